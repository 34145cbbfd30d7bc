//! Bounds on all criteria from the earliest and the latest time of each place in the order.
//!
//! Whichever job takes the k-th place ends no earlier than the k shortest jobs would on any one
//! machine. Matching those times with the jobs in the most favourable way bounds each criterion.

use crate::model::{Criterion, Matrix, Time, Values};
use crate::search::sorted_jobs;
use crate::shops::flow::FlowShop;

/// What the jobs already placed leave to the others.
#[derive(Clone, Copy)]
pub(crate) struct Prefix<'a> {
    /// When each machine is free.
    pub free: &'a [Time],
    pub last: Option<usize>,
}

pub(crate) struct RankBounds {
    needs_earliness: bool,
    /// For each machine, the least time that each job holds it, and the job; shortest first.
    by_work: Vec<Vec<(Time, u32)>>,
    by_weight: Vec<u32>,
    by_due: Vec<u32>,
    tails: Matrix<Time>,
    earliest: Vec<Time>,
    latest: Vec<Time>,
    /// Each job's earliest end, at any place.
    alone: Vec<Time>,
    starts: Vec<Time>,
    ends: Vec<Time>,
    buffer: Vec<Time>,
}

impl RankBounds {
    /// Bounds on other criteria than `wanted` may be weak.
    pub fn new(shop: &FlowShop, wanted: &[Criterion]) -> Self {
        let (count, least) = (shop.jobs.count(), &shop.setup_range().least);
        let by_work = |machine: usize| {
            let work =
                |job: usize| (shop.processing[job][machine] + least[job][machine], job as u32);
            let mut jobs: Vec<_> = (0..count).map(work).collect();
            jobs.sort_unstable_by_key(|job| job.0);
            jobs
        };
        Self {
            // The latest times count on buffers.
            needs_earliness: shop.has_buffers()
                && shop.jobs.has_due_dates()
                && wanted.iter().any(|criterion| !criterion.is_regular()),
            by_work: (0..shop.processing.columns()).map(by_work).collect(),
            by_weight: sorted_jobs(count, |job| -shop.jobs.weight()[job]),
            by_due: sorted_jobs(count, |job| shop.jobs.due()[job]),
            tails: shop.least_tails(),
            earliest: Vec::new(),
            latest: Vec::new(),
            alone: vec![0; count],
            starts: Vec::new(),
            ends: Vec::new(),
            buffer: Vec::new(),
        }
    }

    /// Bounds on what the jobs that are `left`, at least one, add after `prefix`.
    pub fn of_rest(
        &mut self,
        shop: &FlowShop,
        prefix: Prefix<'_>,
        left: impl Fn(usize) -> bool + Copy,
    ) -> Values {
        self.find_earliest(shop, prefix, left);
        let (jobs, earliest) = (&shop.jobs, &self.earliest);
        let (weight, due) = (jobs.weight(), jobs.due());
        let rest = || (0..jobs.count()).filter(|&job| left(job));
        let mut alone =
            rest().map(|job| jobs.cost(job, self.alone[job])).fold(Values::default(), Values::join);
        (alone[Criterion::TotalEarliness], alone[Criterion::MaxEarliness]) = (0, 0);
        let lightest = rest().map(|job| weight[job]).min().unwrap_or(0);
        let mut ranked = Values::default();
        ranked[Criterion::Makespan] = earliest[earliest.len() - 1];
        for (job, end) in among(&self.by_weight, left).zip(earliest) {
            ranked[Criterion::TotalFlowTime] += weight[job] * (end - jobs.release()[job]);
        }
        let mut on_time = 0;
        for (job, end) in among(&self.by_due, left).zip(earliest) {
            // Every job weighs at least as much as the lightest; the rest is counted job by job.
            let (late, surplus) = ((end - due[job]).max(0), weight[job] - lightest);
            let late_alone = (self.alone[job] - due[job]).max(0);
            ranked[Criterion::TotalTardiness] += lightest * late + surplus * late_alone;
            ranked[Criterion::MaxTardiness] = ranked[Criterion::MaxTardiness].max(late);
            on_time += usize::from(late_alone == 0 && earliest[on_time] <= due[job]);
        }
        let hopeful = among(&self.by_weight, left).filter(|&job| self.alone[job] <= due[job]);
        ranked[Criterion::TardyJobs] =
            alone[Criterion::TardyJobs] + hopeful.skip(on_time).map(|job| weight[job]).sum::<i64>();
        if self.needs_earliness && self.find_latest(shop, prefix, left) {
            let last = self.latest[self.latest.len() - 1];
            for (job, end) in among(&self.by_due, left).zip(&self.latest) {
                let (early, surplus) = ((due[job] - end).max(0), weight[job] - lightest);
                ranked[Criterion::TotalEarliness] +=
                    lightest * early + surplus * (due[job] - last).max(0);
                ranked[Criterion::MaxEarliness] = ranked[Criterion::MaxEarliness].max(early);
            }
        }
        ranked.strongest(alone)
    }

