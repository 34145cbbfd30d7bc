//! Dispatches with random recipes, and then with variants of the best one.
//!
//! Where that misses latest ends which the best schedule meets, it takes that schedule's beginning
//! over and dispatches only the rest.

use super::dispatching::{Dispatcher, Recipe};
use crate::model::{Criterion, Time, Values};
use crate::operators::Random;
use crate::plant::{Layout, Plant};
use crate::search::{Context, Shop, by_first_visit, sorted_jobs};

/// The part of the time that tries recipes, and that from so many jobs on, where moves gain less.
const SWEEP: f64 = 0.08;
const LONG_SWEEP: (f64, usize) = (0.35, 1000);
/// Roughly the nanoseconds that an open shop's operation takes to find its gap.
const GAP_WORK: u64 = 800;

pub(in crate::plant) async fn sweep(plant: &Plant, context: &mut Context) {
    let order = try_recipes(plant, context).await;
    if plant.layout != Layout::Open || plant.is_large() {
        return;
    }
    // The dispatcher only appends, which leaves gaps that later jobs could use.
    let dispatched = by_first_visit(plant.jobs.count(), order.iter().map(|&it| plant.job_of(it)));
    let urgency = |job: usize| plant.terms[job].late_after.saturating_add(plant.job_length(job));
    for jobs in [dispatched, sorted_jobs(plant.jobs.count(), urgency)] {
        context.offer(&plant.fill_gaps_by_job(&jobs));
        context.spend(GAP_WORK * plant.items() as u64).await;
    }
}

/// Returns the order of the best pass.
async fn try_recipes(plant: &Plant, context: &mut Context) -> Vec<u32> {
    let share = if plant.jobs.count() < LONG_SWEEP.1 { SWEEP } else { LONG_SWEEP.0 };
    let (phase, goal) = (context.phase(share), context.goal().clone());
    let worth = if goal.levels()[0].terms().iter().any(|term| term.0.is_sum()) { 1.0 } else { 0.0 };
    let mut best = (Recipe { slack: 6.0, loss: 0.15, margin: 8.0, worth }, None::<Values>);
    let (mut until, mut wider, mut order) = (0, None, Vec::new());
    for pass in 0..plant.jobs.count().min(60) {
        let mut recipe = best.0;
        if pass > 0 {
            vary(&mut recipe, if pass < 8 { 3.0 } else { 1.5 }, &mut context.random);
        }
        recipe.margin = wider.take().unwrap_or(recipe.margin);
        let mut dispatcher = Dispatcher::new(plant, &goal, recipe);
        if until > 0 {
            dispatcher.follow(&plant.decode(&context.best().encoding)[plant.kept.len()..], until);
            context.spend(10 * plant.evaluation_work()).await;
        }
        while let Some(work) = dispatcher.place_next() {
            context.spend(work).await;
        }
        let values = dispatcher.floor.values;
        if best.1.is_none_or(|known| goal.is_better(&values, &known)) {
            best = (recipe, Some(values));
            plant.append_settled(&mut dispatcher.encoding.order);
            context.offer(&dispatcher.encoding);
            order = std::mem::take(&mut dispatcher.encoding.order);
        }
        let still_misses = best.1.is_some_and(|it| it[Criterion::Overrun] > 0);
        match misses(plant, &dispatcher.floor.ready) {
            Some((earliest, longest)) if still_misses => {
                wider = (pass < 4).then(|| recipe.margin + longest as f64 / dispatcher.unit);
                if context.best().values[Criterion::Overrun] == 0 && pass > 0 {
                    until = (2 * until).max(earliest).min(plant.horizon);
                }
            }
            Some(_) => {}
            None => until /= 2,
        }
        if context.progress(phase) >= 1.0 {
            break;
        }
    }
    order
}

fn vary(recipe: &mut Recipe, spread: f64, random: &mut Random) {
    let mut step = || (random.unit() - 0.5) * spread;
    recipe.slack *= step().exp();
    recipe.loss *= step().exp();
    recipe.margin *= step().exp();
    recipe.worth = (recipe.worth + 0.2 * step()).clamp(0.0, 1.0);
}

/// The earliest latest end that `ends` miss, and the longest miss.
fn misses(plant: &Plant, ends: &[Time]) -> Option<(Time, Time)> {
    let all = plant.terms.iter().zip(ends).map(|(it, end)| (it.latest_end, end - it.latest_end));
    all.filter(|it| it.1 > 0).reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
}
