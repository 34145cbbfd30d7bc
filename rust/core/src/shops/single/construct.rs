//! Dispatching rules for first schedules, among them every classic rule that is exact without
//! releases and setups.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::SingleMachine;
use super::bounds::relaxation::Rule;
use crate::model::{Criterion, Encoding, Goal, Solution, Time};
use crate::search::{Shop, sorted_jobs};

impl SingleMachine {
    pub(super) fn best_rule(&self, goal: &Goal) -> Solution {
        let mut orders = Vec::new();
        for criterion in goal.criteria() {
            match criterion {
                Criterion::Makespan => {
                    orders.push(sorted_jobs(self.jobs.count(), |job| self.jobs.release()[job]))
                }
                Criterion::TotalFlowTime => {
                    orders.push(self.without_waiting(self.sorted(Rule::Ratio)))
                }
                Criterion::TotalTardiness if self.is_huge() => {
                    orders.push(self.sorted(Rule::Due).to_vec())
                }
                Criterion::TotalTardiness => {
                    orders.extend([0, 4].map(|ahead| self.urgent_first(ahead)))
                }
                Criterion::MaxTardiness => {
                    orders.push(self.without_waiting(self.sorted(Rule::Due)))
                }
                Criterion::TardyJobs => orders.push(self.on_time_first(self.fewest_tardy())),
                Criterion::MaxEarliness => orders.push(self.sorted(Rule::Slack).to_vec()),
                Criterion::TotalEarliness => {
                    orders.push(self.sorted(Rule::Slack).to_vec());
                    orders.push(self.sorted(Rule::Ratio).iter().rev().copied().collect());
                }
                Criterion::TotalSetupTime | Criterion::Overrun => {}
            }
        }
        if !self.setups.is_zero() {
            orders.push(self.cheapest_setup_next(&orders[0]));
        }
        let solutions = orders.into_iter().map(|order| self.solution(Encoding::of_order(order)));
        solutions.min_by(|a, b| goal.compare(&a.values, &b.values)).expect("a goal has a criterion")
    }

    /// Always takes the released job that comes first in `priority`.
    fn without_waiting(&self, priority: &[u32]) -> Vec<u32> {
        if !self.has_releases {
            return priority.to_vec();
        }
        self.by_priority(priority, |job| self.jobs.release()[job], true)
    }

    /// Among the jobs that would be late if they waited for `ahead` mean jobs, takes the one with
    /// the best ratio; if there is none, the one with the least slack.
    fn urgent_first(&self, ahead: i64) -> Vec<u32> {
        let length = &self.relaxed().least;
        let margin = (length.iter().sum::<Time>() / length.len() as Time)
            .saturating_mul(ahead)
            .min(self.horizon());
        let urgent_from = |job: usize| {
            (self.jobs.due()[job] - length[job] - margin).max(self.jobs.release()[job])
        };
        self.by_priority(self.sorted(Rule::Ratio), urgent_from, false)
    }

    /// List scheduling, where a job joins the list at `joins(job)`, or when the list is empty and
    /// it is next; then with `waits`, all that join at the same time do.
    fn by_priority(
        &self,
        priority: &[u32],
        joins: impl Fn(usize) -> Time,
        waits: bool,
    ) -> Vec<u32> {
        let joins_at = |rank: u32| joins(priority[rank as usize] as usize);
        let mut arrivals =
            sorted_jobs(priority.len(), |rank| joins_at(rank as u32)).into_iter().peekable();
        let (mut listed, mut order, mut now, mut previous) =
            (BinaryHeap::new(), Vec::new(), 0, None);
        loop {
            let next = arrivals.peek().filter(|_| waits && listed.is_empty());
            let cut = next.map_or(now, |&rank| joins_at(rank).max(now));
            while let Some(rank) = arrivals.next_if(|&rank| joins_at(rank) <= cut) {
                listed.push(Reverse(rank));
            }
            let Some(rank) = listed.pop().map(|rank| rank.0).or_else(|| arrivals.next()) else {
                return order;
            };
            let job = priority[rank as usize] as usize;
            (now, previous) = (self.end_of(job, previous, now), Some(job));
            order.push(job as u32);
        }
    }

    /// Runs whole families, each time the one that is cheapest to change to.
    fn cheapest_setup_next(&self, within_family: &[u32]) -> Vec<u32> {
        let mut members = vec![Vec::new(); self.setups.families()];
        for &job in within_family {
            members[self.setups.family()[job as usize] as usize].push(job);
        }
        members.retain(|jobs| !jobs.is_empty());
        let mut order: Vec<u32> = Vec::with_capacity(within_family.len());
        let setup = |order: &[u32], job: u32| {
            self.setups.before(0, order.last().map(|&last| last as usize), job as usize)
        };
        while let Some(next) = (0..members.len()).min_by_key(|&at| setup(&order, members[at][0])) {
            order.extend(members.swap_remove(next));
        }
        order
    }
}
