//! Lower bounds from each machine or stage taken alone, with the rest of each route as a delay.

pub(super) mod prices;
mod stage;

use std::collections::BTreeMap;

use super::JobShop;
use crate::bounds::Pool;
use crate::bounds::preemptive::{self, Visit};
use crate::model::{Criterion, Goal, Jobs, Time, Values};
use crate::search::Shop;

/// Groups are searched for those within them only up to this many.
const MOST_NESTED: usize = 64;
/// Groups are taken by falling load until they cover this many operations: for paths, and for sums.
const MOST_PASSAGES: usize = 400_000;
const MOST_VISITS: usize = 60_000;

/// Some machines, and the operations that no other machine can do.
struct Group {
    machines: Vec<u32>,
    operations: Vec<usize>,
}

pub(super) fn of_shop(shop: &JobShop, goal: &Goal) -> Values {
    use Criterion::{Makespan, MaxTardiness, TardyJobs, TotalFlowTime, TotalTardiness};
    let (alone, groups) = (shop.bounds_from_job_lengths(), groups(shop));
    let mut bounds = alone;
    for criterion in [Makespan, MaxTardiness].into_iter().filter(|&it| goal.uses(it)) {
        let (deliveries, offset) = shop.deliveries(criterion);
        let paths = heaviest(&groups, MOST_PASSAGES)
            .map(|group| group.longest_path(shop, &deliveries) - offset);
        bounds[criterion] = paths.fold(bounds[criterion], Time::max);
    }
    if goal.uses(Makespan) && shop.routes.is_flexible() {
        bounds[Makespan] = bounds[Makespan].max(prices::makespan_bound(shop));
    }
    let sums = [TotalFlowTime, TotalTardiness, TardyJobs].into_iter().filter(|&it| goal.uses(it));
    for criterion in sums {
        let sums =
            heaviest(&groups, MOST_VISITS).map(|it| it.sum(shop, criterion, alone[criterion]));
        bounds[criterion] = sums.fold(bounds[criterion], i64::max);
    }
    bounds
}

fn heaviest(groups: &[Group], operations: usize) -> impl Iterator<Item = &Group> {
    groups.iter().scan(0, move |covered, group| {
        (std::mem::replace(covered, *covered + group.operations.len()) <= operations)
            .then_some(group)
    })
}

/// A group for each set of machines that some step has, and one of all; the most loaded first.
fn groups(shop: &JobShop) -> Vec<Group> {
    let routes = &shop.routes;
    let (mut by_machines, mut key) = (BTreeMap::<Vec<u32>, Vec<usize>>::new(), Vec::new());
    for operation in 0..routes.operations() {
        key.clear();
        key.extend(routes.alternatives(operation).iter().map(|it| it.machine));
        match by_machines.get_mut(&key) {
            Some(operations) => operations.push(operation),
            None => drop(by_machines.insert(key.clone(), vec![operation])),
        }
    }
    let group = |(machines, own): (&Vec<u32>, &Vec<usize>)| {
        let mut operations = own.clone();
        if by_machines.len() <= MOST_NESTED {
            let is_within = |set: &[u32]| {
                set.len() < machines.len() && set.iter().all(|it| machines.contains(it))
            };
            operations.extend(by_machines.iter().filter(|it| is_within(it.0)).flat_map(|it| it.1));
            operations.sort_unstable();
        }
        Group { machines: machines.clone(), operations }
    };
    let mut groups: Vec<Group> = by_machines.iter().map(group).collect();
    if routes.is_flexible() {
        let machines = (0..routes.machines() as u32).collect();
        groups.push(Group { machines, operations: (0..routes.operations()).collect() });
    }
    groups.sort_by_cached_key(|group| -group.work(shop) / group.machines.len() as Time);
    groups
}

impl Group {
    fn work(&self, shop: &JobShop) -> Time {
        self.operations.iter().map(|&operation| shop.routes.least_time(operation)).sum()
    }

    /// On one machine, this is Jackson's preemptive schedule.
    fn longest_path(&self, shop: &JobShop, deliveries: &[Time]) -> Time {
        let tail =
            |operation: usize| shop.after[operation] + deliveries[shop.routes.job_of(operation)];
        if self.machines.len() == 1 {
            let visit = |(job, &operation): (usize, &usize)| Visit {
                job,
                release: shop.head(operation),
                length: shop.routes.least_time(operation),
            };
            let mut visits: Vec<Visit> = self.operations.iter().enumerate().map(visit).collect();
            visits.sort_unstable_by_key(|visit| visit.release);
            let due: Vec<Time> = self.operations.iter().map(|&it| -tail(it)).collect();
            return preemptive::max_tardiness(visits, &due);
        }
        let passage = |&operation: &usize| stage::Passage {
            head: shop.head(operation),
            length: shop.routes.least_time(operation),
            tail: tail(operation),
        };
        stage::longest_path(self.operations.iter().map(passage).collect(), self.machines.len())
    }

    /// Each job's steps here count as one that may be interrupted. The other jobs cost what they
    /// do alone, and all jobs together `alone`.
    fn sum(&self, shop: &JobShop, criterion: Criterion, alone: i64) -> i64 {
        let (routes, jobs) = (&shop.routes, &shop.jobs);
        let (mut visits, mut due, mut weight) = (Vec::new(), Vec::new(), Vec::new());
        let (mut others, mut start_weight) = (i128::from(alone), 0);
        for own in self.operations.chunk_by(|&a, &b| routes.job_of(a) == routes.job_of(b)) {
            let (job, tail) = (routes.job_of(own[0]), shop.after[own[own.len() - 1]]);
            let length = own.iter().map(|&operation| routes.least_time(operation)).sum();
            let is_flow = criterion == Criterion::TotalFlowTime;
            let counts_from = if is_flow { jobs.release()[job] } else { jobs.due()[job] };
            visits.push(Visit { job: due.len(), release: shop.head(own[0]), length });
            due.push(counts_from - tail);
            weight.push(jobs.weight()[job]);
            start_weight += i128::from(jobs.weight()[job]) * i128::from(counts_from - tail);
            others -=
                i128::from(jobs.cost(job, jobs.release()[job] + shop.job_length(job))[criterion]);
        }
        let lengths: Vec<Time> = visits.iter().map(|visit| visit.length).collect();
        visits.sort_unstable_by_key(|visit| visit.release);
        let size = self.machines.len() as Time;
        let ends = preemptive::weighted_ends(&visits, &weight, size);
        let lateness =
            ends.filter(|_| criterion != Criterion::TardyJobs).map_or(0, |it| it - start_weight);
        let visitors = Jobs::new(vec![0; due.len()], Some(due), weight).expect("they are sound");
        let shift = visits[0].release.into();
        let pool = Pool { jobs: &visitors, lengths: &lengths, size: size.into(), shift };
        // A flow time is a tardiness that counts from the release.
        let pooled =
            if criterion == Criterion::TardyJobs { criterion } else { Criterion::TotalTardiness };
        (others + pool.bound(pooled).max(lateness)) as i64
    }
}
