//! The plain decoder.

use super::OpenShop;
use crate::model::{Operation, Time, Values};
use crate::search::{Scratch, sorted_jobs};

impl OpenShop {
    /// Appends each operation to its job and its machine, which reaches every left-shifted schedule.
    #[inline]
    pub(super) fn simulate(
        &self,
        order: &[u32],
        scratch: &mut Scratch,
        mut record: impl FnMut(Operation),
    ) -> Values {
        let machines = self.processing.columns();
        scratch.times.clear();
        scratch.times.resize(machines, 0);
        scratch.times.extend_from_slice(self.jobs.release());
        let (machine_free, job_free) = scratch.times.split_at_mut(machines);
        for &item in order {
            let time = self.processing.cells()[item as usize];
            if time > 0 {
                let (job, machine) =
                    ((item / machines as u32) as usize, (item % machines as u32) as usize);
                let start = job_free[job].max(machine_free[machine]);
                let end = start + time;
                (job_free[job], machine_free[machine]) = (end, end);
                record(Operation { job, machine, start, end, ..Operation::default() });
            }
        }
        self.jobs.values(job_free)
    }

    /// Sends each job in turn through the machines in the order in which they fall free.
    pub(super) fn route_greedily(&self, jobs: &[u32]) -> Vec<u32> {
        let machines = self.processing.columns();
        let mut machine_free: Vec<Time> = vec![0; machines];
        let mut order = Vec::with_capacity(self.processing.cells().len());
        for &job in jobs {
            let mut job_free = self.jobs.release()[job as usize];
            for machine in sorted_jobs(machines, |machine| machine_free[machine]) {
                let time = self.processing[job as usize][machine as usize];
                if time > 0 {
                    job_free = job_free.max(machine_free[machine as usize]) + time;
                    machine_free[machine as usize] = job_free;
                }
                order.push(job * machines as u32 + machine);
            }
        }
        order
    }

    /// The operations of a feasible schedule by start; skipped ones stand anywhere.
    pub(super) fn order_of(&self, schedule: &[Operation]) -> Vec<u32> {
        let mut starts = vec![0; self.processing.cells().len()];
        for operation in schedule {
            starts[operation.job * self.processing.columns() + operation.machine] = operation.start;
        }
        sorted_jobs(starts.len(), |item| starts[item])
    }
}
