//! Shortens a tour of any size, without a table of all delays.

use std::sync::Arc;

use super::delays::Delays;
use crate::model::{Encoding, Time};
use crate::search::Context;
use crate::search::tour::Subtours;
use crate::shops::flow::FlowShop;
use crate::shops::flow::improve::makespan::is_settled;

/// The part of the budget for the first chain.
const CHAINING: f64 = 0.3;
/// The credit, in mean times, that a job gains while as many jobs are placed as wait with it.
const AGEING: f64 = 0.15;
/// How many stretches an order is cut into at most, and the nodes spent on their best tour.
const MOST_STRETCHES: usize = 120;
const NODES: usize = 40;

/// Builds a chain, and improves the best order until the makespan is proved.
pub(super) async fn improve(shop: Arc<FlowShop>, mut context: Context) {
    let delays = Delays::new(&shop);
    // A short chain first, in case the search is stopped early.
    let affordable =
        CHAINING * context.work_left() / (shop.jobs.count() as u64 * delays.work()) as f64;
    for reach in [affordable.sqrt().min(32.0), affordable.min(4_096.0)] {
        let order = chain(&shop, &delays, reach as usize + 1, &mut context).await;
        context.offer(&Encoding::of_order(order));
    }
    while !is_settled(&context) {
        rearrange(&delays, &mut context).await;
    }
}

/// Always appends the job that leaves the machines least idle, among `reach` that wait.
async fn chain(
    shop: &FlowShop,
    delays: &Delays<'_>,
    reach: usize,
    context: &mut Context,
) -> Vec<u32> {
    let count = shop.jobs.count();
    let mean_time = shop.processing.total() as f64 / shop.processing.cells().len() as f64;
    let ageing = AGEING * mean_time / reach.min(count) as f64;
    let mut coming = context.random.permutation(count);
    let (mut waiting, mut order) = (Vec::new(), Vec::with_capacity(count));
    while order.len() < count {
        while waiting.len() < reach
            && let Some(job) = coming.pop()
        {
            let credit = delays.mean_rest(job as usize) - (ageing * order.len() as f64) as Time;
            waiting.push((job as usize, credit));
        }
        let last = order.last().map(|&job| job as usize);
        let loss = |&at: &usize| delays.after(last, waiting[at].0) - waiting[at].1;
        let next = (0..waiting.len()).min_by_key(loss).expect("a job is left");
        order.push(waiting.swap_remove(next).0 as u32);
        context.spend((waiting.len() as u64 + 2) * delays.work()).await;
    }
    order
}

/// Cuts the best order into stretches at random, and puts those in their best order.
async fn rearrange(delays: &Delays<'_>, context: &mut Context) {
    let best = Arc::clone(context.best());
    let (order, count) = (&best.encoding.order, best.encoding.order.len());
    // Cut `c` lies before place `c`. City 0 is both ends of the order, and city `i` the stretch
    // that ends at cut `i`.
    let wanted = (count / 2 + 2).min(MOST_STRETCHES);
    let mut cuts: Vec<_> = (0..wanted).map(|_| context.random.below(count + 1)).collect();
    cuts.extend([0, count]);
    cuts.sort_unstable();
    cuts.dedup();
    let job = |place: usize| order.get(place).map(|&job| job as usize);
    let lasts: Vec<_> = cuts.iter().map(|cut| job(cut.wrapping_sub(1))).collect();
    let mut firsts: Vec<_> = cuts.iter().map(|&cut| job(cut)).collect();
    firsts.rotate_right(1);
    let costs = delays.table(&lasts, &firsts, context).await;
    let length = costs.iter().enumerate().map(|(city, row)| row[(city + 1) % row.len()]).sum();
    let (mut tree, mut found) = (Subtours::new(costs, length, context).await, None);
    for _ in 0..NODES {
        if !tree.is_over() {
            found = tree.step(context).await.or(found);
        }
    }
    if let Some(tour) = found {
        let stretch = |&city: &u32| &order[cuts[city as usize - 1]..cuts[city as usize]];
        context.offer(&Encoding::of_order(tour[1..].iter().flat_map(stretch).copied().collect()));
    }
}
