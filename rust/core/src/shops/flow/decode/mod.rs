//! The plain decoder.

pub(super) mod population;
mod unbuffered;

use super::FlowShop;
use crate::model::{Operation, Values};
use crate::search::{Scratch, sorted_jobs};

impl FlowShop {
    /// The values of `order`, which may be partial. `scratch.times` is left with the times at which
    /// the machines are free.
    #[inline]
    pub(crate) fn values(&self, order: &[u32], scratch: &mut Scratch) -> Values {
        if self.has_buffers() {
            self.simulate(order, scratch, |_| {})
        } else {
            self.unbuffered_values(order, &mut scratch.times)
        }
    }

    /// Runs the jobs of `order` through a line with buffers, each as early as it can.
    #[inline]
    pub(super) fn simulate(
        &self,
        order: &[u32],
        scratch: &mut Scratch,
        mut record: impl FnMut(Operation),
    ) -> Values {
        scratch.times.clear();
        scratch.times.resize(self.processing.columns(), 0);
        let (mut previous, mut values) = (None, Values::default());
        for job in order.iter().map(|&job| job as usize) {
            let mut arrival = self.jobs.release()[job];
            for (machine, (free, time)) in
                scratch.times.iter_mut().zip(&self.processing[job]).enumerate()
            {
                let setup_start = if self.anticipatory { *free } else { arrival.max(*free) };
                let setup = setup_start..setup_start + self.setups.before(machine, previous, job);
                let start = setup.end.max(arrival);
                arrival = start + time;
                *free = arrival;
                record(Operation {
                    job,
                    machine,
                    setup,
                    start,
                    end: arrival,
                    ..Operation::default()
                });
            }
            previous = Some(job);
            values = values.join(self.jobs.cost(job, arrival));
        }
        values
    }

    /// The job order of a feasible schedule.
    pub(crate) fn order_of(&self, schedule: &[Operation]) -> Vec<u32> {
        // A later job is nowhere earlier, so sums of times order even jobs of length 0.
        let mut keys = vec![(0, 0); self.jobs.count()];
        for (row, operation) in schedule.iter().enumerate().rev() {
            let key = &mut keys[operation.job];
            *key = (key.0 + i128::from(operation.start) + i128::from(operation.end), row);
        }
        sorted_jobs(keys.len(), |job| keys[job])
    }
}
