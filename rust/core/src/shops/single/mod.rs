//! One machine, with releases and setups. An encoding is the job order.

mod decode;
mod instance;
#[cfg(test)]
mod tests;

pub use instance::SingleMachine;

use crate::model::{Encoding, Jobs, Operation, Schedule, Time, Values};
use crate::search::{Scratch, Shop, sorted_jobs};

impl Shop for SingleMachine {
    fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    fn machines(&self) -> usize {
        1
    }

    fn job_length(&self, job: usize) -> Time {
        self.processing[job]
    }

    fn evaluation_work(&self) -> u64 {
        8 * self.jobs.count() as u64
    }

    fn evaluate(&self, encoding: &Encoding, _scratch: &mut Scratch) -> Values {
        self.simulate(&encoding.order, |_| {})
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        let mut schedule = Vec::with_capacity(self.jobs.count());
        self.simulate(&encoding.order, |operation| schedule.push(operation));
        schedule
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        let rows = sorted_jobs(schedule.len(), |row| (schedule[row].start, schedule[row].end));
        Encoding::of_order(rows.into_iter().map(|row| schedule[row as usize].job as u32).collect())
    }
}
