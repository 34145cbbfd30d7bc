//! Searches for the longest path: the makespan or the maximum tardiness, without setups.

pub(super) mod graph;
mod hybrid;
mod relinking;
pub(super) mod tabu;

use std::sync::Arc;

use super::JobShop;
use crate::model::Criterion;
use crate::search::Context;

/// The parts of the time that dispatching gets, and then a hybrid line's job orders.
const DISPATCHING: f64 = 0.02;
const JOB_ORDERS: f64 = 0.75;

pub(super) async fn shorten(shop: Arc<JobShop>, criterion: Criterion, mut context: Context) {
    let deliveries = shop.deliveries(criterion).0;
    // On the largest shops, few steps of the tabu search would fit into the time.
    let is_huge = relinking::steps_for_each(&shop, context.work_left()) < 1.0;
    shop.sweep(if is_huge { 0.4 } else { DISPATCHING }, &mut context).await;
    let tabu = tabu::Tabu::new(graph::Graph::new(&shop, &deliveries), context.random.bits());
    let mut population = relinking::Population::new(tabu);
    let line = hybrid::Line::of(&shop, &deliveries);
    context.spend(100 * shop.routes.operations() as u64).await;
    while context.open_level() == Some(0) {
        let mut seeds = match line.clone() {
            Some(line) => hybrid::anneal(&shop, line, JOB_ORDERS, &mut context).await,
            None => Vec::new(),
        };
        seeds.push(context.best().encoding.clone());
        population.evolve(seeds, &mut context).await;
        context.pause().await;
    }
}
