//! The plain decoder.

use std::ops::Range;

use super::JobShop;
use crate::model::{Criterion, Encoding, Operation, Schedule, Time, Values};
use crate::search::{Scratch, sorted_jobs};

/// The state of the shop while operations are appended to it.
pub(super) struct Floor<'a> {
    pub shop: &'a JobShop,
    /// By machine, by crane and by job: when it is free.
    pub free: &'a mut [Time],
    cranes: &'a mut [Time],
    pub ready: &'a mut [Time],
    /// By job: its next operation.
    pub next: &'a mut [Time],
    pub last_jobs: &'a mut [Option<usize>],
    setup_time: Time,
}

impl<'a> Floor<'a> {
    pub fn new(shop: &'a JobShop, scratch: &'a mut Scratch) -> Self {
        let (count, machines) = (shop.jobs.count(), shop.routes.machines());
        let cranes = shop.cranes.filter(|&cranes| cranes < machines).unwrap_or(0);
        let Scratch { times, last_jobs } = scratch;
        times.clear();
        times.resize(machines + cranes, 0);
        times.extend_from_slice(shop.jobs.release());
        times.extend((0..count).map(|job| shop.routes.steps(job).start as Time));
        last_jobs.clear();
        last_jobs.resize(machines, None);
        let (free, times) = times.split_at_mut(machines);
        let (cranes, times) = times.split_at_mut(cranes);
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
        let cranes = if length > 0 { self.cranes.len() } else { 0 };
        let crane = (0..cranes).min_by_key(|&crane| self.cranes[crane]);
        let begin = crane.map_or(begin, |crane| begin.max(self.cranes[crane]));
        (begin..begin + length, crane)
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
            self.cranes[crane] = setup.end;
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

    /// The operations as they are listed, if `decode` then gives the same times, and else in time
    /// order. Times alone don't tell which setup chose its crane first.
    pub(crate) fn encode_as_listed(
        &self,
        schedule: &[Operation],
        decode: impl Fn(&Encoding) -> Schedule,
    ) -> Encoding {
        let as_listed = self.encoding_of(schedule, 0..schedule.len() as u32);
        let key = |it: &Operation| (it.job, it.step, it.end);
        if decode(&as_listed).iter().map(key).eq(schedule.iter().map(key)) {
            return as_listed;
        }
        let enters = |it: &Operation| if self.anticipatory { it.start } else { it.begin() };
        let rows = sorted_jobs(schedule.len(), |row| (enters(&schedule[row]), schedule[row].end));
        self.encoding_of(schedule, rows.into_iter())
    }

    /// Operations that the schedule lacks come last, so that an outdated plan is a start too.
    fn encoding_of(&self, schedule: &[Operation], rows: impl Iterator<Item = u32>) -> Encoding {
        let routes = &self.routes;
        let mut encoding = Encoding { order: Vec::new(), choices: self.first_machines() };
        let mut is_listed = vec![false; routes.operations()];
        for row in rows {
            let Operation { job, step, machine, .. } = schedule[row as usize];
            if let Some(operation) = routes.operation(job, step).filter(|&it| !is_listed[it]) {
                is_listed[operation] = true;
                encoding.order.push(operation as u32);
                if routes.time_on(operation, machine).is_some() {
                    encoding.choices[operation] = machine as u32;
                }
            }
        }
        encoding.order.extend((0..is_listed.len() as u32).filter(|&it| !is_listed[it as usize]));
        encoding
    }
}
