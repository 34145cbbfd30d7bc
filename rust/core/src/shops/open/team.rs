//! Which workers run for which goal and size.

use std::sync::Arc;

use super::OpenShop;
use super::bounds::lagrangian::share_weights;
use super::bounds::{MOST_ORDERED_JOBS, multipliers};
use super::exact::branch_and_bound::branch;
use super::improve::beam::widen;
use super::improve::large_neighbourhood::trade;
use super::improve::order_neighbourhood::{MOST_SORTED, OrderNeighbourhood};
use super::improve::priority_search::search_priorities;
use super::improve::slack_rebuild::balance;
use crate::model::{Criterion, Goal};
use crate::search::disjunctive::{End, deadline_criterion, tighten};
use crate::search::{Context, Shop, Team, anneal};

/// Up to this many operations, exact search finds the best schedules too.
const FEW_OPERATIONS: usize = 100;
/// The work for each operation that such a shop gets for a good first schedule.
const WARM_UP_WORK: f64 = 1e5;
const MOST_BRANCHED: usize = 30;
/// Each trade passes over all operations and jobs.
const MOST_TRADED: (usize, usize) = (20_000, 1_000);
const MOST_SHARED_CELLS: usize = 300_000;
/// Each beam has tables of its own.
const MOST_BEAMS: usize = 4;

/// Adds workers that each get the shop.
struct Recruiter<'a> {
    shop: &'a Arc<OpenShop>,
    team: &'a mut Team,
    goal: Goal,
}

pub(super) fn add_workers(shop: &Arc<OpenShop>, team: &mut Team) {
    let goal = team.goal().clone();
    let leading = deadline_criterion(&goal, 0);
    let is_all_deadlines = deadline_criterion(&goal, goal.levels().len() - 1).is_some();
    let is_exact = shop.suits_disjunctive_search();
    let needs_local_search = !is_all_deadlines || !is_exact || shop.operations > FEW_OPERATIONS;
    if !is_all_deadlines {
        add_branching(shop, team);
    }
    let has_dual = multipliers::applies(shop, &goal);
    // Counts of jobs give the multipliers little to go by.
    let beam_share =
        if goal.levels()[0].single() == Some(Criterion::TardyJobs) { 1.0 } else { 6.0 };
    let mut recruiter = Recruiter { shop, team, goal };
    for lane in 0..recruiter.team.lanes() {
        if let Some(criterion) = leading {
            recruiter.add_deadline_workers(lane, criterion, is_exact);
        }
        if needs_local_search {
            recruiter.add_local_searches(lane);
        }
        if has_dual && lane < MOST_BEAMS {
            recruiter.add(lane, beam_share, widen);
        }
    }
    for criterion in [Criterion::TotalFlowTime, Criterion::TotalTardiness] {
        if recruiter.goal.uses(criterion) && !has_dual && shop.items() <= MOST_SHARED_CELLS {
            recruiter.add(1, 0.3, move |shop, context| share_weights(shop, criterion, context));
        }
    }
}

pub(super) fn add_branching(shop: &Arc<OpenShop>, team: &mut Team) {
    if shop.operations <= MOST_BRANCHED && shop.jobs.count() <= MOST_ORDERED_JOBS {
        let (share, shop) = (if shop.operations <= 20 { 8.0 } else { 2.0 }, Arc::clone(shop));
        team.add(0, share, |context| branch(shop, context));
    }
}

impl Recruiter<'_> {
    fn add<F: Future<Output = ()> + Send + 'static>(
        &mut self,
        lane: usize,
        share: f64,
        work: impl FnOnce(Arc<OpenShop>, Context) -> F + Send + 'static,
    ) {
        let shop = Arc::clone(self.shop);
        self.team.add(lane, share, |context| work(shop, context));
    }

    fn add_deadline_workers(&mut self, lane: usize, criterion: Criterion, is_exact: bool) {
        let has_few = is_exact && self.shop.operations <= FEW_OPERATIONS;
        let budget =
            if has_few { WARM_UP_WORK * self.shop.operations as f64 } else { f64::INFINITY };
        self.add(lane, 3.0, move |shop, context| balance(shop, criterion, budget, context));
        if is_exact {
            // Larger trees are never exhausted, so there all lanes stay near the best schedule.
            let upper =
                End::Upper { part: lane, parts: if has_few { self.team.lanes() } else { 1 } };
            self.add(lane, 3.0, move |shop, context| tighten(shop, upper, context));
            if lane + 1 == self.team.lanes() {
                let share = if has_few { 0.3 } else { 1.0 };
                self.add(lane, share, |shop, context| tighten(shop, End::Lower, context));
            }
        }
    }

    fn add_local_searches(&mut self, lane: usize) {
        let (operations, goal) = (self.shop.operations, self.goal.clone());
        let leads_regular = goal.levels()[0].terms().iter().all(|term| term.0.is_regular());
        if leads_regular && operations <= MOST_TRADED.0 && self.shop.jobs.count() <= MOST_TRADED.1 {
            self.add(lane, if operations <= MOST_SORTED { 1.5 } else { 0.3 }, trade);
        }
        if goal.single() == Some(Criterion::Makespan) {
            return;
        }
        self.add(lane, if operations <= FEW_OPERATIONS { 0.3 } else { 1.0 }, search_priorities);
        if operations <= MOST_SORTED || !goal.is_regular() {
            // Dense schedules do nothing for earliness alone, but lead on large shops otherwise.
            let is_led = operations > MOST_SORTED && goal.criteria().any(Criterion::is_regular);
            let share = if goal.is_regular() {
                1.0
            } else if is_led {
                0.3
            } else {
                3.0
            };
            self.add(lane, share, move |shop, context| {
                anneal(OrderNeighbourhood::new(&shop, &goal), context)
            });
        }
    }
}
