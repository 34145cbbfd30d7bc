//! Decides whether tasks can meet deadlines, by ordering them pair by pair (Grimes and Hebrard,
//! 2015).

mod bound_tightening;
mod deadlines;
mod nogoods;
mod propagation;

use std::hint::select_unpredictable;

pub(crate) use bound_tightening::{End, tighten};
pub(crate) use deadlines::{Disjunctions, deadline_criterion};
use nogoods::Nogoods;
use propagation::{Arc, Conflict, Mark, Network};
pub(crate) use propagation::{MOST_RIVALS, Task};

use super::Context;
use crate::model::Time;
use crate::operators::Random;

/// Beyond this, one dive takes too long to be of use.
pub(crate) const MOST_TASKS: usize = 640;
const WORK_BETWEEN_PAUSES: u64 = 20_000;
/// The failures before the first restart, and how that number grows. Tests restart early, so that
/// shops small enough for brute force have nogoods too.
const FIRST_RESTART: f64 = if cfg!(test) { 2.0 } else { 128.0 };
const RESTART_GROWTH: f64 = 1.2;
/// From restarts this far apart, a search starts in its own part of the tree.
const LONG_RESTART: f64 = 8.0 * FIRST_RESTART;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// [`Disjunctive::starts`] gives a schedule that meets the deadlines.
    Found,
    Refuted,
    Undecided,
}

/// An arc on the way from the root: chosen, or forced because its opposite failed.
#[derive(Clone, Copy)]
struct Step {
    arc: Arc,
    /// For a choice, the state before it.
    choice: Option<Mark>,
}

pub(crate) struct Disjunctive {
    network: Network,
    nogoods: Nogoods,
    path: Vec<Step>,
    deadlines: Vec<Time>,
    is_refuted: bool,
    /// Where a schedule read backwards is as good, one arc may be fixed.
    mirror_breaker: Option<Arc>,
    /// The orders that routes prescribe.
    given: Vec<Arc>,
    /// The first choices of a long search.
    own_part: Vec<Arc>,
    /// Starts whose order is tried first; if empty, the order that leaves more room is.
    guide: Vec<Time>,
    ratings: Vec<Rating>,
    failures: u64,
    restart_at: u64,
    restart_gap: f64,
}

/// What makes a task worth branching on.
#[derive(Clone, Copy)]
struct Rating {
    length: f32,
    /// Grows with each conflict that the task is in.
    weight: f32,
    slack: f32,
    /// Weight times length over slack; 0 once all its pairs are decided.
    merit: f32,
}

impl Disjunctive {
    /// `has_one_deadline` promises that each question gives all tasks the same.
    pub fn new(tasks: &[Task], horizon: Time, has_one_deadline: bool, random: &mut Random) -> Self {
        let network = Network::new(tasks, horizon);
        let arcs = || (0..tasks.len()).flat_map(|task| network.open_arcs(task));
        let is_given = |&arc: &Arc| {
            let (first, second) = network.ends_of(arc);
            tasks[first].job == tasks[second].job && tasks[first].step < tasks[second].step
        };
        let given: Vec<Arc> = arcs().filter(is_given).collect();
        let is_symmetric = has_one_deadline
            && given.is_empty()
            && tasks.iter().all(|task| task.release == tasks[0].release);
        let tightest = is_symmetric.then(|| arcs().min_by_key(|&arc| network.room(arc)));
        let rate = |task: &Task| Rating {
            length: task.length as f32,
            weight: 1.0 + 0.1 * random.unit() as f32,
            slack: 0.0,
            merit: 0.0,
        };
        Self {
            mirror_breaker: tightest.flatten(),
            given,
            network,
            nogoods: Nogoods::default(),
            path: Vec::new(),
            deadlines: vec![horizon; tasks.len()],
            is_refuted: false,
            own_part: Vec::new(),
            guide: Vec::new(),
            ratings: tasks.iter().map(rate).collect(),
            failures: 0,
            restart_at: 0,
            restart_gap: FIRST_RESTART,
        }
    }

    pub fn starts(&self) -> Vec<Time> {
        (0..self.network.tasks()).map(|task| self.network.start(task)).collect()
    }

    /// Searches until the question is decided, `failures` are spent or `is_moot` holds.
    pub async fn decide(
        &mut self,
        context: &mut Context,
        failures: u64,
        is_moot: impl Fn(&Context) -> bool,
    ) -> Outcome {
        let limit = self.failures.saturating_add(failures);
        loop {
            let outcome = self.run(WORK_BETWEEN_PAUSES);
            context.spend(std::mem::take(&mut self.network.work)).await;
            if outcome != Outcome::Undecided || self.failures >= limit || is_moot(context) {
                return outcome;
            }
        }
    }

    /// Makes long searches start in one of `parts` parts of the tree, so that those which run side
    /// by side don't repeat each other. Each still covers the whole tree in the end.
    pub fn start_in_part(&mut self, part: usize, parts: usize) {
        let network = &self.network;
        let mut arcs: Vec<Arc> =
            (0..network.tasks()).flat_map(|it| network.open_arcs(it)).collect();
        arcs.retain(|&arc| {
            ![Some(arc), Some(network.opposite(arc))].contains(&self.mirror_breaker)
        });
        arcs.retain(|&arc| arc < network.opposite(arc));
        arcs.sort_by_key(|&arc| network.room(arc));
        let turn = |(bit, &arc)| if part >> bit & 1 == 0 { arc } else { network.opposite(arc) };
        self.own_part = (0..parts.ilog2()).zip(&arcs).map(turn).collect();
    }