    fn find_earliest(
        &mut self,
        shop: &FlowShop,
        prefix: Prefix<'_>,
        left: impl Fn(usize) -> bool + Copy,
    ) {
        let (machines, least) = (prefix.free.len(), &shop.setup_range().least);
        refill(&mut self.starts, machines, Time::MAX);
        refill(&mut self.ends, machines, Time::MAX);
        self.earliest.clear();
        for job in (0..shop.jobs.count()).filter(|&job| left(job)) {
            let (times, least, tails) = (&shop.processing[job], &least[job], &self.tails[job]);
            let (mut next, mut anywhere) = (shop.jobs.release()[job], shop.jobs.release()[job]);
            for (machine, &free) in prefix.free.iter().enumerate() {
                let setup = shop.setups.before(machine, prefix.last, job);
                next = shop.start_after_setup(next, free, setup) + times[machine];
                anywhere = shop.start_after_setup(anywhere, free, setup.min(least[machine]))
                    + times[machine];
                self.starts[machine] =
                    self.starts[machine].min(next - times[machine] - least[machine]);
                self.ends[machine] = self.ends[machine].min(tails[machine]);
            }
            self.alone[job] = anywhere;
            self.earliest.push(anywhere);
        }
        self.earliest.sort_unstable();
        for (machine, jobs) in self.by_work.iter().enumerate() {
            let mut end = self.starts[machine] + self.ends[machine];
            for (job, earliest) in
                jobs.iter().filter(|job| left(job.1 as usize)).zip(&mut self.earliest)
            {
                end += job.0;
                *earliest = end.max(*earliest);
            }
        }
    }

    /// No place ends later than if all jobs were the slowest on every machine, nor later than a
    /// path with one longest operation for each job and for each further machine.
    fn find_latest(
        &mut self,
        shop: &FlowShop,
        prefix: Prefix<'_>,
        left: impl Fn(usize) -> bool + Copy,
    ) -> bool {
        let Some(most) = &shop.setup_range().most else { return false };
        let (slowest, free, longest) = (&mut self.starts, &mut self.ends, &mut self.buffer);
        refill(slowest, prefix.free.len(), 0);
        longest.clear();
        let mut release = 0;
        for job in (0..shop.jobs.count()).filter(|&job| left(job)) {
            let mut own = 0;
            for (machine, slowest) in slowest.iter_mut().enumerate() {
                let first = if prefix.last.is_none() { shop.setups.first(machine, job) } else { 0 };
                let stay = shop.processing[job][machine] + most[job][machine].max(first);
                (*slowest, own) = (stay.max(*slowest), stay.max(own));
            }
            longest.push(own);
            release = release.max(shop.jobs.release()[job]);
        }
        longest.sort_unstable();
        let further = prefix.free.iter().zip(slowest.iter()).skip(1);
        let mut path = further.fold(release.max(prefix.free[0]), |path, (&free, &stay)| {
            free.max(path.saturating_add(stay))
        });
        free.clear();
        free.extend(prefix.free);
        self.latest.clear();
        for &own in longest.iter().rev() {
            let mut end = release;
            for (free, &stay) in free.iter_mut().zip(slowest.iter()) {
                end = end.max(*free).saturating_add(stay);
                *free = end;
            }
            path = path.saturating_add(own);
            self.latest.push(end.min(path).min(shop.horizon()));
        }
        true
    }
}

fn among(jobs: &[u32], left: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
    jobs.iter().map(|&job| job as usize).filter(move |&job| left(job))
}

fn refill(buffer: &mut Vec<Time>, length: usize, value: Time) {
    buffer.clear();
    buffer.resize(length, value);
}
