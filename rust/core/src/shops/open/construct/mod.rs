//! Dispatching rules for first schedules: job priorities for the dense dispatcher, and a chain that
//! keeps jobs late.

pub(super) mod dense;
mod rotation;
pub(super) mod serial;
pub(super) mod urgency;

use std::collections::BinaryHeap;

use super::OpenShop;
use super::step::Step;
use crate::model::{Criterion, Goal, Solution, Time};
use crate::search::{Shop, length_for_weight, sorted_jobs};

/// The cells that all first schedules together may cover; one is always built.
const MOST_CELLS: usize = 100_000;
/// Beyond this many, even one dense schedule takes over half a second.
pub(super) const MOST_DISPATCHED_CELLS: usize = 1_000_000;

/// The best schedule by the rules that suit the goal's criteria.
pub(crate) fn start(shop: &OpenShop, goal: &Goal) -> Solution {
    if shop.items() > MOST_DISPATCHED_CELLS {
        return shop.solution(rotation::encoding(shop, &shop.priority_order(goal)));
    }
    let mut rules: Vec<Criterion> = goal.criteria().collect();
    if goal.uses(Criterion::TotalTardiness) || goal.uses(Criterion::TardyJobs) {
        rules.extend([Criterion::TotalFlowTime, Criterion::MaxTardiness]);
    }
    let follow = |criterion| {
        let build =
            if criterion == Criterion::Makespan { dense::even_schedule } else { dense::schedule };
        shop.encoding_of(&build(shop, &priority_for(shop, criterion)))
    };
    let dense = rules.into_iter().take((MOST_CELLS / shop.items()).max(1)).map(follow);
    let late = (!goal.is_regular()).then(|| shop.encoding_of(&chain(shop)));
    let solutions = dense.chain(late).map(|encoding| shop.solution(encoding));
    solutions.min_by(|a, b| goal.compare(&a.values, &b.values)).expect("a goal has a criterion")
}

pub(crate) fn priority_for(shop: &OpenShop, criterion: Criterion) -> Vec<u32> {
    let jobs = &shop.jobs;
    match criterion {
        Criterion::Makespan => sorted_jobs(jobs.count(), |job| -shop.loads[job]),
        Criterion::TotalFlowTime => sorted_jobs(jobs.count(), |job| length_for_weight(shop, job)),
        Criterion::TardyJobs => shed_late_jobs(shop, 0.5),
        _ => sorted_jobs(jobs.count(), |job| jobs.due()[job]),
    }
}

/// Moore's rule on all machines at once: by due date, and whenever a machine's load plus `lag`
/// times the job's length passes the due date, the job that is longest for its weight goes last.
pub(crate) fn shed_late_jobs(shop: &OpenShop, lag: f64) -> Vec<u32> {
    let (jobs, count) = (&shop.jobs, shop.jobs.count());
    let (mut loads, mut kept) = (vec![0; shop.machines()], BinaryHeap::new());
    let mut is_shed = vec![false; count];
    let mut order = sorted_jobs(count, |job| jobs.due()[job]);
    for job in order.iter().map(|&job| job as usize) {
        if jobs.release()[job] + shop.loads[job] > jobs.due()[job] {
            is_shed[job] = true;
            continue;
        }
        kept.push((length_for_weight(shop, job), job));
        loads.iter_mut().zip(&shop.processing[job]).for_each(|(load, time)| *load += time);
        let limit = jobs.due()[job] - (lag * shop.loads[job] as f64) as Time;
        while !is_shed[job]
            && loads
                .iter()
                .zip(&shop.processing[job])
                .any(|(&load, &time)| time > 0 && load > limit)
            && let Some((_, shed)) = kept.pop()
        {
            is_shed[shed] = true;
            loads.iter_mut().zip(&shop.processing[shed]).for_each(|(load, time)| *load -= time);
        }
    }
    order.sort_by_key(|&job| is_shed[job as usize]);
    order
}

/// Makes each step wait for the one before it wherever they can share a resource, and keeps one
/// step of each job for the very end.
fn chain(shop: &OpenShop) -> Vec<Step> {
    let (count, loads) = (shop.jobs.count(), shop.machine_loads());
    let closing = count + sorted_jobs(loads.len(), |machine| -loads[machine])[0] as usize;
    let (mut steps, mut last_steps) = (Vec::<Step>::new(), Vec::new());
    let by_release = sorted_jobs(count, |job| -shop.jobs.release()[job]);
    for &job in &by_release {
        let first = steps.len();
        let own = (count..shop.loads.len()).map(|machine| shop.step(job as usize, machine));
        steps.extend(own.filter(|step| step.length > 0));
        let place_of = |steps: &[Step], machine| {
            steps[first..].iter().position(|step| step.machine == machine).map(|at| first + at)
        };
        if steps.len() > first {
            let place = place_of(&steps, closing as u32).unwrap_or(first);
            last_steps.push(steps.swap_remove(place));
        }
        if let Some(place) = first.checked_sub(1).and_then(|at| place_of(&steps, steps[at].machine))
        {
            steps.swap(first, place);
        }
    }
    // The last job of the chain links it to the closing steps.
    let link = steps.last().map(|step| step.job);
    last_steps.sort_by_key(|step| (Some(step.job) != link, shop.jobs.due()[step.job as usize]));
    steps.extend(last_steps);
    steps
}
