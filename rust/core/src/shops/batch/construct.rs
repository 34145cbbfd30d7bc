//! List scheduling for first schedules: share the jobs out by area, and let each machine pick its
//! best next batch.

use super::BatchMachines;
use super::bounds::float_rank;
use super::decode::push_batch;
use super::improve::best_fit::BestFit;
use crate::model::{Criterion, Encoding, Goal, Level, Solution, Time};
use crate::operators::Random;
use crate::search::{Shop, sorted_jobs};

/// Machines whose cost for a job is within this factor of the least count as equally good.
const NEAR_TIE: f64 = 1.02;
/// A machine chooses its next batch among this many families at most; they take turns.
const MOST_FAMILIES: usize = 12;
/// On a huge shop, about this many jobs of a family are batched at a time.
const JOBS_PER_FAMILY: usize = 256;

/// What makes one batch better than another, for the time that it takes: its jobs' areas, each
/// times the job's priority.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    /// Priority is weight over area to this power: 0 packs tightest, and 1 is Smith's rule.
    pub greed: f64,
    /// Priority falls by a factor of e to this power for each typical length until the due date.
    pub urgency: f64,
    /// Whether jobs that can no longer be on time wait until the end.
    pub gives_up: bool,
    /// Against earliness: jobs wait until this many typical lengths before their due dates, unless
    /// the machine would stand idle.
    pub lead: Option<f64>,
}

impl Rule {
    const MOST_AREA: Self = Self { greed: 0.0, urgency: 0.0, gives_up: false, lead: None };
    const MOST_WEIGHT: Self = Self { greed: 1.0, ..Self::MOST_AREA };
    const EARLIEST_DUE: Self = Self { urgency: 0.5, ..Self::MOST_AREA };
    const MOST_WEIGHT_ON_TIME: Self = Self { gives_up: true, ..Self::MOST_WEIGHT };

    /// A rule with random parameters, in the ranges that could serve the level.
    pub fn random(level: &Level, random: &mut Random) -> Self {
        let uses = |criterion| level.terms().iter().any(|term| term.0 == criterion);
        let any = |test: fn(Criterion) -> bool| level.terms().iter().any(|term| test(term.0));
        let greed = if any(Criterion::is_sum) { random.unit().powi(2) } else { 0.0 };
        let urgency = 0.003f64.powf(random.unit());
        Self {
            greed,
            urgency: if any(Criterion::needs_due_dates) { urgency } else { 0.0 },
            gives_up: uses(Criterion::TardyJobs),
            lead: any(|it| !it.is_regular()).then(|| 20f64.powf(random.unit())),
        }
    }
}

/// Finds the first waiting job, in a fixed ranking, that fits a given room.
struct Queue {
    /// A binary tree of least sizes, with the ranks as its leaves.
    least: Vec<i64>,
}

impl Queue {
    const ABSENT: i64 = i64::MAX;

    fn new(ranks: usize) -> Self {
        Self { least: vec![Self::ABSENT; 2 * (ranks + 1).next_power_of_two()] }
    }

    fn set(&mut self, rank: usize, size: i64) {
        let mut node = self.least.len() / 2 + rank;
        self.least[node] = size;
        while node > 1 {
            let least = self.least[node].min(self.least[node ^ 1]);
            node /= 2;
            if std::mem::replace(&mut self.least[node], least) == least {
                break;
            }
        }
    }

    fn first_fit(&self, from: usize, room: i64) -> Option<usize> {
        let leaves = self.least.len() / 2;
        let mut node = leaves + from;
        while self.least[node] > room {
            node += 1;
            node >>= node.trailing_zeros();
            (node > 1).then_some(())?;
        }
        while node < leaves {
            node = 2 * node + usize::from(self.least[2 * node] > room);
        }
        Some(node - leaves)
    }
}

