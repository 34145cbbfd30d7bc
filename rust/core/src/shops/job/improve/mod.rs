//! Searches for the longest path: the makespan or the maximum tardiness, without setups.

pub(super) mod graph;
mod relinking;
pub(super) mod tabu;

use std::sync::Arc;

use super::JobShop;
use crate::model::Criterion;
use crate::search::Context;

pub(crate) fn tune(at: usize, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<Option<f64>>> = std::sync::LazyLock::new(|| {
        (0..64)
            .map(|at| std::env::var(format!("T{at}")).ok().map(|it| it.parse().unwrap()))
            .collect()
    });
    ALL[at].unwrap_or(default)
}

pub(super) async fn shorten(shop: Arc<JobShop>, criterion: Criterion, mut context: Context) {
    let deliveries = shop.deliveries(criterion).0;
    shop.sweep(0.02, &mut context).await;
    let tabu = tabu::Tabu::new(graph::Graph::new(&shop, &deliveries), context.random.bits());
    let mut population = relinking::Population::new(tabu);
    while context.open_level() == Some(0) {
        let seeds = vec![context.best().encoding.clone()];
        population.evolve(seeds, 1.0, &mut context).await;
        context.pause().await;
    }
}
