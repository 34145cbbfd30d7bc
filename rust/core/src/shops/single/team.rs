//! Which workers serve which goal.

use std::sync::Arc;

use super::exact::{earliness, lawler_moore, subset_dp};
use super::improve::dynasearch;
use super::improve::order_neighbourhood::OrderNeighbourhood;
use super::{SingleMachine, bounds};
use crate::model::Criterion;
use crate::search::tour::TourNeighbourhood;
use crate::search::{Context, Team, anneal, lines};

/// The assignment bound is cubic.
const MOST_ASSIGNED_JOBS: usize = 1500;

impl SingleMachine {
    pub(super) fn add_workers(self: Arc<Self>, team: &mut Team) {
        let (goal, count) = (team.goal().clone(), self.jobs.count());
        let has_setups = !self.setups.is_zero();
        let is_convex = |criterion: Criterion| {
            criterion == Criterion::Makespan
                || (criterion.is_sum() && criterion != Criterion::TardyJobs)
        };
        let suits_dynasearch =
            self.is_plain() && goal.levels().len() == 1 && goal.criteria().all(is_convex);
        let costs = suits_dynasearch.then(|| self.job_costs(&goal.levels()[0])).flatten();
        for lane in 0..team.lanes() {
            let shop = Arc::clone(&self);
            if self.suits_earliness_search(&goal) {
                team.add(lane, 8.0, |context| earliness::search(shop, context));
            } else if let Some(costs) = costs.clone() {
                team.add(lane, 1.0, |context| dynasearch::search(shop, costs, context));
                // Only in slices does it need help with far moves.
                if count <= dynasearch::WHOLE_ORDER {
                    continue;
                }
            } else if has_setups && !self.has_releases && goal.single() == Some(Criterion::Makespan)
            {
                self.add(team, lane, 1.0, Self::anneal_tour);
                continue;
            }
            self.add(team, lane, 1.0, Self::anneal_order);
        }
        let last = team.lanes() - 1;
        if goal.uses(Criterion::TardyJobs)
            && self.fits_knapsack()
            && !self.suits_earliness_search(&goal)
        {
            self.add(team, last, 2.0, lawler_moore::solve);
        }
        if goal.uses(Criterion::Makespan) && has_setups && count <= MOST_ASSIGNED_JOBS {
            self.add(team, last, 0.3, bounds::assign_predecessors);
        }
        self.add(
            team,
            last,
            if count <= subset_dp::MOST_JOBS { 2.0 } else { 0.6 },
            subset_dp::prove,
        );
    }

    async fn anneal_tour(self: Arc<Self>, context: Context) {
        TourNeighbourhood::new(&self.setups, self.processing.iter().sum()).search(context).await;
    }

    async fn anneal_order(self: Arc<Self>, mut context: Context) {
        if lines::suits(context.goal(), &self.jobs, self.horizon()) && !self.is_plain() {
            let machines = lines::Machines {
                count: 1,
                jobs: &self.jobs,
                setups: &self.setups,
                processing: &self.processing,
                eligible: None,
                cranes: 0,
                calendars: &[],
                limits: Default::default(),
            };
            lines::search(machines, &mut context).await;
        }
        anneal(OrderNeighbourhood::new(self), context).await;
    }

    pub(super) fn add_front_workers(self: Arc<Self>, team: &mut Team) {
        crate::search::front::add_workers(team);
        self.add(team, team.lanes() - 1, 4.0, subset_dp::prove);
    }

    fn add<F>(
        self: &Arc<Self>,
        team: &mut Team,
        lane: usize,
        share: f64,
        work: impl FnOnce(Arc<Self>, Context) -> F + Send + 'static,
    ) where
        F: Future<Output = ()> + Send + 'static,
    {
        let shop = Arc::clone(self);
        team.add(lane, share, |context| work(shop, context));
    }
}
