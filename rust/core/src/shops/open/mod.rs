//! An open shop. An encoding is an order of the operations, numbered `job * machines + machine`.

mod decode;
mod instance;
#[cfg(test)]
mod tests;

pub use instance::OpenShop;

use crate::model::{Encoding, Jobs, Operation, Schedule, Time, Values};
use crate::search::{Scratch, Shop};

impl Shop for OpenShop {
    fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    fn machines(&self) -> usize {
        self.processing.columns()
    }

    fn items(&self) -> usize {
        self.processing.cells().len()
    }

    fn job_length(&self, job: usize) -> Time {
        self.processing[job].iter().sum()
    }

    fn evaluation_work(&self) -> u64 {
        (7 * self.items() + 6 * self.jobs.count()) as u64
    }

    fn evaluate(&self, encoding: &Encoding, scratch: &mut Scratch) -> Values {
        self.simulate(&encoding.order, scratch, |_| {})
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        let mut schedule = Vec::with_capacity(self.items());
        self.simulate(&encoding.order, &mut Scratch::default(), |operation| {
            schedule.push(operation)
        });
        schedule
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        Encoding::of_order(self.order_of(schedule))
    }

    fn dispatch(&self, jobs: Vec<u32>) -> Encoding {
        Encoding::of_order(self.route_greedily(&jobs))
    }
}
