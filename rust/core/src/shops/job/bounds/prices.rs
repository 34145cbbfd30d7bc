//! Lagrangian multipliers on the machines' loads, by multiplicative weights.
//!
//! At any prices, the operations cost at least the sum of their cheapest alternatives, and the
//! machines have only the time up to the makespan to sell.

use crate::bounds::divide_up;
use crate::model::Time;
use crate::shops::job::JobShop;

/// The alternatives that all rounds together may look at, and the limits on the rounds.
const MOST_WORK: usize = 1_500_000;
const ROUNDS: (usize, usize) = (4, 300);
/// The bound is computed in whole numbers, with prices at this scale.
const PRICE_SCALE: f64 = 1e6;

/// By machine: the least time before and after the operations that it can do; `None` if none.
fn margins(shop: &JobShop) -> Vec<Option<Time>> {
    let mut least = vec![None::<(Time, Time)>; shop.routes.machines()];
    for operation in 0..shop.routes.operations() {
        let own = (shop.head(operation), shop.after[operation]);
        for alternative in shop.routes.alternatives(operation) {
            let known = least[alternative.machine as usize].get_or_insert(own);
            *known = (known.0.min(own.0), known.1.min(own.1));
        }
    }
    least.into_iter().map(|margins| margins.map(|(head, tail)| head + tail)).collect()
}

/// The prices under which the loads are most even, with a mean of 1.
pub(in crate::shops::job) fn balancing(shop: &JobShop) -> Vec<f64> {
    let routes = &shop.routes;
    let mut prices = vec![1.0; routes.machines()];
    let is_uniform = |it| routes.alternatives(it).iter().all(|on| on.time == routes.least_time(it));
    if (0..routes.operations()).all(is_uniform) {
        return prices;
    }
    let rounds = (MOST_WORK / routes.all_alternatives().len()).clamp(ROUNDS.0, ROUNDS.1);
    let (margins, mut best) = (margins(shop), (0.0, prices.clone()));
    for round in 0..rounds {
        let mut loads: Vec<f64> = margins.iter().map(|it| it.unwrap_or(0) as f64).collect();
        for operation in 0..routes.operations() {
            let priced = routes.alternatives(operation).iter();
            let priced = priced.map(|it| (it.time as f64 * prices[it.machine as usize], it));
            let (_, cheapest) = priced.reduce(|a, b| if b.0 < a.0 { b } else { a }).expect("one");
            loads[cheapest.machine as usize] += cheapest.time as f64;
        }
        let mean = loads.iter().zip(&prices).map(|(load, price)| load * price).sum::<f64>()
            / prices.len() as f64;
        if mean > best.0 {
            best = (mean, prices.clone());
        }
        let step = 0.5 * 0.03_f64.powf(round as f64 / rounds as f64) / mean.max(1.0);
        for (price, load) in prices.iter_mut().zip(loads) {
            *price *= (step * (load - mean).min(mean)).exp();
        }
        let scale = prices.len() as f64 / prices.iter().sum::<f64>();
        prices.iter_mut().for_each(|price| *price *= scale);
    }
    best.1
}

/// The least makespan by which the machines have sold what the operations cost.
pub(super) fn makespan_bound(shop: &JobShop) -> Time {
    let routes = &shop.routes;
    let prices: Vec<i128> = shop.prices().iter().map(|it| (it * PRICE_SCALE) as i128).collect();
    let cost = |operation| {
        let alternatives = routes.alternatives(operation).iter();
        alternatives.map(|it| i128::from(it.time) * prices[it.machine as usize]).min()
    };
    let mut total: i128 = (0..routes.operations()).filter_map(cost).sum();
    let used = margins(shop).into_iter().zip(&prices).filter(|(_, price)| **price > 0);
    let mut used: Vec<(Time, i128)> = used.filter_map(|(it, &price)| Some((it?, price))).collect();
    used.sort_unstable();
    // A machine whose margins exceed the makespan sells nothing.
    let (mut rate, mut bound) = (0, 0);
    for (margin, price) in used {
        if total == 0 || (rate > 0 && bound <= i128::from(margin)) {
            break;
        }
        (total, rate) = (total + price * i128::from(margin), rate + price);
        bound = divide_up(total, rate);
    }
    bound as Time
}
