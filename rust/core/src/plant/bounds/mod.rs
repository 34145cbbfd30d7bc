//! Lower bounds under plant rules. Rules can delay jobs, so earliness has none but 0.

mod capacity;
mod relaxation;

use std::collections::BTreeMap;

pub(super) use relaxation::{Relaxation, without_setup_time};

use super::{Layout, Plant};
use crate::model::{Criterion, Goal, Time, Values};
use crate::search::Shop;

impl Plant {
    pub(super) fn quick_bounds(&self, goal: &Goal) -> Values {
        let unfinished = (0..self.jobs.count()).filter(|&job| self.floor.steps_left[job] > 0);
        let alone = unfinished.map(|job| self.cost(job, self.end_alone(job, self.heads[job])));
        let mut bounds =
            self.floor.values.join(without_earliness(alone.fold(Values::default(), Values::join)));
        if goal.uses(Criterion::TotalSetupTime) && self.kept.is_empty() {
            bounds[Criterion::TotalSetupTime] = self.least_setup_time();
        }
        if goal.uses(Criterion::Makespan) {
            bounds[Criterion::Makespan] = bounds[Criterion::Makespan].max(self.capacity_bound());
        }
        self.relaxation.as_ref().map_or(bounds, |it| bounds.strongest(it.quick_bounds(goal)))
    }

    fn least_setup_time(&self) -> Time {
        match self.layout {
            Layout::Open => 0,
            Layout::Job { .. } => self.least_entries_of_steps(),
            Layout::Flow { .. } => {
                (0..self.machines()).map(|at| self.least_entries(at..at + 1)).sum()
            }
            _ => self.least_entries(0..self.machines()),
        }
    }

    /// Each family that has a step of its own on a machine is entered there once.
    fn least_entries_of_steps(&self) -> Time {
        let (routes, family) = (self.routes(), self.setups.family());
        let mut visitors = vec![BTreeMap::new(); self.machines()];
        for operation in 0..routes.operations() {
            let (job, all) = (routes.job_of(operation), routes.alternatives(operation));
            for machine in all.iter().map(|it| it.machine as usize) {
                let own = visitors[machine].entry(family[job]).or_insert((Time::MAX, false));
                *own = (own.0.min(self.setups.first(machine, job)), own.1 || all.len() == 1);
            }
        }
        let on_machine = |(machine, all): (usize, &BTreeMap<u32, (Time, bool)>)| {
            let (mut total, mut saving) = (0, 0);
            for (&to, &(first, _)) in all.iter().filter(|it| it.1.1) {
                let others = all.keys().filter(|&&from| from != to);
                let times = others
                    .map(|&from| self.setups.between_families(machine, from as usize, to as usize));
                let entry = times.min().unwrap_or(first);
                (total, saving) = (total + entry, saving.max(entry - first));
            }
            total - saving
        };
        visitors.iter().enumerate().map(on_machine).sum()
    }

    /// Each family is entered once, from another or as the first on one of `machines`. Its other
    /// jobs have their cheapest setups, or none if they can share a batch.
    fn least_entries(&self, machines: std::ops::Range<usize>) -> Time {
        let mut members = vec![Vec::new(); self.setups.families()];
        let family = self.setups.family().iter().enumerate();
        family.for_each(|(job, &family)| members[family as usize].push(job));
        let used: Vec<usize> = (0..members.len()).filter(|&it| !members[it].is_empty()).collect();
        let tables = if self.setups.is_shared() { 0..1 } else { machines.clone() };
        let (mut total, mut savings) = (0, Vec::new());
        for &to in &used {
            let from = |from: usize| {
                let times = tables.clone().map(|at| self.setups.between_families(at, from, to));
                times.min().unwrap_or(0)
            };
            let firsts =
                members[to].iter().flat_map(|&job| machines.clone().map(move |at| (at, job)));
            let first = firsts.map(|(at, job)| self.setups.first(at, job)).min().unwrap_or(0);
            let entry =
                used.iter().filter(|&&it| it != to).map(|&it| from(it)).min().unwrap_or(first);
            let others = if self.is_batch() { 0 } else { members[to].len() - 1 };
            let later = entry.min(from(to));
            total += entry + later * others as Time;
            savings.push(entry - first);
            savings.extend(std::iter::repeat_n(later - first, others.min(machines.len())));
        }
        savings.sort_unstable_by_key(|&saving| -saving);
        total - savings.iter().take(machines.len()).map(|&saving| saving.max(0)).sum::<Time>()
    }
}

/// What is left of a job's cost as a bound, if it may end later.
#[inline]
pub(super) fn without_earliness(mut values: Values) -> Values {
    (values[Criterion::TotalEarliness], values[Criterion::MaxEarliness]) = (0, 0);
    values
}
