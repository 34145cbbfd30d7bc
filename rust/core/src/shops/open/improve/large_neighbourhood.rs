//! Large neighbourhood search for any regular goal: sets earlier deadlines, and asks the
//! disjunctive search to meet them by reordering one stretch of the schedule.

use std::ops::Range;
use std::sync::Arc;

use crate::model::{Criterion, Goal, Time, Values};
use crate::operators::Random;
use crate::search::disjunctive::{
    Disjunctions, Disjunctive, MOST_RIVALS, Outcome, deadline_criterion,
};
use crate::search::{Context, Shop};
use crate::shops::open::OpenShop;
use crate::shops::open::exact::deadlines::{tasks_of, timed};
use crate::shops::open::step::{Step, sort_steps};

/// The ranges of the steps in a stretch, and of the failures that a wish gets.
const STEPS: (f64, f64) = (40.0, 200.0);
const FAILURES: (f64, f64) = (20.0, 300.0);

/// Unlike annealing, this can rearrange a tight stretch all at once.
pub(crate) async fn trade(shop: Arc<OpenShop>, mut context: Context) {
    let goal = context.goal().clone();
    let (mut steps, mut values) = (shop.steps_of(&context.best().encoding), context.best().values);
    while let Some(level) = context.open_level() {
        if goal.is_better(&context.best().values, &values) {
            (steps, values) = (shop.steps_of(&context.best().encoding), context.best().values);
        }
        sort_steps(&mut steps);
        let (ends, random) = (shop.completions(&steps), &mut context.random);
        let (deadlines, moment) = match deadline_criterion(&goal, level) {
            Some(criterion) if level == 0 => wish_for_all(&shop, criterion, &values, random),
            _ => wish_for_one(&shop, &goal, &ends, random),
        };
        let [size, failures] =
            [STEPS, FAILURES].map(|(low, high)| low * (high / low).powf(random.unit()));
        let stretch = stretch_near(&shop, &steps, moment, size as usize, random);
        let mut solver = isolate(&shop, &steps, stretch.clone(), &deadlines, random);
        context.spend(4 * shop.evaluation_work() + 300 * ends.len() as u64).await;
        if solver.decide(&mut context, failures as u64, |_| false).await != Outcome::Found {
            continue;
        }
        let (mut changed, mut free) = (steps.clone(), shop.openings());
        let found = timed(steps[stretch.clone()].iter().copied(), &solver.starts());
        changed[stretch].copy_from_slice(&found);
        changed.iter_mut().for_each(|step| step.append(&mut free));
        let reached = shop.jobs.values(&free[..ends.len()]);
        if goal.compare(&reached, &values).is_le() {
            (steps, values) = (changed, reached);
            if context.wants(&values) {
                context.offer(&shop.encoding_of(&steps));
            }
        }
    }
}

/// Deadlines that lower a makespan or a maximum tardiness, and any moment.
fn wish_for_all(
    shop: &OpenShop,
    criterion: Criterion,
    now: &Values,
    random: &mut Random,
) -> (Vec<Time>, Time) {
    let gain =
        ((shop.mean_length() * 0.05 * random.unit()) as Time).clamp(1, now[criterion].max(1));
    let deadline = |job| shop.deadline(job, criterion, now[criterion] - gain);
    let moment = (now[Criterion::Makespan] as f64 * random.unit()) as Time;
    ((0..shop.jobs.count()).map(deadline).collect(), moment)
}