impl BatchMachines {
    pub(super) fn construct(&self, goal: &Goal) -> Solution {
        if self.is_huge() {
            let mut order = self.priority_order(goal);
            if self.families > 1 {
                // Only neighbours in the order can share a batch.
                let by_family =
                    |near: &mut [u32]| near.sort_by_key(|&job| self.family[job as usize]);
                order.chunks_mut(JOBS_PER_FAMILY * self.families).for_each(by_family);
            }
            return self.solution(self.batch_greedily(order));
        }
        let criterion = goal.levels()[0].single();
        let rules: &[Rule] = match criterion {
            Some(Criterion::Makespan) => &[Rule::MOST_AREA],
            Some(Criterion::TotalFlowTime) => &[Rule::MOST_WEIGHT],
            Some(Criterion::TardyJobs) => &[Rule::MOST_WEIGHT_ON_TIME, Rule::EARLIEST_DUE],
            Some(Criterion::MaxTardiness) => &[Rule::EARLIEST_DUE],
            _ if self.jobs.has_due_dates() => &[Rule::MOST_WEIGHT, Rule::EARLIEST_DUE],
            _ => &[Rule::MOST_WEIGHT, Rule::MOST_AREA],
        };
        let shares = self.share_out();
        let mut encodings = vec![self.batch_greedily(self.pooled().by_release.clone())];
        for &rule in rules {
            let mut encoding = self.blank_encoding();
            for (machine, jobs) in shares.iter().enumerate() {
                self.fill_machine(machine, jobs, rule, &mut encoding);
            }
            encodings.push(encoding);
        }
        if criterion == Some(Criterion::Makespan) {
            let mut encoding = self.blank_encoding();
            for (machine, jobs) in shares.iter().enumerate() {
                let mut packing = BestFit::new(self, machine, jobs);
                packing.pack();
                packing.store(&mut encoding);
            }
            encodings.push(encoding);
        }
        if !goal.is_regular() {
            encodings.push(self.dawdle());
        }
        let solutions = encodings.into_iter().map(|encoding| self.solution(encoding));
        solutions
            .min_by(|a, b| goal.compare(&a.values, &b.values))
            .expect("one rule always applies")
    }

    /// Against earliness: one job at a time by due date, each where it ends soonest if that is
    /// not early, and otherwise where it ends last.
    fn dawdle(&self) -> Encoding {
        let (mut encoding, mut ends) = (self.blank_encoding(), vec![0; self.machines()]);
        let (due, release) = (self.jobs.due(), self.jobs.release());
        for job in sorted_jobs(due.len(), |job| due[job]).into_iter().map(|job| job as usize) {
            let end = |at: usize| (release[job].max(ends[at]) + self.processing[job][at], at);
            let options = self.machines_for(job).map(end);
            let best = options.min_by_key(|&(end, _)| ((due[job] - end).max(0), end));
            let (end, machine) = best.expect("every job fits a machine");
            ends[machine] = end;
            push_batch(&mut encoding, machine, [job as u32]);
        }
        encoding
    }

    /// The mean of the jobs' shortest times, and at least 1.
    fn typical_length_of(&self, jobs: &[usize]) -> f64 {
        (jobs.iter().map(|&job| self.shortest[job] as f64).sum::<f64>() / jobs.len() as f64)
            .max(1.0)
    }

    /// Each machine's jobs, in order of release.
    pub(super) fn share_out(&self) -> Vec<Vec<usize>> {
        let pooled = self.pooled();
        let (mut shares, mut loads) =
            (vec![Vec::new(); self.machines()], vec![0.0; self.machines()]);
        for job in pooled.by_release.iter().map(|&job| job as usize) {
            let is_cheap = |&machine: &usize| {
                pooled.machine_weights[machine] * self.area(job, machine)
                    <= NEAR_TIE * pooled.areas[job]
            };
            // A job without area goes where it is quickest.
            let key = |&machine: &usize| match pooled.areas[job] > 0.0 {
                true => float_rank(loads[machine]),
                false => self.processing[job][machine],
            };
            let machine = self.machines_for(job).filter(is_cheap).min_by_key(key);
            let machine = machine.expect("the cheapest machine is cheap");
            loads[machine] += self.area(job, machine);
            shares[machine].push(job);
        }
        shares
    }

