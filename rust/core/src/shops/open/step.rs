//! Timed operations, as the searches keep them.

use super::OpenShop;
use crate::model::{Encoding, Time};

/// An operation of positive length. Lists of steps keep each resource's steps in running order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Step {
    pub job: u32,
    /// The machine as a resource, numbered after the jobs.
    pub machine: u32,
    pub length: Time,
    pub start: Time,
}

impl Step {
    #[inline]
    pub fn end(&self) -> Time {
        self.start + self.length
    }

    #[inline]
    pub fn resources(&self) -> [usize; 2] {
        [self.job as usize, self.machine as usize]
    }

    /// Starts the step as soon as its job and its machine are `free`, and holds them.
    #[inline]
    pub fn append(&mut self, free: &mut [Time]) {
        let [job, machine] = self.resources();
        self.start = free[job].max(free[machine]);
        (free[job], free[machine]) = (self.end(), self.end());
    }
}

/// Orders the steps of a feasible schedule by start.
pub(super) fn sort_steps(steps: &mut [Step]) {
    steps.sort_unstable_by_key(|step| (step.start, step.job));
}

impl OpenShop {
    /// The untimed step of two resources; its length is 0 if the job skips the machine.
    #[inline]
    pub(super) fn step(&self, job: usize, machine: usize) -> Step {
        let length = self.processing[job][machine - self.jobs.count()];
        Step { job: job as u32, machine: machine as u32, length, start: 0 }
    }

    /// The step's number in an encoding.
    #[inline]
    pub(super) fn item(&self, step: &Step) -> usize {
        step.job as usize * self.processing.columns() + step.machine as usize - self.jobs.count()
    }

    /// All steps, untimed, job by job.
    pub(super) fn all_steps(&self) -> impl Iterator<Item = Step> {
        let machines = self.jobs.count()..self.loads.len();
        (0..self.jobs.count())
            .flat_map(move |job| machines.clone().map(move |machine| self.step(job, machine)))
            .filter(|step| step.length > 0)
    }

    /// When each resource is first free.
    pub(super) fn openings(&self) -> Vec<Time> {
        let mut free = self.jobs.release().to_vec();
        free.resize(self.loads.len(), 0);
        free
    }

    /// The encoding's steps in its own order, timed as by the plain decoder.
    pub(super) fn steps_of(&self, encoding: &Encoding) -> Vec<Step> {
        let (count, machines) = (self.jobs.count(), self.processing.columns() as u32);
        let (mut steps, mut free) = (Vec::with_capacity(self.operations), self.openings());
        for item in &encoding.order {
            let mut step =
                self.step((item / machines) as usize, count + (item % machines) as usize);
            if step.length > 0 {
                step.append(&mut free);
                steps.push(step);
            }
        }
        steps
    }

    pub(super) fn encoding_of(&self, steps: &[Step]) -> Encoding {
        let cells = self.processing.cells();
        let mut order = Vec::with_capacity(cells.len());
        if steps.len() < cells.len() {
            order.extend((0..cells.len() as u32).filter(|&item| cells[item as usize] == 0));
        }
        order.extend(steps.iter().map(|step| self.item(step) as u32));
        Encoding::of_order(order)
    }

    /// When each job ends.
    pub(super) fn completions(&self, steps: &[Step]) -> Vec<Time> {
        let mut ends = self.jobs.release().to_vec();
        steps.iter().for_each(|step| ends[step.job as usize] = step.end());
        ends
    }
}
