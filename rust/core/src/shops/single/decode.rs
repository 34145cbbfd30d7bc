//! The plain decoder.

use super::SingleMachine;
use crate::model::{Operation, Time, Values};

impl SingleMachine {
    /// When `job` ends if it follows `previous`, which ends at `free`.
    #[inline]
    pub(super) fn end_of(&self, job: usize, previous: Option<usize>, free: Time) -> Time {
        (free + self.setups.before(0, previous, job)).max(self.jobs.release()[job])
            + self.processing[job]
    }

    /// Runs the jobs of `order`, which may be partial, each as early as it can.
    #[inline]
    pub(super) fn simulate(&self, order: &[u32], mut record: impl FnMut(Operation)) -> Values {
        let (mut free, mut previous, mut values) = (0, None, Values::default());
        for job in order.iter().map(|&job| job as usize) {
            let setup = free..free + self.setups.before(0, previous, job);
            let start = setup.end.max(self.jobs.release()[job]);
            (free, previous) = (start + self.processing[job], Some(job));
            values = values.join(self.jobs.cost(job, free));
            record(Operation { job, setup, start, end: free, ..Operation::default() });
        }
        values
    }
}
