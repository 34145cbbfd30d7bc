//! The search for machines side by side, each running one line of jobs. A single machine has one.
//!
//! A dispatching rule with tuned parameters builds a schedule, and simulated annealing improves it
//! by moving jobs, and runs of one family, within and between the lines.

mod annealing;
mod costs;
mod crane_times;
mod cranes;
mod dispatching;
mod left_shift;
mod memetic;
mod moves;
mod rise;
mod sequences;
#[cfg(test)]
mod tests;
mod windows;

pub(crate) use crane_times::{CRANE_SLOTS, CraneTimes};
pub(crate) use cranes::claim_crane;
pub(crate) use left_shift::Listing;
pub(crate) use memetic::run_epoch;
pub(crate) use windows::Limits;

use super::Context;
use crate::model::{Calendar, Criterion, Goal, Jobs, Setups, Time};
use sequences::Hours;

/// Costs are floats, which must tell neighbouring times apart.
const LONGEST_HORIZON: Time = 1 << 50;

/// What the search reads of a shop.
#[derive(Clone, Copy)]
pub(crate) struct Machines<'a> {
    pub count: usize,
    pub jobs: &'a Jobs,
    pub setups: &'a Setups,
    /// A row for each job, with a cell for each machine.
    pub processing: &'a [Time],
    /// Likewise; `None` where the encoding has no choices.
    pub eligible: Option<&'a [bool]>,
    /// 0 unless a setup may have to wait for one.
    pub cranes: usize,
    /// By machine; may be empty if no machine has a break.
    pub calendars: &'a [Calendar],
    pub limits: Limits<'a>,
}

impl<'a> Machines<'a> {
    #[inline(always)]
    fn hours(&self, machine: usize) -> Hours<'a> {
        Hours(self.calendars.get(machine).filter(|calendar| !calendar.is_always_open()))
    }

    #[inline]
    fn time(&self, job: usize, machine: usize) -> Time {
        self.processing[job * self.count + machine]
    }

    #[inline]
    fn fits(&self, job: usize, machine: usize) -> bool {
        self.eligible.is_none_or(|table| table[job * self.count + machine])
    }

    /// The machine that fits `job` and has the least `key`.
    fn best_for(&self, job: usize, key: impl Fn(usize) -> Time) -> usize {
        let fitting = (0..self.count).filter(|&machine| self.fits(job, machine));
        fitting.min_by_key(|&machine| key(machine)).expect("every job fits a machine")
    }

    fn shortest(&self, job: usize) -> Time {
        self.time(job, self.best_for(job, |machine| self.time(job, machine)))
    }
}

/// Whether the first level of `goal` has the slopes that [`search`] steers by.
pub(crate) fn suits(goal: &Goal, jobs: &Jobs, horizon: Time) -> bool {
    let terms = goal.levels()[0].terms();
    horizon < LONGEST_HORIZON
        && jobs.due().iter().all(|due| due.abs() < LONGEST_HORIZON)
        && (terms.len() == 1 || terms.iter().all(|term| term.0 != Criterion::TardyJobs))
}

/// Improves the first level of the goal: for ever if it is the only one, and otherwise for a part
/// of the budget.
pub(crate) async fn search(machines: Machines<'_>, context: &mut Context) {
    dispatching::tune_rule(machines, context).await;
    memetic::improve(machines, context).await;
}
