//! Unrelated parallel machines whose setups may share cranes.
//!
//! An encoding is a priority order of the jobs, which fixes each machine's order and the order in
//! which setups get a crane, and each job's machine as its choice.

mod bounds;
mod construct;
mod decode;
mod exact;
mod improve;
mod instance;
mod team;
#[cfg(test)]
mod tests;
mod time_ranges;

use std::sync::Arc;

pub use instance::ParallelMachines;

use crate::model::{Encoding, Goal, Jobs, Operation, Schedule, Solution, Time, Values};
use crate::search::lines::Listing;
use crate::search::{Scratch, Shop, SideBySide, Team, front};

impl Shop for ParallelMachines {
    fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    fn setups(&self) -> Option<&crate::model::Setups> {
        Some(&self.setups)
    }

    fn side_by_side(&self) -> Option<&dyn SideBySide> {
        Some(self)
    }

    fn machines(&self) -> usize {
        self.processing.columns()
    }

    fn choices(&self) -> usize {
        self.machines()
    }

    fn allows(&self, job: usize, machine: u32) -> bool {
        self.eligible[job][machine as usize]
    }

    fn job_length(&self, job: usize) -> Time {
        self.machines_for(job).map(|machine| self.processing[job][machine]).min().unwrap_or(0)
    }

    fn evaluation_work(&self) -> u64 {
        (self.jobs.count() * (12 + 2 * self.contested_cranes().min(32)) + self.machines()) as u64
    }

    fn evaluate(&self, encoding: &Encoding, scratch: &mut Scratch) -> Values {
        self.simulate(encoding, scratch, |_| {})
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        let mut schedule = Vec::with_capacity(self.jobs.count());
        self.simulate(encoding, &mut Scratch::default(), |operation| schedule.push(operation));
        schedule
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        Listing::of_jobs(self).encode(schedule)
    }

    fn books_ahead(&self) -> bool {
        self.contested_cranes() > 1
    }

    fn left_shift(&self, encoding: &Encoding) -> Option<Encoding> {
        Listing::of_jobs(self).left_shift(encoding)
    }

    fn complete(&self, order: Vec<u32>) -> Encoding {
        self.assign_greedily(order)
    }

    fn start(&self, goal: &Goal) -> Solution {
        construct::first_schedule(self, goal)
    }

    fn bounds(&self, goal: &Goal) -> Values {
        bounds::quick_bounds(self, goal)
    }

    fn search(self: Arc<Self>, team: &mut Team) {
        team::add_workers(&self, team);
    }

    fn search_front(self: Arc<Self>, team: &mut Team) {
        team::add_exact_search(&self, team);
        front::add_workers(team);
    }
}

impl SideBySide for ParallelMachines {
    fn time_on(&self, job: usize, machine: usize) -> Time {
        self.processing[job][machine]
    }

    fn first_free_order(&self, encoding: &Encoding) -> Vec<u32> {
        self.order_by_first_free(encoding)
    }
}
