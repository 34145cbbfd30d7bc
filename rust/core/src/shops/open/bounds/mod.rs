//! Lower bounds from each machine taken alone, and from the order in which jobs end.

pub(super) mod capacity;
pub(super) mod lagrangian;
pub(super) mod multipliers;

use std::collections::BinaryHeap;

use super::OpenShop;
use super::construct::MOST_DISPATCHED_CELLS;
use super::exact::branch_and_bound::Remainder;
use crate::bounds::preemptive::{self, Visit};
use crate::bounds::{Ratio, lightest_total, moore};
use crate::model::{Criterion, Goal, Time, Values};
use crate::search::{Shop, sorted_jobs};

/// Machines are taken by falling load until they cover this many cells.
const MOST_CELLS: usize = 100_000;
/// Up to this many jobs, all their orders are searched.
pub(crate) const MOST_ORDERED_JOBS: usize = 10;

pub(crate) fn of_shop(shop: &OpenShop, goal: &Goal) -> Values {
    use Criterion::{Makespan, MaxTardiness, TardyJobs, TotalFlowTime, TotalTardiness};
    let (jobs, count, loads) = (&shop.jobs, shop.jobs.count(), shop.machine_loads());
    let mut bounds = shop.bounds_from_job_lengths().strongest(earliness(shop));
    if shop.is_huge() {
        let first_release = jobs.release().iter().copied().min().unwrap_or(0);
        let busiest = loads.iter().copied().max().unwrap_or(0);
        bounds[Makespan] = bounds[Makespan].max(first_release + busiest);
        return bounds;
    }
    if count <= MOST_ORDERED_JOBS && shop.machines() <= 100 {
        bounds = bounds.strongest(Remainder::new(shop).bound(0));
    }
    let has_sums = goal.uses(TotalFlowTime) || goal.uses(TotalTardiness);
    let by_release = sorted_jobs(count, |job| jobs.release()[job]);
    // The k-th job to end does so no earlier than `ranks[k]`.
    let mut ranks: Vec<Time> = (0..count).map(|job| earliest(shop, job)).collect();
    ranks.sort_unstable();
    let machines = sorted_jobs(loads.len(), |machine| -loads[machine]);
    for (place, &machine) in machines.iter().take(MOST_DISPATCHED_CELLS / count).enumerate() {
        let visit = |job: usize| Visit {
            job,
            release: jobs.release()[job],
            length: shop.processing[job][machine as usize],
        };
        let visits = by_release.iter().map(|&job| visit(job as usize));
        let visits: Vec<Visit> = visits.filter(|visit| visit.length > 0).collect();
        let mut raise = |criterion, bound: i64| bounds[criterion] = bounds[criterion].max(bound);
        let in_turn = |free: Time, visit: &Visit| free.max(visit.release) + visit.length;
        raise(Makespan, visits.iter().fold(0, in_turn));
        if place * count >= MOST_CELLS {
            continue;
        }
        if goal.uses(MaxTardiness) {
            raise(MaxTardiness, preemptive::max_tardiness(visits.iter().copied(), jobs.due()));
        }
        if goal.uses(TardyJobs) {
            raise(TardyJobs, tardy_weight(shop, &visits));
        }
        if has_sums {
            raise(TotalFlowTime, weighted_flow(shop, &visits));
            // Shortest remaining time first ends the k-th visit as early as can be, for each k.
            let mut rank = count - visits.len();
            preemptive::run(
                visits.iter().copied(),
                |_, left| left,
                |_, _, end, is_done| {
                    if is_done {
                        ranks[rank] = ranks[rank].max(end);
                        rank += 1;
                    }
                },
            );
        }
    }
    if has_sums {
        bounds = bounds.strongest(from_ranks(shop, &ranks));
        let allowance = |job: usize| jobs.weight()[job] * (jobs.due()[job] - jobs.release()[job]);
        let lateness = bounds[TotalFlowTime] - (0..count).map(allowance).sum::<i64>();
        bounds[TotalTardiness] = bounds[TotalTardiness].max(lateness);
    }
    bounds
}