    /// Makes the search try the orders of these starts first.
    pub fn follow(&mut self, starts: impl Iterator<Item = Time>) {
        self.guide.clear();
        self.guide.extend(starts);
        if let Some(arc) = self.mirror_breaker.filter(|_| !self.guide.is_empty()) {
            let (first, second) = self.network.ends_of(arc);
            if self.guide[first] > self.guide[second] {
                self.guide.iter_mut().for_each(|start| *start = -*start);
            }
        }
    }

    /// Asks a new question. What was learned is kept as long as no deadline rises.
    pub fn aim(&mut self, deadline: impl Fn(usize) -> Time) {
        let mut is_looser = false;
        for (task, old) in self.deadlines.iter_mut().enumerate() {
            is_looser |= std::mem::replace(old, deadline(task)) < *old;
        }
        if is_looser {
            self.network.undo(Mark::default());
            self.nogoods.clear();
            self.path.clear();
            (self.is_refuted, self.restart_gap) = (false, FIRST_RESTART);
        }
        if !self.is_refuted {
            self.restart();
            self.is_refuted = self.settle_root().is_err();
        }
    }

    fn settle_root(&mut self) -> Result<(), Conflict> {
        self.network.narrow(&self.deadlines)?;
        for &arc in self.given.iter().chain(&self.mirror_breaker) {
            self.network.impose(arc)?;
        }
        self.network.propagate(&mut self.nogoods)
    }

    /// Searches until the question is decided or about `work` is done.
    fn run(&mut self, work: u64) -> Outcome {
        while !self.is_refuted {
            if self.network.work >= work {
                return Outcome::Undecided;
            }
            if self.failures >= self.restart_at {
                self.restart_gap *= RESTART_GROWTH;
                self.restart();
            }
            let Some(arc) = self.branch() else {
                return Outcome::Found;
            };
            let mut step = Some(Step { arc, choice: Some(self.network.mark()) });
            while let Some(Err(conflict)) = step.map(|step| self.take(step)) {
                self.blame(conflict);
                step = self.backtrack();
            }
            self.is_refuted = step.is_none();
        }
        Outcome::Refuted
    }

    fn take(&mut self, step: Step) -> Result<(), Conflict> {
        self.path.push(step);
        self.network.impose(step.arc)?;
        self.network.propagate(&mut self.nogoods)
    }

    /// Takes back the last choice, and returns its opposite.
    fn backtrack(&mut self) -> Option<Step> {
        loop {
            if let Step { arc, choice: Some(mark) } = self.path.pop()? {
                self.network.undo(mark);
                return Some(Step { arc: self.network.opposite(arc), choice: None });
            }
        }
    }

    fn blame(&mut self, (one, other): Conflict) {
        self.failures += 1;
        self.ratings[one].weight += 1.0;
        self.ratings[other].weight += 1.0;
    }

    /// Returns to the root, and records the subtrees that have failed (Lecoutre and others, 2007).
    fn restart(&mut self) {
        self.restart_at = self.failures + self.restart_gap as u64;
        if let Some(root) = self.path.iter().find_map(|step| step.choice) {
            self.network.undo(root);
        }
        let mut chosen = Vec::new();
        for step in self.path.drain(..) {
            if step.choice.is_some() {
                chosen.push(step.arc);
            } else if !chosen.is_empty() {
                chosen.push(self.network.opposite(step.arc));
                self.nogoods.add(&chosen, &self.network);
                chosen.pop();
            }
        }
    }

    /// The undecided pair with the least slack for its weight and its shorter task's length, in
    /// its more promising order.
    fn branch(&mut self) -> Option<Arc> {
        let network = &self.network;
        let is_undecided = |&&arc: &&Arc| !network.holds(arc) && !network.is_refuted(arc);
        if self.restart_gap >= LONG_RESTART
            && let Some(&arc) = self.own_part.iter().find(is_undecided)
        {
            return Some(arc);
        }
        let mut most = 0;
        for (task, rating) in self.ratings.iter_mut().enumerate() {
            rating.slack = (network.slack(task) + 1) as f32;
            let merit = rating.weight * rating.length / rating.slack;
            rating.merit = select_unpredictable(network.is_open(task), merit, 0.0);
            most = most.max(keyed(rating.merit, task));
        }
        let (mut best, mut work) = (0, 6 * network.tasks() as u64);
        let leader = most as u32 as usize;
        for task in
            std::iter::once(leader).chain((0..network.tasks()).filter(|&task| task != leader))
        {
            let one = *self.ratings.get(task)?;
            // No pair's merit lies above those of both its tasks.
            if keyed(one.merit, 0) > best {
                for arc in network.open_arcs(task) {
                    let other = self.ratings[network.ends_of(arc).1];
                    let shorter = if one.length < other.length { one.length } else { other.length };
                    let merit = (one.weight + other.weight) * shorter / (one.slack + other.slack);
                    best = best.max(keyed(merit, arc));
                    work += 6;
                }
            }
        }
        self.network.work += work;
        let (arc, network) = ((best > 0).then_some(best as u32 as Arc)?, &self.network);
        let ((first, second), opposite) = (network.ends_of(arc), network.opposite(arc));
        let is_better = if self.guide.is_empty() {
            network.room(arc) >= network.room(opposite)
        } else {
            self.guide[first] < self.guide[second]
        };
        Some(if is_better { arc } else { opposite })
    }
}

/// Packs a merit and its owner so that a plain maximum, with no branch, finds the best.
#[inline]
fn keyed(merit: f32, owner: usize) -> u64 {
    u64::from(merit.to_bits()) << 32 | owner as u64
}
