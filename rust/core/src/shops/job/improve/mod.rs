//! Searches for the longest path: the makespan or the maximum tardiness, without setups.

pub(super) mod graph;
mod hybrid;
mod relinking;
pub(super) mod smoothed;
pub(super) mod tabu;

use std::sync::Arc;

use super::JobShop;
use crate::model::Criterion;
use crate::search::{Context, Shop};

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
    let line = hybrid::Line::of(&shop, &deliveries);
    while context.open_level() == Some(0) {
        let mut seeds = match line.clone() {
            Some(line) => hybrid::anneal(&shop, line, tune(38, 0.7), &mut context).await,
            None => Vec::new(),
        };
        if tune(48, 0.0) > 0.0 && shop.items() * shop.machines() <= smoothed::MOST_CELLS {
            let mut smoothed = smoothed::Smoothed::new(&shop, &deliveries, line.as_ref());
            let (start, runs) = (context.best().encoding.clone(), tune(49, 1.0));
            let each = tune(48, 0.0) / runs;
            for run in 0..runs as usize {
                seeds.push(
                    smoothed
                        .anneal(&start, (each / (1.0 - run as f64 * each), 1.0), &mut context)
                        .await,
                );
            }
        }
        seeds.push(context.best().encoding.clone());
        population.evolve(seeds, 1.0, &mut context).await;
        context.pause().await;
    }
}