    /// Whenever the machine is free, fills a batch for each of a few limits on its length, and
    /// runs the best.
    pub(super) fn fill_machine(
        &self,
        machine: usize,
        jobs: &[usize],
        rule: Rule,
        encoding: &mut Encoding,
    ) {
        let (release, due) = (self.jobs.release(), self.jobs.due());
        let time = |job: usize| self.processing[job][machine];
        let typical_length = self.typical_length_of(jobs);
        let per_tick = rule.urgency / typical_length;
        let arrival = |job: usize| match rule.lead {
            Some(lead) => {
                release[job].max(due[job].saturating_sub((lead * typical_length) as Time))
            }
            None => release[job],
        };
        let mut jobs = jobs.to_vec();
        jobs.sort_by_key(|&job| arrival(job));
        let first_due = jobs.iter().map(|&job| due[job]).min().unwrap_or(0);
        // As logarithms, since priorities span any range.
        let worth_of = |&job: &usize| {
            let (area, weight) = (self.area(job, machine) + 1e-9, self.jobs.weight()[job] as f64);
            (1.0 - rule.greed) * area.ln() + rule.greed * (weight + 1e-9).ln()
                - per_tick * (due[job] - first_due) as f64
        };
        let worths: Vec<f64> = jobs.iter().map(worth_of).collect();
        let ranked = sorted_jobs(jobs.len(), |at| {
            let (job, size) = (jobs[at], self.size[jobs[at]]);
            let density = worths[at] - (size as f64 + 1e-9).ln();
            (self.family[job], (-1e4 * density).round() as i64, -time(job), -size)
        });
        let job_at = |rank: usize| jobs[ranked[rank] as usize];
        let mut rank_of = vec![0; jobs.len()];
        ranked.iter().enumerate().for_each(|(rank, &at)| rank_of[at as usize] = rank);
        let past_family = |rank: usize| {
            let family = self.family[job_at(rank)];
            ranked.partition_point(|&at| self.family[jobs[at as usize]] <= family)
        };
        let classes = 100_000 / self.jobs.count();
        let limits = quantiles(jobs.iter().map(|&job| time(job)).collect(), classes.clamp(1, 10));
        let mut queues: Vec<Queue> = limits.iter().map(|_| Queue::new(jobs.len())).collect();
        let mark = |queues: &mut [Queue], rank: usize, size: i64| {
            let first = limits.partition_point(|&limit| limit < time(job_at(rank)));
            queues[first..].iter_mut().for_each(|queue| queue.set(rank, size));
        };
        let (mut now, mut arrived, mut given_up) = (0, 0, Vec::new());
        let (mut best, mut trial) = (Vec::new(), Vec::new());
        // Jobs that arrive by this time are let in early.
        let mut called = 0;
        let (mut families, mut next_family) = (Vec::new(), 0);
        loop {
            while arrived < jobs.len() && arrival(jobs[arrived]) <= now.max(called) {
                mark(&mut queues, rank_of[arrived], self.size[jobs[arrived]]);
                arrived += 1;
            }
            let (mut best_rate, mut best_length) = (f64::MIN, 0);
            best.clear();
            families.clear();
            while let Some(waiting) = queues.last().filter(|_| families.len() < MOST_FAMILIES) {
                let first_from = |rank| waiting.first_fit(rank, self.capacity[machine]);
                let Some(first) = first_from(next_family).or_else(|| first_from(0)) else { break };
                if families.first().is_some_and(|&(rank, _)| rank == first) {
                    break;
                }
                next_family = if self.families == 1 { jobs.len() } else { past_family(first) };
                families.push((first, next_family));
            }
            let trials =
                families.iter().flat_map(|&ranks| (0..limits.len()).map(move |it| (ranks, it)));
            for ((first, past), class) in trials {
                let (mut from, mut room, mut length) = (first, self.capacity[machine], 0);
                let (mut least_slack, mut has_skipped) = (Time::MAX, false);
                trial.clear();
                while let Some(rank) = queues[class].first_fit(from, room).filter(|&it| it < past) {
                    let job = job_at(rank);
                    let slack = if rule.gives_up { due[job] - now } else { Time::MAX };
                    if slack < time(job) {
                        mark(&mut queues, rank, Queue::ABSENT);
                        given_up.push(job);
                    } else if length.max(time(job)) <= slack.min(least_slack) {
                        trial.push(rank);
                        (room, length) = (room - self.size[job], length.max(time(job)));
                        least_slack = least_slack.min(slack);
                    } else if std::mem::replace(&mut has_skipped, true) {
                        // Looking on through all waiting jobs would take quadratic time.
                        break;
                    }
                    from = rank + 1;
                }
                let Some(&leader) = trial.first() else { continue };
                let worth = |rank: usize| worths[ranked[rank] as usize];
                let total: f64 =
                    trial.iter().map(|&rank| (worth(rank) - worth(leader)).exp()).sum();
                let rate = worth(leader) + (total / (length as f64).max(1e-9)).ln();
                if rate >= best_rate {
                    (best_rate, best_length) = (rate, length);
                    std::mem::swap(&mut best, &mut trial);
                }
            }
            // Where all jobs of the families that were tried are given up, others may still wait.
            if families.is_empty() {
                let Some(&next) = jobs.get(arrived) else { break };
                (now, called) = (now.max(release[next]), arrival(next));
            }
            best.iter().for_each(|&rank| mark(&mut queues, rank, Queue::ABSENT));
            push_batch(encoding, machine, best.iter().map(|&rank| job_at(rank) as u32));
            now += best_length;
        }
        if !given_up.is_empty() {
            self.fill_machine(machine, &given_up, Rule::MOST_WEIGHT, encoding);
        }
    }
}

/// Up to `count` distinct values that divide `times` evenly; the last is the largest.
fn quantiles(mut times: Vec<Time>, count: usize) -> Vec<Time> {
    times.sort_unstable();
    let ranks = (1..=count).filter_map(|part| (part * times.len() / count).checked_sub(1));
    let mut limits: Vec<Time> = ranks.map(|rank| times[rank]).collect();
    limits.dedup();
    limits
}
