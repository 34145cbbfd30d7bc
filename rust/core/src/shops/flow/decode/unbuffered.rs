//! The plain decoder of a line without buffers. A machine is free the moment that its job enters the next one.

use crate::model::{Buffers, Operation, Schedule, Time, Values};
use crate::search::Shop;
use crate::shops::flow::FlowShop;

impl FlowShop {
    /// Moves the times at which the machines are `free` past `job`, and returns its completion.
    #[inline]
    pub(crate) fn pass_unbuffered(
        &self,
        free: &mut [Time],
        last: Option<usize>,
        job: usize,
    ) -> Time {
        let times = &self.processing[job];
        let mut ready = self.jobs.release()[job];
        for (machine, time) in times.iter().enumerate() {
            let setup = self.setups.before(machine, last, job);
            let start = self.start_after_setup(ready, free[machine], setup);
            if machine > 0 {
                free[machine - 1] = if self.anticipatory { start } else { start - setup };
            }
            ready = start + time;
        }
        free[times.len() - 1] = ready;
        if self.buffers == Buffers::NoWait {
            // Only after a setup that needs the job can it wait, so elsewhere it enters later.
            for machine in (1..times.len()).rev() {
                if self.anticipatory || self.setups.before(machine, last, job) == 0 {
                    free[machine - 1] = free[machine] - times[machine];
                }
            }
        }
        ready
    }

    pub(crate) fn unbuffered_values(&self, order: &[u32], free: &mut Vec<Time>) -> Values {
        free.clear();
        free.resize(self.machines(), 0);
        let (mut last, mut values) = (None, Values::default());
        for job in order.iter().map(|&job| job as usize) {
            values = values.join(self.jobs.cost(job, self.pass_unbuffered(free, last, job)));
            last = Some(job);
        }
        values
    }

    pub(crate) fn unbuffered_schedule(&self, order: &[u32]) -> Schedule {
        let mut free = vec![0; self.machines()];
        let mut schedule = Vec::with_capacity(order.len() * free.len());
        let (mut last, mut before) = (None, free.clone());
        for job in order.iter().map(|&job| job as usize) {
            before.copy_from_slice(&free);
            self.pass_unbuffered(&mut free, last, job);
            let mut ready = self.jobs.release()[job];
            for (machine, &time) in self.processing[job].iter().enumerate() {
                let setup = self.setups.before(machine, last, job);
                let start = match self.buffers {
                    Buffers::NoWait => free[machine] - time,
                    _ => self.start_after_setup(ready, before[machine], setup),
                };
                let begin = match (self.anticipatory, setup) {
                    (true, _) => before[machine],
                    (false, 0) => start,
                    (false, _) => ready.max(before[machine]),
                };
                let (setup, end) = (begin..begin + setup, start + time);
                schedule.push(Operation { job, machine, setup, start, end, ..Default::default() });
                ready = end;
            }
            last = Some(job);
        }
        schedule
    }
}
