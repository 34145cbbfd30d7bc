//! The states that the tree has been in, to drop those that an earlier one dominates.

use std::collections::HashMap;

use super::{Node, Tree};
use crate::model::{Criterion, Goal};
use crate::plant::Layout;

/// Past this many numbers, new states are only compared.
const MOST_NUMBERS: usize = 12_000_000;

pub(super) struct Memory {
    criteria: Vec<Criterion>,
    /// For what must be equal: the labels of times and costs, end to end.
    labels: HashMap<Box<[u32]>, Vec<i64>>,
    numbers: usize,
    key: Vec<u32>,
    label: Vec<i64>,
}

impl Memory {
    pub fn new(goal: &Goal) -> Self {
        let criteria = goal.criteria().chain([Criterion::Overrun]).collect();
        Self { criteria, labels: HashMap::new(), numbers: 0, key: Vec::new(), label: Vec::new() }
    }

    /// Whether no earlier state is as good. If so, it remembers this one.
    pub fn is_new(&mut self, tree: &Tree, node: &Node) -> bool {
        self.describe(tree, node);
        let (label, has_room) = (&self.label[..], self.numbers < MOST_NUMBERS);
        let is_below =
            |low: &[i64], high: &[i64]| low.iter().zip(high).all(|(low, high)| low <= high);
        let Some(known) = self.labels.get_mut(&self.key[..]) else {
            if has_room {
                self.labels.insert(self.key[..].into(), label.to_vec());
                self.numbers += label.len() + self.key.len() + 16;
            }
            return true;
        };
        if known.chunks(label.len()).rev().any(|other| is_below(other, label)) {
            return false;
        }
        if let Some(worse) = known.chunks_mut(label.len()).find(|other| is_below(label, other)) {
            worse.copy_from_slice(label);
        } else if has_room {
            known.extend_from_slice(label);
            self.numbers += label.len();
        }
        true
    }

    fn describe(&mut self, tree: &Tree, node: &Node) {
        let (plant, floor) = (tree.plant.as_ref(), &node.floor);
        let code = |number: Option<u32>| number.map_or(0, |number| number + 1);
        self.key.clear();
        self.key.extend([node.listed as u32, (node.listed >> 32) as u32]);
        for station in &floor.stations {
            let last = station.last_job.filter(|_| !plant.setups.is_zero());
            self.key.push(code(last.map(|job| plant.setups.family()[job as usize])));
            if plant.shares_equipment() {
                let tool = station.family.filter(|_| !floor.copies.is_empty());
                self.key.extend([tool, station.copy, station.pending].map(code));
            }
        }
        // What can only be used from the clock on might as well be free at the clock.
        let from_clock = |time: &i64| node.clock.max(*time);
        self.label.clear();
        self.label.extend(self.criteria.iter().map(|&criterion| floor.values[criterion]));
        self.label.push(node.clock);
        let sets_up_early = match plant.layout {
            Layout::Job { anticipatory, .. } => anticipatory,
            _ => !plant.shares_equipment(),
        };
        if !sets_up_early || plant.setups.is_zero() {
            self.label.extend(floor.free.iter().map(from_clock));
        } else {
            self.label.extend(&floor.free);
        }
        let cranes = self.label.len();
        self.label.extend(floor.cranes.iter().map(from_clock));
        self.label[cranes..].sort_unstable();
        self.label.extend(floor.copies.iter().map(|copy| from_clock(&copy.free)));
        let unfinished = tree.jobs.iter().filter(|&&job| floor.steps_left[job] > 0);
        self.label.extend(unfinished.map(|&job| from_clock(&floor.ready[job])));
    }
}
