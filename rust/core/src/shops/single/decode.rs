//! The plain decoder.

use super::SingleMachine;
use crate::model::{Operation, Values};

impl SingleMachine {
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
