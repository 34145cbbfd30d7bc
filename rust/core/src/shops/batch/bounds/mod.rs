//! Lower bounds that are quick enough for any size, from the preemptive relaxation.

mod knapsacks;
pub(super) mod lagrangian;
pub(super) mod preemptive;
pub(super) mod time_indexed;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::BatchMachines;
use crate::bounds::matched_earliness;
use crate::model::{Criterion, Goal, Time, Values};
use crate::search::{Shop, sorted_jobs};

/// Rounds a float bound up to a whole one, after giving away far more than its rounding errors,
/// which grow with the `magnitude` of what was added up.
fn safely(bound: f64, magnitude: f64) -> i64 {
    (bound - 1e-8 * magnitude).ceil().max(0.0) as i64
}

/// A key that sorts non-negative floats.
pub(crate) fn float_rank(value: f64) -> i64 {
    value.to_bits() as i64
}

impl BatchMachines {
    pub(crate) fn quick_bounds(&self, goal: &Goal) -> Values {
        let mut bounds = self.bounds_from_job_lengths();
        for criterion in Criterion::TIMED.into_iter().filter(|&criterion| goal.uses(criterion)) {
            let bound = match criterion {
                Criterion::Makespan if self.is_huge() => self.area_bound(),
                _ if self.is_huge() => 0,
                Criterion::Makespan => self.area_bound().max(self.split_bound()),
                Criterion::TotalFlowTime => self.lateness_bound(self.jobs.release(), 1),
                Criterion::TotalTardiness => {
                    self.lateness_bound(self.jobs.due(), (60_000 / self.jobs.count()).clamp(1, 12))
                }
                Criterion::TardyJobs => self.tardy_jobs_bound(),
                Criterion::MaxTardiness => self.max_tardiness_bound(),
                Criterion::TotalEarliness => self.earliness_bounds().0,
                Criterion::MaxEarliness => self.earliness_bounds().1,
                Criterion::TotalSetupTime | Criterion::Overrun => 0,
            };
            bounds[criterion] = bounds[criterion].max(bound);
        }
        bounds
    }

    /// The jobs that are released from some date on must run after it.
    fn area_bound(&self) -> Time {
        let (pooled, mut area) = (self.pooled(), 0.0);
        let bounds = pooled.by_release.iter().rev().map(|&job| {
            area += pooled.areas[job as usize];
            self.jobs.release()[job as usize] + safely(area, area)
        });
        bounds.max().unwrap_or(0)
    }

    /// Likewise, with jobs that may be split between batches of the largest capacity, which is
    /// best done longest first in each family; and with jobs so large that no two share a batch.
    fn split_bound(&self) -> Time {
        let (count, release) = (self.jobs.count(), self.jobs.release());
        let capacity = self.capacity.iter().copied().max().unwrap_or(0).max(1);
        let longest_first =
            sorted_jobs(count, |job| (self.family[job], Reverse(self.shortest[job])));
        let dates = (400_000 / count).clamp(1, 64);
        let bound_from = |&first: &u32| {
            let (date, mut room, mut split, mut large) = (release[first as usize], 0, 0, 0);
            let mut family = None;
            for job in longest_first.iter().map(|&job| job as usize) {
                if release[job] >= date {
                    if family.replace(self.family[job]) != Some(self.family[job]) {
                        (room, split) = (capacity, split + self.shortest[job]);
                    } else if self.size[job] > room {
                        (room, split) = (room + capacity, split + self.shortest[job]);
                    }
                    room -= self.size[job];
                    large += if 2 * self.size[job] > capacity { self.shortest[job] } else { 0 };
                }
            }
            date + (split.max(large) as u64).div_ceil(self.machines() as u64) as Time
        };
        let firsts = self.pooled().by_release.iter().step_by(count.div_ceil(dates));
        firsts.map(bound_from).max().unwrap_or(0)
    }