fn earliest(shop: &OpenShop, job: usize) -> Time {
    shop.jobs.release()[job] + shop.loads[job]
}

/// No job ends after the horizon, and one without operations ends at its release.
fn earliness(shop: &OpenShop) -> Values {
    let latest = |job| if shop.loads[job] == 0 { earliest(shop, job) } else { shop.horizon() };
    let all = shop.jobs.values(&(0..shop.jobs.count()).map(latest).collect::<Vec<_>>());
    let mut bounds = Values::default();
    for criterion in [Criterion::TotalEarliness, Criterion::MaxEarliness] {
        bounds[criterion] = all[criterion];
    }
    bounds
}

/// A visit ends no earlier than its mean busy time plus half its length, and Smith's rule with
/// interruptions has the least weighted mean busy time (Goemans and others, 2002).
fn weighted_flow(shop: &OpenShop, visits: &[Visit]) -> i64 {
    let (weight, release) = (shop.jobs.weight(), shop.jobs.release());
    let ends = preemptive::weighted_end_of_each(visits.iter().copied(), weight);
    let flow = |job: usize| {
        ends[job].map_or(weight[job] * shop.loads[job], |end| end - weight[job] * release[job])
    };
    (0..ends.len()).map(flow).sum()
}

/// The jobs that cannot be on time, and the cheapest fractions of the others whose removal lets
/// the machine meet all due dates; or as many of the lightest as Moore's rule must drop.
fn tardy_weight(shop: &OpenShop, visits: &[Visit]) -> i64 {
    let (due, weight) = (shop.jobs.due(), shop.jobs.weight());
    let is_lost = |job: usize| earliest(shop, job) > due[job];
    let lost: i64 = (0..due.len()).filter(|&job| is_lost(job)).map(|job| weight[job]).sum();
    let mut open: Vec<Visit> = visits.iter().copied().filter(|visit| !is_lost(visit.job)).collect();
    let opening = open.first().map_or(0, |visit| visit.release);
    open.sort_unstable_by_key(|visit| due[visit.job]);
    let (mut parts, mut parts_end, mut shed) = (BinaryHeap::new(), opening, vec![0; open.len()]);
    for (at, &Visit { job, length, .. }) in open.iter().enumerate() {
        parts.push((Ratio(length, weight[job]), at));
        parts_end += length;
        while let Some(&(Ratio(size, _), cheapest)) = parts.peek().filter(|_| parts_end > due[job])
        {
            let part = (size - shed[cheapest]).min(parts_end - due[job]);
            (shed[cheapest], parts_end) = (shed[cheapest] + part, parts_end - part);
            if shed[cheapest] == size {
                parts.pop();
            }
        }
    }
    let share = |(visit, shed): (&Visit, Time)| {
        (i128::from(weight[visit.job] * shed) << 32) / i128::from(visit.length)
    };
    let fractions = (open.iter().zip(shed).map(share).sum::<i128>() + (1 << 32) - 1) >> 32;
    let tardy = moore(open.iter().map(|it| (it.job, it.length, (due[it.job] - opening).into())));
    let weights = open.iter().map(|visit| weight[visit.job]).collect();
    lost + lightest_total(weights, tardy.len()).max(fractions as i64)
}

/// Matches the ranks with the due dates in order for the weight that all jobs have, and lets each
/// job end at its earliest for the rest of its weight.
fn from_ranks(shop: &OpenShop, ranks: &[Time]) -> Values {
    let jobs = &shop.jobs;
    let common = jobs.weight().iter().copied().min().unwrap_or(0);
    let mut dues = jobs.due().to_vec();
    dues.sort_unstable();
    let mut bounds = Values::default();
    for (job, (rank, due)) in ranks.iter().zip(dues).enumerate() {
        let extra = jobs.weight()[job] - common;
        bounds[Criterion::TotalFlowTime] +=
            common * (rank - jobs.release()[job]) + extra * shop.loads[job];
        bounds[Criterion::TotalTardiness] +=
            common * (rank - due).max(0) + extra * (earliest(shop, job) - jobs.due()[job]).max(0);
    }
    bounds
}
