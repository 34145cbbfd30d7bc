//! Quick lower bounds on all criteria, from pooling the machines or the cranes.

pub(super) mod assignment_bound;
pub(super) mod reduced_costs;
pub(super) mod subtour_cuts;

use super::ParallelMachines;
use crate::bounds::preemptive::{self, Visit};
use crate::bounds::time_indexed::{Machine, Relaxation};
use crate::bounds::{Pool, divide_up, matched_earliness, total};
use crate::model::{Criterion, Goal, Time, Values};
use crate::search::{Shop, sorted_jobs};

pub(crate) fn quick_bounds(shop: &ParallelMachines, goal: &Goal) -> Values {
    let (jobs, ranges) = (&shop.jobs, shop.time_ranges());
    let earliest_end =
        |job: usize| (jobs.release()[job] + ranges.shortest[job]).max(ranges.least_stay[job]);
    let ends: Vec<Time> = (0..jobs.count()).map(earliest_end).collect();
    let mut bounds = jobs.values(&ends);
    bounds[Criterion::Makespan] = makespan_bound(shop, bounds[Criterion::Makespan]);
    (bounds[Criterion::TotalEarliness], bounds[Criterion::MaxEarliness]) =
        if goal.is_regular() { (0, 0) } else { earliness_bounds(shop) };
    if shop.is_huge() {
        return bounds;
    }

    if goal.uses(Criterion::TotalFlowTime) && shop.has_releases() {
        let by_release = sorted_jobs(jobs.count(), |job| jobs.release()[job]).into_iter();
        let visit =
            |job: usize| Visit { job, release: jobs.release()[job], length: ranges.shortest[job] };
        let visits: Vec<Visit> = by_release.map(|job| visit(job as usize)).collect();
        let bound = preemptive::flow_time(&visits, jobs, shop.machines() as Time);
        bounds[Criterion::TotalFlowTime] = bounds[Criterion::TotalFlowTime].max(bound);
    }

    let least = |times: &[Time]| times.iter().copied().min().map_or(0, i128::from);
    let saving = ranges.first_saving.iter().copied().max().map_or(0, i128::from);
    let pools = [
        (&ranges.shortest, shop.machines(), least(jobs.release())),
        (&ranges.least_stay, shop.machines(), 0),
        (&ranges.least_later_stay, shop.machines(), -saving),
        (&ranges.least_setup, shop.contested_cranes(), least(&ranges.shortest)),
    ];
    for (at, &(lengths, size, shift)) in pools.iter().enumerate() {
        if size == 0 || pools[..at].contains(&pools[at]) {
            continue;
        }
        let pool = Pool { jobs, lengths, size: size as i128, shift };
        for criterion in goal.criteria() {
            bounds[criterion] = pool.bound(criterion).max(bounds[criterion].into()) as i64;
        }
    }
    bounds
}

/// The shop without its cranes, for the time-indexed bound.
pub(crate) fn without_cranes(shop: &ParallelMachines) -> Relaxation {
    let machine = |number: usize| {
        let times = shop.processing.column(number).zip(shop.eligible.column(number));
        Machine { number, lengths: times.map(|(&time, &fits)| fits.then_some(time)).collect() }
    };
    Relaxation {
        machines: (0..shop.machines()).map(machine).collect(),
        heads: shop.jobs.release().to_vec(),
        tails: vec![0; shop.jobs.count()],
        exact_until: (shop.contested_cranes() == 0).then(|| shop.horizon()),
    }
}

/// Raises `known` by the loads of the machines, from each release on, and of the cranes.
fn makespan_bound(shop: &ParallelMachines, known: Time) -> Time {
    let (jobs, ranges, machines) = (&shop.jobs, shop.time_ranges(), shop.machines() as i128);
    let mut bound = i128::from(known);
    let mut dedicated: Vec<i128> = ranges.first_saving.iter().map(|&s| -i128::from(s)).collect();
    let mut later_work = 0;
    for job in sorted_jobs(jobs.count(), |job| -jobs.release()[job]) {
        let job = job as usize;
        later_work += i128::from(ranges.shortest[job]);
        bound = bound.max(i128::from(jobs.release()[job]) + divide_up(later_work, machines));
        if let Some(machine) = shop.only_machine_for(job) {
            dedicated[machine] += i128::from(ranges.least_later_stay[job]);
            bound = bound.max(dedicated[machine]);
        }
    }
    let later = total(&ranges.least_later_stay) - total(&ranges.first_saving);
    let load = (later + i128::from(ranges.entry_total)).max(total(&ranges.least_stay));
    bound = bound.max(divide_up(load, machines));
    let waits = total(&ranges.staggered_starts(shop, bound as Time));
    bound.max(divide_up(load + waits, machines)) as Time
}

/// The first k jobs of any priority order have ended once the k longest stays could have.
fn earliness_bounds(shop: &ParallelMachines) -> (i64, i64) {
    let (jobs, mut stays) = (&shop.jobs, shop.time_ranges().longest_stay.clone());
    stays.sort_unstable();
    let last_release = jobs.release().iter().copied().max().unwrap_or(0);
    let ends = stays.iter().rev().scan(last_release, |end, &stay| {
        *end = end.saturating_add(stay).min(shop.horizon());
        Some(*end)
    });
    matched_earliness(jobs, ends)
}