    /// A job ends at least half its length after its mean busy time, and running by weight
    /// over area minimises the weighted means. Tardiness is at least any part of the lateness,
    /// so further rounds move each job's part towards the lateness that it had.
    fn lateness_bound(&self, due: &[Time], rounds: usize) -> i64 {
        let (pooled, count) = (self.pooled(), self.jobs.count());
        let (mut parts, mut best) = (vec![1.0; count], 0);
        for round in 0..rounds {
            let weights: Vec<f64> =
                (0..count).map(|job| parts[job] * self.jobs.weight()[job] as f64).collect();
            let busy_times = pooled
                .run_by_rank(self, |job| float_rank(pooled.areas[job] / weights[job].max(1e-30)));
            let (mut bound, mut magnitude) = (0.0, 0.0);
            for job in 0..count {
                let end = busy_times[job].mean + self.shortest[job] as f64 / 2.0;
                bound += weights[job] * (end - due[job] as f64);
                magnitude += weights[job] * (end + (due[job] as f64).abs());
                let change = (0.5 * 0.75f64.powi(round as i32)).copysign(end - due[job] as f64);
                parts[job] = (parts[job] + change).clamp(0.0, 1.0);
            }
            best = best.max(safely(bound, magnitude));
        }
        best
    }

    /// Running by due date minimises the largest lateness.
    fn max_tardiness_bound(&self) -> Time {
        let due = self.jobs.due();
        let busy_times = self.pooled().run_by_rank(self, |job| due[job]);
        let latenesses = busy_times.iter().zip(due).map(|(it, due)| safely(it.end, it.end) - due);
        latenesses.max().unwrap_or(0)
    }

    /// Going by due date, gives up the area with the least weight whenever too much is due.
    fn tardy_jobs_bound(&self) -> i64 {
        let (pooled, due, weight) = (self.pooled(), self.jobs.due(), self.jobs.weight());
        let first_release = self.jobs.release()[pooled.by_release[0] as usize];
        let (mut kept, mut left) = (BinaryHeap::new(), pooled.areas.clone());
        let (mut hopeless, mut given_up, mut area) = (0, 0.0, 0.0);
        let margin = 1e-8 * pooled.areas.iter().sum::<f64>();
        for job in sorted_jobs(due.len(), |job| due[job]).into_iter().map(|job| job as usize) {
            if self.earliest_end(job) > due[job] {
                hopeless += weight[job];
            } else if left[job] > 0.0 {
                kept.push(Reverse((float_rank(weight[job] as f64 / left[job]), job)));
                area += left[job];
                let time = (due[job] - first_release) as f64 + margin;
                while let Some(&Reverse((_, lightest))) = kept.peek().filter(|_| area > time) {
                    let amount = left[lightest].min(area - time);
                    given_up += weight[lightest] as f64 * amount / pooled.areas[lightest];
                    (area, left[lightest]) = (area - amount, left[lightest] - amount);
                    if left[lightest] > 0.0 {
                        break;
                    }
                    kept.pop();
                }
            }
        }
        hopeless + safely(given_up, given_up)
    }

    /// The total and the maximum. The k-th job to end does so within the k longest times of the
    /// last release; and a machine's first batch starts at the release of one of its jobs.
    fn earliness_bounds(&self) -> (i64, Time) {
        let (jobs, count) = (&self.jobs, self.jobs.count());
        let mut lengths: Vec<Time> = (0..count).map(|job| self.longest(job)).collect();
        lengths.sort_unstable_by_key(|&length| Reverse(length));
        let mut end = jobs.release().iter().copied().max().unwrap_or(0);
        let ends = lengths.iter().map(|length| {
            end += length;
            end
        });
        let (total, most) = matched_earliness(jobs, ends);
        let lightest = jobs.weight().iter().copied().min().unwrap_or(0);
        let beyond = |job: usize| (jobs.weight()[job] - lightest) * (jobs.due()[job] - end).max(0);
        let in_first_batch = |job: usize| jobs.due()[job] - jobs.release()[job] - lengths[0];
        let first = (0..count).map(in_first_batch).min().unwrap_or(0);
        (total + (0..count).map(beyond).sum::<i64>(), most.max(first))
    }
}