/// Deadlines by which one job ends earlier, and others no later than that pays for; and a moment
/// in that job's life.
fn wish_for_one(
    shop: &OpenShop,
    goal: &Goal,
    ends: &[Time],
    random: &mut Random,
) -> (Vec<Time>, Time) {
    let (jobs, now) = (&shop.jobs, shop.jobs.values(ends));
    let room = |job: usize| ends[job] - jobs.release()[job] - shop.loads[job];
    let mut order: Vec<usize> =
        random.permutation(ends.len()).into_iter().map(|job| job as usize).collect();
    let would_pay = |&job: &usize| {
        goal.is_better(&jobs.cost(job, ends[job] - room(job)), &jobs.cost(job, ends[job]))
    };
    let gainer = order.swap_remove(order.iter().position(would_pay).unwrap_or(0));
    random.shuffle(&mut order);
    let tardiness = ends[gainer] - jobs.due()[gainer];
    let punctual = if goal.uses(Criterion::TardyJobs) { 0.7 } else { 0.1 };
    let gain = if (1..=room(gainer)).contains(&tardiness) && random.chance(punctual) {
        tardiness
    } else {
        let (least, most) = ((shop.mean_length() / 50.0).max(1.0), room(gainer) as f64 + 1.0);
        ((least * (most / least).powf(random.unit())) as Time).min(room(gainer))
    };
    let mut deadlines = ends.to_vec();
    deadlines[gainer] -= gain;
    // The costs of the jobs from each place of the order on.
    let mut later = vec![Values::default(); order.len() + 1];
    for (at, &job) in order.iter().enumerate().rev() {
        later[at] = later[at + 1].join(jobs.cost(job, ends[job]));
    }
    let mut settled = jobs.cost(gainer, deadlines[gainer]);
    let last = now[Criterion::Makespan].saturating_add(shop.loads[gainer]).min(shop.horizon());
    for (at, &job) in order.iter().enumerate() {
        let others = settled.join(later[at + 1]);
        let (mut low, mut high) = (ends[job], last);
        while high - low > gain / 16 {
            let middle = high - (high - low) / 2;
            if goal.compare(&others.join(jobs.cost(job, middle)), &now).is_le() {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        deadlines[job] = low;
        settled = settled.join(jobs.cost(job, low));
    }
    let life = (ends[gainer] - jobs.release()[gainer]) as f64;
    (deadlines, ends[gainer] - (life * random.unit().powi(3)) as Time)
}

/// The places of up to `size` steps around `moment`, with few enough on any one resource.
fn stretch_near(
    shop: &OpenShop,
    steps: &[Step],
    moment: Time,
    size: usize,
    random: &mut Random,
) -> Range<usize> {
    let middle = steps.partition_point(|step| step.start < moment);
    let first = middle
        .saturating_sub(size / 2 + random.below(size / 2))
        .min(steps.len().saturating_sub(size));
    let mut visits = vec![0; shop.loads.len()];
    let fits = |step: &&Step| {
        step.resources().into_iter().all(|resource| {
            visits[resource] += 1;
            visits[resource] <= MOST_RIVALS / 2
        })
    };
    first..first + steps[first..].iter().take(size).take_while(fits).count()
}

/// The question whether the stretch can be ordered so that the jobs meet their deadlines, while
/// all other steps keep their order.
fn isolate(
    shop: &OpenShop,
    steps: &[Step],
    stretch: Range<usize>,
    deadlines: &[Time],
    random: &mut Random,
) -> Disjunctive {
    let (mut free, mut needed) = (shop.openings(), deadlines.to_vec());
    for step in &steps[..stretch.start] {
        step.resources().into_iter().for_each(|resource| free[resource] = step.end());
    }
    needed.resize(free.len(), shop.horizon());
    let latest_end =
        |needed: &[Time], step: &Step| needed[step.job as usize].min(needed[step.machine as usize]);
    for step in steps[stretch.end..].iter().rev() {
        let latest_start = latest_end(&needed, step) - step.length;
        step.resources().into_iter().for_each(|resource| needed[resource] = latest_start);
    }
    let own = &steps[stretch];
    let mut solver =
        Disjunctive::new(&tasks_of(own.iter().copied(), &free), shop.horizon(), false, random);
    solver.follow(own.iter().map(|step| step.start));
    solver.aim(|task| latest_end(&needed, &own[task]));
    solver
}
