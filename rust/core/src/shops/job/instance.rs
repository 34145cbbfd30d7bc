//! The data of a job shop problem.

use std::sync::{Arc, OnceLock};

use super::bounds::prices;
use crate::model::{Criterion, Error, Goal, Jobs, Routes, Setups, Time, require};

/// Each job does its steps in order, each on one of the machines that can do it.
#[derive(Clone, Debug)]
pub struct JobShop {
    pub(super) jobs: Jobs,
    pub(super) routes: Arc<Routes>,
    pub(super) setups: Setups,
    pub(super) cranes: Option<usize>,
    pub(super) anticipatory: bool,
    /// By operation: the least time that its job takes before it, and after it.
    pub(super) before: Vec<Time>,
    pub(super) after: Vec<Time>,
    pub(super) horizon: Time,
    prices: OnceLock<Vec<f64>>,
}

impl JobShop {
    /// At most `cranes` setups run at once. A setup waits for its job, unless it is `anticipatory`.
    pub fn new(
        jobs: Jobs,
        routes: Arc<Routes>,
        setups: Setups,
        cranes: Option<usize>,
        anticipatory: bool,
    ) -> Result<Self, Error> {
        let (count, listed) = (jobs.count(), routes.jobs());
        require!(count == listed, "routes: {listed} routes for {count} jobs");
        require!(cranes != Some(0), "cranes: there must be at least one");
        let horizon = jobs.horizon_of(routes.longest_total() + setups.worst_on_routes(&routes)?)?;
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for job in 0..count {
            let times = routes.steps(job).map(|operation| routes.least_time(operation));
            let (mut done, total) = (0, times.clone().sum::<Time>());
            for time in times {
                before.push(done);
                done += time;
                after.push(total - done);
            }
        }
        let prices = OnceLock::new();
        Ok(Self { jobs, routes, setups, cranes, anticipatory, before, after, horizon, prices })
    }

    /// The goal's first criterion, if it is a longest path that the tabu search can shorten.
    pub(crate) fn path_criterion(&self, goal: &Goal) -> Option<Criterion> {
        crate::search::disjunctive::deadline_criterion(goal, 0).filter(|_| self.setups.is_zero())
    }

    /// What each job adds to its end under `criterion`, and what to take off the longest path.
    pub(super) fn deliveries(&self, criterion: Criterion) -> (Vec<Time>, Time) {
        let is_late = criterion == Criterion::MaxTardiness;
        let due =
            self.jobs.due().iter().map(|&due| if is_late { due.min(self.horizon) } else { 0 });
        let last = due.clone().max().unwrap_or(0);
        (due.map(|due| last - due).collect(), last)
    }

    /// The earliest start of an operation, if its job never waits.
    #[inline]
    pub(super) fn head(&self, operation: usize) -> Time {
        self.jobs.release()[self.routes.job_of(operation)] + self.before[operation]
    }

    /// What a unit of each machine's time is worth, where 1 is the mean.
    pub(super) fn prices(&self) -> &[f64] {
        self.prices.get_or_init(|| prices::balancing(self))
    }

    pub(super) fn mean_time(&self) -> f64 {
        let times = (0..self.routes.operations()).map(|it| self.routes.least_time(it) as f64);
        (times.sum::<f64>() / self.routes.operations() as f64).max(1.0)
    }
}
