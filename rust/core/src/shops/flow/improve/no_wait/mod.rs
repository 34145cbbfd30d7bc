//! A rigid no-wait line as one machine with setups. Its makespan is the length of a tour through
//! the jobs or, where releases differ, at least that.

mod delays;
mod stretches;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::makespan::best_makespan;
use crate::model::{Criterion, Encoding, Jobs, Time};
use crate::search::tour::{Subtours, TourNeighbourhood};
use crate::search::{Context, Shop, Team, lines};
use crate::shops::flow::FlowShop;
use delays::Delays;

const LONGEST_HORIZON: Time = 1 << 48;
/// Tables of all delays are built up to here, as their assignment takes cubic time.
const MOST_JOBS: usize = 1_500;

fn has_tours(shop: &FlowShop) -> bool {
    shop.is_rigid() && shop.horizon() < LONGEST_HORIZON
}

/// Whether the shortest tour is the best order.
pub(crate) fn is_a_tour(shop: &FlowShop) -> bool {
    has_tours(shop) && shop.jobs.release().iter().all(|&time| time == shop.jobs.release()[0])
}

/// Adds the search for the shortest tour, for any line and goal that it serves.
pub(crate) fn add_prover(shop: &Arc<FlowShop>, team: &mut Team) {
    if has_tours(shop) && shop.jobs.count() <= MOST_JOBS && team.goal().uses(Criterion::Makespan) {
        let leads = !team.goal().is_front()
            && team.goal().levels()[0].single() == Some(Criterion::Makespan);
        let (shop, share) = (Arc::clone(shop), if leads && is_a_tour(shop) { 4.0 } else { 0.1 });
        team.add(0, share, move |context| prove(shop, context));
    }
}

/// The goal must be the makespan, and [`is_a_tour`] must hold.
pub(crate) fn add_workers(shop: &Arc<FlowShop>, team: &mut Team) {
    for lane in 0..team.lanes() {
        let own = Arc::clone(shop);
        team.add(lane, 1.0, move |context| stretches::improve(own, context));
    }
    if shop.jobs.count() <= MOST_JOBS {
        let shop = Arc::clone(shop);
        team.add(team.lanes() - 1, 0.3, move |context| anneal(shop, context));
    }
}

/// Adds the search of machines side by side, for any line and goal that it serves.
pub(crate) fn add_line_search(shop: &Arc<FlowShop>, team: &mut Team) {
    let suits = lines::suits(team.goal(), &shop.jobs, shop.horizon());
    if suits && has_tours(shop) && shop.jobs.count() <= MOST_JOBS {
        // It is the better search where families have to be kept together.
        let (shop, share) = (Arc::clone(shop), if shop.setups.is_zero() { 0.3 } else { 2.0 });
        team.add(team.lanes() - 1, share, move |context| search_as_one_machine(shop, context));
    }
}

async fn prove(shop: Arc<FlowShop>, mut context: Context) {
    let cities: Vec<_> = [None].into_iter().chain((0..shop.jobs.count()).map(Some)).collect();
    let costs = Delays::new(&shop).table(&cities, &cities, &mut context).await;
    let mut tree = Subtours::new(costs, best_makespan(&context), &mut context).await;
    loop {
        context.raise_bound(Criterion::Makespan, tree.bound());
        if tree.is_over() {
            return;
        }
        if let Some(tour) = tree.step(&mut context).await {
            context.offer(&Encoding::of_order(tour[1..].iter().map(|city| city - 1).collect()));
        }
        tree.tighten(best_makespan(&context));
    }
}

async fn anneal(shop: Arc<FlowShop>, mut context: Context) {
    let (count, (times, setups)) =
        (shop.jobs.count(), Delays::new(&shop).split(&mut context).await);
    // Some jobs are slow to follow any other, which says nothing about where they fit.
    let mut usual = vec![0; count];
    for previous in 0..count {
        (0..count).for_each(|job| usual[job] += setups.between(0, previous, job));
        context.spend(2 * count as u64).await;
    }
    usual.iter_mut().for_each(|total| *total /= count as Time);
    TourNeighbourhood::new(&setups, times.iter().sum()).discounted(usual).search(context).await;
}

async fn search_as_one_machine(shop: Arc<FlowShop>, mut context: Context) {
    let (processing, setups) = Delays::new(&shop).split(&mut context).await;
    let machines = lines::Machines {
        count: 1,
        jobs: &jobs_on_one_machine(&shop, &processing),
        setups: &setups,
        processing: &processing,
        eligible: None,
        cranes: 0,
        calendars: &[],
        limits: Default::default(),
    };
    lines::search(machines, &mut context).await;
}

/// Jobs that take `times` and end no sooner than on the line. That lowers the flow time of every
/// order by the same amount.
fn jobs_on_one_machine(shop: &FlowShop, times: &[Time]) -> Jobs {
    let jobs = &shop.jobs;
    let release = |job: usize| jobs.release()[job] + shop.job_length(job) - times[job];
    let due = jobs.has_due_dates().then(|| jobs.due().to_vec());
    Jobs::new((0..times.len()).map(release).collect(), due, jobs.weight().to_vec())
        .expect("no job takes longer than on the line")
}
