//! One job's way through a flow shop that has no buffers.

use std::ops::Range;

use crate::model::{Buffers, Calendar, Error, Time, require};
use crate::plant::Plant;

/// A job's setup and processing on one machine.
pub(in crate::plant) type Stay = [Range<Time>; 2];

impl Plant {
    /// When the job enters the machine of this stay.
    #[inline]
    pub(in crate::plant) fn entry(&self, [setup, run]: &Stay) -> Time {
        if self.layout.waits_for_job() && !setup.is_empty() { setup.start } else { run.start }
    }

    /// When the job leaves `machine`.
    #[inline]
    pub(in crate::plant) fn exit(&self, stays: &[Stay], machine: usize) -> Time {
        let next = stays.get(machine + 1).filter(|_| self.buffers != Buffers::Unlimited);
        next.map_or(stays[machine][1].end, |next| self.entry(next))
    }

    /// Times `job` as early as it can be. `stays` comes with the earliest start of each setup and
    /// processing. Returns false, with waits between machines, if the job can never pass without.
    pub(in crate::plant) fn time_stays(
        &self,
        job: usize,
        setup_on: impl Fn(usize) -> Time,
        arrival: Time,
        stays: &mut [Stay],
    ) -> bool {
        let times = &self.processing[job];
        let (mut machine, mut limit, mut may_wait) =
            (0_usize, None, self.buffers != Buffers::NoWait);
        while let Some([setup, run]) = stays.get(machine).cloned() {
            let ready = machine.checked_sub(1).map_or(arrival, |before| stays[before][1].end);
            let [setup, _] = self.flow_step((job, machine), setup_on(machine), setup.start, ready);
            let run =
                self.calendars[machine].fit(run.start.max(setup.end).max(ready), times[machine]);
            stays[machine] = [setup, run];
            let entry = self.entry(&stays[machine]);
            if may_wait || machine == 0 || entry == ready {
                machine += 1;
            } else {
                machine -= 1;
                stays[machine][1].start = entry - times[machine];
                may_wait =
                    entry > *limit.get_or_insert_with(|| self.last_chance(job, &setup_on, stays));
            }
        }
        may_wait != (self.buffers == Buffers::NoWait)
    }

    /// Refuses a line without waiting whose shifts never let some job through.
    pub(in crate::plant) fn require_a_way_through(&self) -> Result<(), Error> {
        if self.buffers != Buffers::NoWait {
            return Ok(());
        }
        require!(!self.has_pauses(), "buffers: no_wait cannot go with pausable");
        for job in (0..self.jobs.count()).filter(|_| self.period > 0) {
            let mut stays = vec![[0..0, 0..0]; self.calendars.len()];
            // After a setup that needs it, a job may wait.
            let setup = Time::from(self.layout.waits_for_job() && !self.setups.is_zero());
            require!(
                self.time_stays(job, |_| setup, self.terms[job].release, &mut stays),
                "buffers: the shifts never let job {job} through the line without waiting"
            );
        }
        Ok(())
    }

    /// Repeating shifts that have not let a job through by this time never will.
    fn last_chance(&self, job: usize, setup_on: impl Fn(usize) -> Time, stays: &[Stay]) -> Time {
        if self.period == 0 {
            return Time::MAX;
        }
        let work: Time = (0..stays.len()).map(|at| setup_on(at) + self.processing[job][at]).sum();
        let known = stays.iter().map(|stay| stay[0].start.max(stay[1].start));
        let latest = known.chain(self.calendars.iter().map(Calendar::settles)).max().unwrap_or(0);
        latest
            .saturating_add(work)
            .saturating_add(self.period.saturating_mul(2 * stays.len() as Time + 1))
    }
}
