//! The plain decoder, with crane conflict resolution.
//!
//! Setups claim cranes in the order of the encoding, each the crane that is free first. Listing any
//! feasible schedule's jobs by the start of their setups gives one that is nowhere later, so the
//! encoding can express an optimum, and every left-shifted schedule.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::ParallelMachines;
use crate::model::{Encoding, Operation, Time, Values};
pub(super) use crate::search::lines::claim_crane;
use crate::search::lines::{CRANE_SLOTS, CraneTimes};
use crate::search::{Scratch, Shop};

/// The state of machines and cranes while jobs are appended.
pub(super) struct Floor<'a> {
    shop: &'a ParallelMachines,
    machine_free: &'a mut [Time],
    cranes: CraneTimes<&'a mut [Time]>,
    last_job: &'a mut [Option<usize>],
}

impl<'a> Floor<'a> {
    pub fn empty(shop: &'a ParallelMachines, scratch: &'a mut Scratch) -> Self {
        let machines = shop.machines();
        scratch.times.clear();
        scratch.times.resize(machines + CRANE_SLOTS * shop.contested_cranes(), 0);
        scratch.last_jobs.clear();
        scratch.last_jobs.resize(machines, None);
        let (machine_free, slots) = scratch.times.split_at_mut(machines);
        let cranes = CraneTimes::in_zeros(slots);
        Self { shop, machine_free, cranes, last_job: &mut scratch.last_jobs }
    }

    /// The operation that appending `job` to `machine` would give.
    #[inline(always)]
    pub fn plan(&self, job: usize, machine: usize) -> Operation {
        let length = self.shop.setups.before(machine, self.last_job[machine], job);
        let (mut begin, mut crane) = (self.machine_free[machine], None);
        if length > 0 {
            match self.cranes.first_free() {
                Some((first_free, free)) => (begin, crane) = (begin.max(free), Some(first_free)),
                // With a crane for each machine, each keeps its own.
                None => crane = self.shop.cranes.map(|_| machine),
            }
        }
        let start = (begin + length).max(self.shop.jobs.release()[job]);
        let end = start + self.shop.processing[job][machine];
        Operation {
            job,
            machine,
            setup: begin..begin + length,
            start,
            end,
            crane,
            ..Operation::default()
        }
    }

    #[inline]
    pub fn commit(&mut self, operation: &Operation) {
        self.machine_free[operation.machine] = operation.end;
        self.last_job[operation.machine] = Some(operation.job);
        if let Some(crane) = operation.crane.filter(|_| !self.cranes.is_empty()) {
            self.cranes.hold(crane, operation.setup.end);
        }
    }
}

impl ParallelMachines {
    #[inline]
    pub(super) fn simulate(
        &self,
        encoding: &Encoding,
        scratch: &mut Scratch,
        mut record: impl FnMut(Operation),
    ) -> Values {
        let (mut floor, mut values) = (Floor::empty(self, scratch), Values::default());
        for job in encoding.order.iter().map(|&job| job as usize) {
            let operation = floor.plan(job, encoding.choices[job] as usize);
            floor.commit(&operation);
            values = values.join(self.jobs.cost(job, operation.end));
            record(operation);
        }
        values
    }

    /// The crane rule of Bektur and Saraç (2016): the machine that is free first goes next, and
    /// of those that are free together, the one with the most work.
    pub(super) fn order_by_first_free(&self, encoding: &Encoding) -> Vec<u32> {
        let mut sequences = vec![VecDeque::new(); self.machines()];
        let mut work = vec![0; self.machines()];
        for job in encoding.order.iter().map(|&job| job as usize) {
            let machine = encoding.choices[job] as usize;
            let setup = self.setups.before(machine, sequences[machine].back().copied(), job);
            work[machine] += setup + self.processing[job][machine];
            sequences[machine].push_back(job);
        }
        let turn = |free: Time, machine: usize| Reverse((free, -work[machine], machine));
        let mut turns: BinaryHeap<_> =
            (0..sequences.len()).map(|machine| turn(0, machine)).collect();
        let (mut scratch, mut order) = (Scratch::default(), Vec::new());
        let mut floor = Floor::empty(self, &mut scratch);
        while let Some(Reverse((_, _, machine))) = turns.pop() {
            if let Some(job) = sequences[machine].pop_front() {
                let operation = floor.plan(job, machine);
                floor.commit(&operation);
                order.push(job as u32);
                turns.push(turn(operation.end, machine));
            }
        }
        order
    }

    /// Puts each job in turn on the machine where it ends first.
    pub(super) fn assign_greedily(&self, order: Vec<u32>) -> Encoding {
        let mut scratch = Scratch::default();
        let mut floor = Floor::empty(self, &mut scratch);
        let mut choices = vec![0; self.jobs.count()];
        for job in order.iter().map(|&job| job as usize) {
            let plans = self.machines_for(job).map(|machine| floor.plan(job, machine));
            let operation = plans.min_by_key(|plan| plan.end).expect("every job fits a machine");
            floor.commit(&operation);
            choices[job] = operation.machine as u32;
        }
        Encoding { order, choices }
    }
}
