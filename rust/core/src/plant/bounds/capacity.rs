//! The makespan that each machine's own working hours allow, if work could stop at any time.

use crate::model::Time;
use crate::plant::{Layout, Plant};
use crate::search::{Shop, sorted_jobs};

impl Plant {
    pub(super) fn capacity_bound(&self) -> Time {
        let by_head = sorted_jobs(self.jobs.count(), |job| self.heads[job]);
        let open = by_head.iter().map(|&job| job as usize);
        let open: Vec<usize> = open.filter(|&job| self.floor.steps_left[job] > 0).collect();
        match self.layout {
            Layout::Batch { .. } => 0,
            Layout::Parallel { .. } => self.pooled_end(&open),
            Layout::Job { .. } => self.end_of_steps(&open),
            _ => (0..self.machines()).filter_map(|at| self.end_of(at, &open)).max().unwrap_or(0),
        }
    }

    /// When the machines are done with the steps of `jobs` that no other machine can do.
    fn end_of_steps(&self, jobs: &[usize]) -> Time {
        let mut ends = vec![0; self.machines()];
        for (job, operation) in
            jobs.iter().flat_map(|&job| self.open_steps(job).map(move |it| (job, it)))
        {
            if let &[only] = self.routes().alternatives(operation)
                && only.time > 0
            {
                let machine = only.machine as usize;
                let begin = ends[machine].max(self.floor.free[machine]).max(self.heads[job]);
                ends[machine] = self.calendars[machine].paused_end(begin, only.time);
            }
        }
        ends.into_iter().max().unwrap_or(0)
    }

    /// When a machine that all jobs visit is done with `jobs`, which are in order of their heads.
    fn end_of(&self, machine: usize, jobs: &[usize]) -> Option<Time> {
        let is_left = |job: usize| {
            self.layout != Layout::Open || !self.is_settled[job * self.machines() + machine]
        };
        let lengths = jobs.iter().map(|&job| (job, self.processing[job][machine]));
        let work = lengths.filter(|&(job, length)| length > 0 && is_left(job));
        work.fold(None, |end, (job, length)| {
            let begin = end.unwrap_or(self.floor.free[machine]).max(self.heads[job]);
            Some(self.calendars[machine].paused_end(begin, length))
        })
    }

    /// The first time by which all machines together have been open for as long as `jobs` take.
    fn pooled_end(&self, jobs: &[usize]) -> Time {
        let work: Time = jobs.iter().map(|&job| self.job_length(job)).sum();
        let is_enough = |end: Time| {
            let machines = self.calendars.iter().zip(&self.floor.free);
            let open = machines.map(|(it, &free)| (it.worked(end) - it.worked(free)).max(0));
            open.fold(0, Time::saturating_add) >= work
        };
        let (mut low, mut high) = (0, self.horizon);
        while low < high {
            let middle = low + (high - low) / 2;
            if is_enough(middle) { high = middle } else { low = middle + 1 }
        }
        low
    }
}
