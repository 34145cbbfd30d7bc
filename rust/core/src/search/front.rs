//! A front on any shop: the shop's own weighted searches feed a Pareto local search.

use std::sync::Arc;

use super::{Context, Limits, ROUND_WORK, Scratch, Search, Settings, Team};
use crate::model::{Criterion, Encoding, Goal, Level, Values};

/// The largest coefficient of a weighted search. Small ones let fast paths stay in 64 bits.
const RESOLUTION: f64 = 65_536.0;
/// Random neighbours that are tried for one member of the front.
const NEIGHBOURS: usize = 32;

pub fn add_workers(team: &mut Team) {
    let lanes = team.lanes();
    for lane in 0..lanes {
        team.add(lane, 3.0, move |context| sweep(context, lane, lanes));
        team.add(lane, 1.0, explore);
    }
}

/// Searches for each criterion's extreme, and then in random directions, for longer and longer.
pub async fn sweep(mut context: Context, lane: usize, lanes: usize) {
    let criteria: Vec<Criterion> = context.goal().criteria().collect();
    let mut rounds = 4;
    loop {
        rounds = (4 * rounds).min((context.work_left() / (24 * ROUND_WORK) as f64) as u64).max(4);
        for &criterion in criteria.iter().skip(lane).step_by(lanes) {
            search_towards(&mut context, Goal::of(criterion), 2 * rounds).await;
        }
        for _ in 0..3 * criteria.len() {
            let goal = random_direction(&mut context, &criteria);
            search_towards(&mut context, goal, rounds).await;
        }
    }
}

/// A weighted sum whose weights are uniform on the simplex, once the front is scaled to a cube.
fn random_direction(context: &mut Context, criteria: &[Criterion]) -> Goal {
    let mut weights = Vec::new();
    for axis in 0..criteria.len() {
        let along = || context.front().iter().map(|member| member.0[axis]);
        let range = along().max().unwrap_or(0) - along().min().unwrap_or(0);
        weights.push((1e-9 - (1.0 - context.random.unit()).ln()) / range.max(1) as f64);
    }
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    let mut coefficients = Values::default();
    for (&criterion, weight) in criteria.iter().zip(weights) {
        coefficients[criterion] = (weight / heaviest * RESOLUTION).ceil() as i64;
    }
    Level::weighted(coefficients).expect("coefficients are positive and small").into()
}

/// Runs the shop's search for `goal` from the member that suits it best, and offers all it finds.
pub async fn search_towards(context: &mut Context, goal: Goal, rounds: u64) {
    let members = context.front().iter().map(|member| member.1);
    let start = members.min_by(|a, b| goal.compare(&a.values, &b.values)).unwrap_or(context.best());
    let settings = Settings {
        limits: Limits { time: None, iterations: Some(rounds) },
        threads: Some(1),
        initial: vec![start.encoding.clone()],
        seed: context.random.bits(),
    };
    let extreme = goal.single();
    let mut search =
        Search::new(Arc::clone(context.shop()), goal.clone(), settings).expect("the goal is valid");
    let mut work = 10 * context.shop().evaluation_work();
    loop {
        let best = search.incumbent().best();
        if context.wants(&best.values) {
            context.offer(&best.encoding);
        }
        context.spend(work).await;
        if search.is_finished() {
            break;
        }
        search.advance(Some(1), None).expect("the weighted search is sound");
        work = ROUND_WORK;
    }
    if let Some(criterion) = extreme {
        let bound = search.bounds().level(&goal, 0) / i128::from(goal.levels()[0].terms()[0].1);
        context.raise_bound(criterion, bound as i64);
    }
}

/// Tries random neighbours of random members, and follows those that join the front.
pub async fn explore(mut context: Context) {
    let shop = Arc::clone(context.shop());
    let (mut current, mut candidate, mut scratch) =
        (Encoding::default(), Encoding::default(), Scratch::default());
    loop {
        let members = context.front().len();
        let member = context.random.below(members);
        let start = context.front().get(member).1;
        let mut values = start.values;
        current.copy_from(&start.encoding);
        for _ in 0..NEIGHBOURS {
            candidate.copy_from(&current);
            shop.random_move(&mut candidate, &mut context.random);
            let found = shop.evaluate(&candidate, &mut scratch);
            let is_level = context.goal().compare(&found, &values).is_eq();
            if is_level || (context.wants(&found) && context.offer(&candidate)) {
                std::mem::swap(&mut current, &mut candidate);
                values = found;
            }
            context.spend(shop.evaluation_work() + 100).await;
        }
    }
}
