//! The plain decoder.

use std::ops::Range;

use super::JobShop;
use crate::model::{Criterion, Encoding, Operation, Time, Values};
use crate::search::lines::{CRANE_SLOTS, CraneTimes, Listing};
use crate::search::{Scratch, Shop};

/// The state of the shop while operations are appended to it.
pub(super) struct Floor<'a> {
    pub shop: &'a JobShop,
    /// By machine, by crane and by job: when it is free.
    pub free: &'a mut [Time],
    cranes: CraneTimes<&'a mut [Time]>,
    pub ready: &'a mut [Time],
    /// By job: its next operation.
    pub next: &'a mut [Time],
    pub last_jobs: &'a mut [Option<usize>],
    setup_time: Time,
}

impl<'a> Floor<'a> {
    pub fn new(shop: &'a JobShop, scratch: &'a mut Scratch) -> Self {
        let (count, machines) = (shop.jobs.count(), shop.routes.machines());
        let slots = CRANE_SLOTS * shop.contested_cranes();
        let Scratch { times, last_jobs } = scratch;
        times.clear();
        times.resize(machines + slots, 0);
        times.extend_from_slice(shop.jobs.release());
        times.extend((0..count).map(|job| shop.routes.steps(job).start as Time));
        last_jobs.clear();
        last_jobs.resize(machines, None);
        let (free, times) = times.split_at_mut(machines);
        let (slots, times) = times.split_at_mut(slots);
        let cranes = CraneTimes::in_zeros(slots);
        let (ready, next) = times.split_at_mut(count);
        Self { shop, free, cranes, ready, next, last_jobs, setup_time: 0 }
    }

    /// The setup of `job` if it came next on `machine`, and the crane that is free first.
    #[inline]
    fn setup(&self, job: usize, machine: usize) -> (Range<Time>, Option<usize>) {
        let (shop, mut begin) = (self.shop, self.free[machine]);
        if !shop.anticipatory {
            begin = begin.max(self.ready[job]);
        }
        if shop.setups.is_zero() {
            return (begin..begin, None);
        }
        let length = shop.setups.before(machine, self.last_jobs[machine], job);
        let crane = self.cranes.first_free().filter(|_| length > 0);
        let begin = crane.map_or(begin, |(_, free)| begin.max(free));
        (begin..begin + length, crane.map(|(crane, _)| crane))
    }

    #[inline]
    pub fn append(&mut self, operation: usize, machine: usize) -> Operation {
        let routes = &self.shop.routes;
        let job = routes.job_of(operation);
        let (setup, crane) = self.setup(job, machine);
        let start = setup.end.max(self.ready[job]);
        let end = start + routes.time_on(operation, machine).expect("the choice is allowed");
        self.setup_time += setup.end - setup.start;
        if let Some(crane) = crane {
            self.cranes.hold(crane, setup.end);
        }
        (self.free[machine], self.ready[job]) = (end, end);
        (self.last_jobs[machine], self.next[job]) = (Some(job), operation as Time + 1);
        // With a crane for each machine, each keeps its own.
        let crane = crane.or((self.shop.cranes.is_some() && !setup.is_empty()).then_some(machine));
        let step = Some(operation - routes.steps(job).start);
        Operation { job, machine, setup, start, end, crane, step, batch: None }
    }
}

impl JobShop {
    /// Appends each operation to its job and its machine. Setups get their cranes in that order.
    #[inline]
    pub(super) fn simulate(
        &self,
        Encoding { order, choices }: &Encoding,
        scratch: &mut Scratch,
        mut record: impl FnMut(Operation),
    ) -> Values {
        let mut floor = Floor::new(self, scratch);
        let mut values = if order.len() == self.routes.operations() {
            for &item in order {
                let operation = floor.next[self.routes.job_of(item as usize)] as usize;
                record(floor.append(operation, choices[operation] as usize));
            }
            self.jobs.values(floor.ready)
        } else {
            let mut listed = order.clone();
            self.routes.sort_steps(&mut listed);
            for operation in listed.into_iter().map(|operation| operation as usize) {
                record(floor.append(operation, choices[operation] as usize));
            }
            let has_begun = |&job: &usize| floor.next[job] as usize > self.routes.steps(job).start;
            let begun = (0..self.jobs.count()).filter(has_begun);
            begun
                .map(|job| self.jobs.cost(job, floor.ready[job]))
                .fold(Values::default(), Values::join)
        };
        values[Criterion::TotalSetupTime] = floor.setup_time;
        values
    }

    /// Gives each operation in turn the machine on which it ends first.
    pub(super) fn choose_greedily(&self, order: Vec<u32>) -> Encoding {
        let mut choices = self.first_machines();
        if self.routes.is_flexible() {
            let (mut listed, mut scratch) = (order.clone(), Scratch::default());
            self.routes.sort_steps(&mut listed);
            let mut floor = Floor::new(self, &mut scratch);
            for operation in listed.into_iter().map(|operation| operation as usize) {
                let job = self.routes.job_of(operation);
                let quickest = self.routes.alternatives(operation).iter().min_by_key(|it| {
                    floor.setup(job, it.machine as usize).0.end.max(floor.ready[job]) + it.time
                });
                choices[operation] = quickest.expect("a step has a machine").machine;
                floor.append(operation, choices[operation] as usize);
            }
        }
        Encoding { order, choices }
    }

    pub(crate) fn first_machines(&self) -> Vec<u32> {
        (0..self.routes.operations()).map(|it| self.routes.alternatives(it)[0].machine).collect()
    }

    /// The number of cranes where a setup may have to wait for one, and otherwise 0.
    pub(super) fn contested_cranes(&self) -> usize {
        let is_contested = |&cranes: &usize| cranes < self.machines() && !self.setups.is_zero();
        self.cranes.filter(is_contested).unwrap_or(0)
    }

    pub(crate) fn listing(&self) -> Listing<'_> {
        let (routes, waits_for_job) = (Some(&*self.routes), !self.anticipatory);
        Listing { routes, waits_for_job, ..Listing::of_jobs(self) }
    }
}
