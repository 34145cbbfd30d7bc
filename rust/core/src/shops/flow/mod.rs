//! A permutation flow shop with setups, with or without buffers. An encoding is the job order.

mod bounds;
mod construct;
mod decode;
mod exact;
mod improve;
mod instance;
mod team;
#[cfg(test)]
mod tests;

pub use instance::FlowShop;

use std::sync::Arc;

use crate::model::{Criterion, Encoding, Goal, Jobs, Operation, Schedule, Solution, Time, Values};
use crate::search::{Scratch, Shop, Team};

impl Shop for FlowShop {
    fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    fn setups(&self) -> Option<&crate::model::Setups> {
        Some(&self.setups)
    }

    fn machines(&self) -> usize {
        self.processing.columns()
    }

    fn job_length(&self, job: usize) -> Time {
        self.processing[job].iter().sum()
    }

    fn evaluation_work(&self) -> u64 {
        (self.jobs.count() * (3 * self.machines() + 8)) as u64
    }

    fn row_work(&self) -> u64 {
        self.evaluation_work() / 8
    }

    fn evaluate_many(
        &self,
        orders: &[u32],
        _choices: Option<&[u32]>,
        criteria: &[Criterion],
        out: &mut [i64],
    ) {
        self.evaluate_orders(orders, criteria, out);
    }

    fn evaluate(&self, encoding: &Encoding, scratch: &mut Scratch) -> Values {
        self.values(&encoding.order, scratch)
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        if !self.has_buffers() {
            return self.unbuffered_schedule(&encoding.order);
        }
        let mut schedule = Vec::with_capacity(self.processing.cells().len());
        self.simulate(&encoding.order, &mut Scratch::default(), |operation| {
            schedule.push(operation)
        });
        schedule
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        Encoding::of_order(self.order_of(schedule))
    }

    fn start(&self, goal: &Goal) -> Solution {
        match goal.single() {
            Some(Criterion::Makespan) => construct::start(self),
            _ => self.best_dispatch(goal),
        }
    }

    fn bounds(&self, goal: &Goal) -> Values {
        self.lower_bounds(goal)
    }

    fn search(self: Arc<Self>, team: &mut Team) {
        team::add_workers(&self, team);
    }

    fn search_front(self: Arc<Self>, team: &mut Team) {
        team::add_front_workers(&self, team);
    }
}
