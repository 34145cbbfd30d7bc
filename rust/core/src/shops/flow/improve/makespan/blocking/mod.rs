//! The makespan search's kernels for a blocking line.
//!
//! A partial order leaves each machine free at some time. The tail of a machine is the least time
//! from then to the end of the order.

pub(super) mod beam;
pub(super) mod insertion;
pub(super) mod learning;

use super::window::{SetupRule, Window};

impl Window {
    /// Moves the times at which the machines are `free` past `job`.
    #[inline(always)]
    pub fn pass_blocking(&self, free: &mut [i32], previous: usize, job: usize) {
        let (times, link) = (self.times(job), self.link(previous, job));
        let (free, mut ready) = (&mut free[..times.len()], self.release[job]);
        for (machine, &time) in times.iter().enumerate() {
            let (lead, lag) = match self.rule {
                SetupRule::None => (0, 0),
                SetupRule::Anticipatory => (link.on(machine), 0),
                SetupRule::Waiting => (0, link.on(machine)),
            };
            let entry = ready.max(free[machine] + i32::from(lead));
            free[machine.saturating_sub(1)] = entry;
            ready = entry + i32::from(lag) + i32::from(time);
        }
        free[times.len() - 1] = ready;
    }

    /// The window's makespan, when its `last` job leaves the machines `free`.
    pub fn close_blocking(&self, free: &mut [i32], last: usize) -> i32 {
        self.pass_blocking(free, last, self.edge());
        free.iter().zip(&self.tail).map(|(free, tail)| free + tail).fold(0, i32::max)
    }
}
