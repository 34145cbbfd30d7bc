//! What can come next at a node, and the node that it leads to.

use super::{Node, Tree};
use crate::model::Time;
use crate::plant::Layout;
use crate::search::Shop;

#[derive(Clone, Copy)]
pub(super) struct Branch {
    /// The bits of one item, or of a batch's.
    items: u64,
    machine: usize,
    copy: Option<usize>,
    /// Roughly when it can begin.
    urgency: Time,
}

impl Tree {
    /// Lists the node's branches, and returns the work.
    pub(super) fn branch(&self, node: &mut Node) -> u64 {
        let (plant, floor) = (self.plant.as_ref(), &node.floor);
        let mut branches = std::mem::take(&mut node.branches);
        branches.clear();
        if plant.job_shop.is_some() {
            self.next_steps(node, &mut branches);
        }
        for bit in self.left(node).filter(|_| plant.job_shop.is_none()) {
            let job = plant.job_of(self.items[bit]);
            let machines = match plant.layout {
                Layout::Open => self.items[bit] as usize % plant.machines()..plant.machines(),
                _ => 0..plant.machines(),
            };
            let count = if plant.choices() > 0 { plant.machines() } else { 1 };
            for machine in machines.take(count).filter(|&machine| plant.fits[job][machine]) {
                // Only a setup that books a crane or a tool has to be listed before the job is ready.
                let books = plant.shares_equipment() && floor.setup_length(plant, job, machine) > 0;
                if floor.stations[machine].pending.is_some() || (floor.awaited[job] > 0 && !books) {
                    continue;
                }
                for copy in floor.copies_for(plant, (job, machine), |_| false) {
                    let ready = if books { 0 } else { floor.ready[job] };
                    let urgency = floor.available(machine, copy).max(ready);
                    let branch = Branch { items: 1 << bit, machine, copy, urgency };
                    self.with_batches(node, branch, bit, plant.size(job), &mut branches);
                }
            }
        }
        branches.sort_by_key(|branch| (-branch.urgency, branch.items.count_ones()));
        node.branches = branches;
        30 * node.branches.len() as u64
    }

    /// Each job's next step on each of its machines. Without setups, none need begin once another
    /// could have ended (Giffler and Thompson, 1960).
    fn next_steps(&self, node: &Node, all: &mut Vec<Branch>) {
        let (plant, floor) = (self.plant.as_ref(), &node.floor);
        let (mut last_job, mut first_end) = (None, Time::MAX);
        for bit in self.left(node) {
            let job = plant.job_of(self.items[bit]);
            if last_job.replace(job) == Some(job) || floor.awaited[job] > 0 {
                continue;
            }
            for alternative in plant.routes().alternatives(self.items[bit] as usize) {
                let machine = alternative.machine as usize;
                let earliest = floor.free[machine].max(floor.ready[job]).max(node.clock);
                let run = plant.calendars[machine].fit(earliest, alternative.time);
                first_end = first_end.min(run.end.max(run.start + 1));
                all.push(Branch { items: 1 << bit, machine, copy: None, urgency: run.start });
            }
        }
        if self.is_regular && plant.setups.is_zero() {
            all.retain(|branch| branch.urgency < first_end);
        }
    }

    /// Adds `branch`, and each batch that it gives with items after bit `last`.
    fn with_batches(
        &self,
        node: &Node,
        branch: Branch,
        last: usize,
        filled: i64,
        all: &mut Vec<Branch>,
    ) {
        all.push(branch);
        let (plant, member) = (self.plant.as_ref(), self.items[last] as usize);
        for bit in self.left(node).filter(|&bit| plant.is_batch() && bit > last) {
            let job = self.items[bit] as usize;
            let can_start = node.floor.awaited[job] == 0 && plant.fits[job][branch.machine];
            if can_start && plant.joins(job, member, filled, branch.machine) {
                let urgency = branch.urgency.max(node.floor.ready[job]);
                let larger = Branch { items: branch.items | 1 << bit, urgency, ..branch };
                self.with_batches(node, larger, bit, filled + plant.size(job), all);
            }
        }
    }

    /// Makes `child` the node that `branch` leads to, unless another list has its schedules.
    pub(super) fn follow(&mut self, parent: &Node, branch: Branch, child: &mut Node) -> bool {
        let (plant, floor, machine) = (self.plant.as_ref(), &mut child.floor, branch.machine);
        floor.copy_from(&parent.floor);
        self.encoding.order.truncate(parent.depth);
        self.load.clear();
        for bit in (0..self.items.len()).filter(|bit| branch.items >> bit & 1 == 1) {
            let item = self.items[bit];
            if let Some(choice) = self.encoding.choices.get_mut(item as usize) {
                *choice = plant.choice(machine, self.load.is_empty());
            }
            self.encoding.order.push(item);
            self.load.push(plant.job_of(item) as u32);
        }
        (child.listed, child.depth) = (parent.listed | branch.items, self.encoding.order.len());
        let job = self.load[0] as usize;
        if matches!(plant.layout, Layout::Single | Layout::Flow { .. }) {
            floor.pass_line(plant, job as u32);
            child.clock = 0;
            return true;
        }
        let not_before = if self.is_regular { parent.clock } else { 0 };
        if plant.job_shop.is_some() {
            let operation = self.encoding.order[parent.depth] as usize;
            child.clock = floor.run_step(plant, operation, machine, not_before);
            return child.clock >= parent.clock;
        }
        let books = plant.shares_equipment() && floor.setup_length(plant, job, machine) > 0;
        child.clock =
            floor.set_up(plant, (job, machine), branch.copy, if books { not_before } else { 0 });
        if floor.awaited[job] == 0 {
            let start = floor.process(plant, &self.load, machine, not_before);
            floor.process_pending(plant);
            if !books {
                child.clock = start;
            }
        }
        child.clock >= parent.clock
    }
}
