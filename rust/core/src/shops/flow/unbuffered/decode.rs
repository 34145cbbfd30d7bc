//! The plain decoder. A machine is free the moment that its job enters the next one.

use super::Line;
use crate::model::{Operation, Schedule, Time, Values};
use crate::search::Shop;

impl Line {
    /// Whether a job must be processed so late that it ends as it leaves the machine, and so
    /// cannot enter sooner either. Between a setup that needs it and its processing, it may wait.
    #[inline]
    pub(super) fn is_rigid(&self, setup: Time) -> bool {
        self.is_no_wait && (self.shop.anticipatory || setup == 0)
    }

    /// Moves the times at which the machines are `free` past `job`, and returns its completion.
    #[inline]
    pub(super) fn advance(&self, free: &mut [Time], last: Option<usize>, job: usize) -> Time {
        let (shop, times) = (&self.shop, &self.shop.processing[job]);
        let mut ready = shop.jobs.release()[job];
        for (machine, time) in times.iter().enumerate() {
            let setup = shop.setups.before(machine, last, job);
            let start = shop.start_after_setup(ready, free[machine], setup);
            if machine > 0 {
                free[machine - 1] = if shop.anticipatory { start } else { start - setup };
            }
            ready = start + time;
        }
        free[times.len() - 1] = ready;
        if self.is_no_wait {
            for machine in (1..times.len()).rev() {
                if self.is_rigid(shop.setups.before(machine, last, job)) {
                    free[machine - 1] = free[machine] - times[machine];
                }
            }
        }
        ready
    }

    /// The values of `order`, which may be partial.
    pub(super) fn values(&self, order: &[u32], free: &mut Vec<Time>) -> Values {
        free.clear();
        free.resize(self.machines(), 0);
        let (mut last, mut values) = (None, Values::default());
        for job in order.iter().map(|&job| job as usize) {
            values = values.join(self.shop.jobs.cost(job, self.advance(free, last, job)));
            last = Some(job);
        }
        values
    }

    pub(super) fn schedule(&self, order: &[u32]) -> Schedule {
        let (shop, mut free) = (&self.shop, vec![0; self.machines()]);
        let mut schedule = Vec::with_capacity(order.len() * free.len());
        let (mut last, mut before) = (None, free.clone());
        for job in order.iter().map(|&job| job as usize) {
            before.copy_from_slice(&free);
            self.advance(&mut free, last, job);
            let mut ready = shop.jobs.release()[job];
            for (machine, &time) in shop.processing[job].iter().enumerate() {
                let setup = shop.setups.before(machine, last, job);
                let start = match self.is_no_wait {
                    true => free[machine] - time,
                    false => shop.start_after_setup(ready, before[machine], setup),
                };
                let begin = match (shop.anticipatory, setup) {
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
