//! Adding one job to either end of a partial order.

use crate::model::Time;
use crate::shops::flow::FlowShop;

impl FlowShop {
    /// When a job that arrives at `ready` starts on a machine that is free at `free`.
    #[inline]
    pub(crate) fn start_after_setup(&self, ready: Time, free: Time, setup: Time) -> Time {
        if self.anticipatory { ready.max(free + setup) } else { ready.max(free) + setup }
    }

    /// Moves the times at which the machines are free past `job`, and returns its completion.
    #[inline]
    pub(crate) fn extend_heads(&self, heads: &mut [Time], last: Option<usize>, job: usize) -> Time {
        if !self.has_buffers() {
            return self.pass_unbuffered(heads, last, job);
        }
        let mut ready = self.jobs.release()[job];
        for (machine, (free, time)) in heads.iter_mut().zip(&self.processing[job]).enumerate() {
            let setup = self.setups.before(machine, last, job);
            ready = self.start_after_setup(ready, *free, setup) + time;
            *free = ready;
        }
        ready
    }

    /// Turns the tails of `next` into those of `job`, which precedes it. A tail is the time from
    /// the start of an operation to the end of the order, without its own job's setups.
    #[inline]
    pub(crate) fn extend_tails(&self, tails: &mut [Time], job: usize, next: Option<usize>) {
        let (mut own, mut later) = (0, 0);
        for (machine, tail) in tails.iter_mut().enumerate().rev() {
            if let Some(next) = next {
                let through = later + self.processing[next][machine];
                later = if self.anticipatory { *tail } else { through.max(*tail) };
                later += self.setups.between(machine, job, next);
            }
            own = own.max(later) + self.processing[job][machine];
            *tail = own;
        }
    }

    /// On a blocking line: turns the times from when each machine is free after `job` to the end of
    /// the order into those from before it.
    pub(crate) fn extend_blocked_tails(&self, tails: &mut [Time], previous: usize, job: usize) {
        let mut path = tails[tails.len() - 1];
        for (machine, time) in self.processing[job].iter().enumerate().rev() {
            let setup = self.setups.between(machine, previous, job);
            let (lead, lag) = if self.anticipatory { (setup, 0) } else { (0, setup) };
            path = (path + lag + time).max(if machine > 0 { tails[machine - 1] } else { 0 });
            tails[machine] = path + lead;
        }
    }
}
