//! A segment between its two curves: how it is opened, priced and put back.

use std::ops::Range;

use super::Annealing;
use super::cost::{Curve, Rates};
use crate::model::Time;

/// So many jobs on either side of a segment can give way to it.
const HORIZON: usize = 200;
/// The curves are exact for shifts of up to so many mean lengths.
const REACH: f64 = 4.0;

/// Some jobs in a row on one machine, and their surroundings.
#[derive(Default)]
pub(super) struct Segment {
    pub machine: usize,
    places: Range<usize>,
    pub jobs: Vec<u32>,
    /// The jobs before and after it.
    previous: Option<usize>,
    next: Option<usize>,
    /// The curve up to each of its jobs and its end, and the reversed one of all after it.
    before: Vec<Curve>,
    after: Curve,
    pub cost: f64,
    pub edited: Vec<u32>,
    trial: Curve,
}

impl Annealing<'_> {
    #[inline]
    pub(super) fn append(
        &self,
        curve: &mut Curve,
        machine: usize,
        previous: Option<usize>,
        job: usize,
    ) {
        let (setup, length) =
            (self.plant.setups.before(machine, previous, job), self.plant.processing[job][machine]);
        let Rates { due, early, late, always } = self.rates[job];
        curve.extend(setup + length, self.plant.heads[job] + length);
        curve.least += self.setup_rate * setup as f64;
        curve.charge(due, early, late);
        curve.rise_from(0, always);
    }

    pub(super) fn open(&self, segment: &mut Segment, machine: usize, places: Range<usize>) -> u64 {
        let (plant, line) = (self.plant, &self.lines[machine]);
        let job_at = |place: usize| line.get(place).map(|&job| job as usize);
        let before = |place: usize| {
            job_at(place.wrapping_sub(1))
                .or(plant.floor.stations[machine].last_job.map(|it| it as usize))
        };
        let start_of = |job: usize| self.ends[job] - plant.processing[job][machine];
        let (first, end) =
            (places.start.saturating_sub(HORIZON), line.len().min(places.end + HORIZON));
        let reach = (REACH * self.length) as Time;
        segment.before.resize(segment.before.len().max(1), Curve::default());
        let (head, tail) = (&mut segment.before[0], &mut segment.after);
        head.reset(
            job_at(first.wrapping_sub(1)).map_or(plant.floor.free[machine], |job| self.ends[job]),
        );
        (first..places.start)
            .for_each(|place| self.append(head, machine, before(place), line[place] as usize));
        // Reversed, a job's start is its end, and its release a limit on that.
        tail.reset(-job_at(end).map_or(2 * plant.horizon, start_of));
        for job in (places.end..end).rev().map(|place| (line[place] as usize, job_at(place + 1))) {
            let (job, next) = job;
            let (Rates { due, early, late, always }, length) =
                (self.rates[job], plant.processing[job][machine]);
            tail.extend(
                next.map_or(0, |next| plant.setups.between(machine, job, next)) + length,
                Time::MIN,
            );
            tail.charge(length - due, late, early);
            tail.charge(-plant.heads[job], always, 0.0);
            tail.cap(-plant.heads[job]);
        }
        (segment.machine, segment.previous, segment.next) =
            (machine, before(places.start), job_at(places.end));
        segment.jobs.clear();
        segment.jobs.extend_from_slice(&line[places.clone()]);
        segment.places = places;
        // The curves are cut down to the times around those of the best timing.
        self.refresh(segment, 0);
        let times = self.best_times(segment);
        segment.before[0].narrow(times[0], reach);
        if segment.next.is_some() {
            let gap = self.gap(segment, &segment.jobs);
            segment
                .after
                .narrow(segment.after.best_time().min(-times[times.len() - 1] - gap), reach);
        }
        segment.before[0].least = 0.0;
        segment.after.least = 0.0;
        self.refresh(segment, 0);
        50 * (end - first) as u64
    }

    /// The ends of the job before the segment, and of its own jobs.
    fn best_times(&self, segment: &Segment) -> Vec<Time> {
        let (plant, count) = (self.plant, segment.jobs.len());
        let mut last = segment.before[count].clone();
        let gap = self.gap(segment, &segment.jobs);
        last.meet(gap, &segment.after);
        let mut times = vec![last.best_time().min(-segment.after.wall - gap); count + 1];
        for at in (0..count).rev() {
            let (job, previous) =
                (segment.jobs[at] as usize, at.checked_sub(1).map(|at| segment.jobs[at] as usize));
            let busy = plant.setups.before(segment.machine, previous.or(segment.previous), job)
                + plant.processing[job][segment.machine];
            times[at] = segment.before[at].best_time().min(times[at + 1] - busy);
        }
        times
    }

    /// The setup between the last of `jobs` and what follows the segment.
    #[inline]
    fn gap(&self, segment: &Segment, jobs: &[u32]) -> Time {
        let last = jobs.last().map(|&job| job as usize).or(segment.previous);
        segment.next.map_or(0, |next| self.plant.setups.before(segment.machine, last, next))
    }

    /// Makes the edited jobs, which differ from place `from` on, the segment's own.
    pub(super) fn adopt(&self, segment: &mut Segment, from: usize) {
        std::mem::swap(&mut segment.jobs, &mut segment.edited);
        self.refresh(segment, from);
    }

    /// Works out the segment's curves from place `from` on, and its cost.
    fn refresh(&self, segment: &mut Segment, from: usize) {
        segment.before.resize(segment.before.len().max(segment.jobs.len() + 1), Curve::default());
        for at in from..segment.jobs.len() {
            let (known, new) = segment.before.split_at_mut(at + 1);
            let previous =
                at.checked_sub(1).map(|at| segment.jobs[at] as usize).or(segment.previous);
            new[0].copy_from(&known[at]);
            self.append(&mut new[0], segment.machine, previous, segment.jobs[at] as usize);
        }
        segment.edited.clone_from(&segment.jobs);
        segment.cost = self.cost(segment, segment.jobs.len(), f64::INFINITY);
    }

    /// The cost of the edited jobs, which differ from place `from` on; infinite once above `limit`.
    #[inline]
    pub(super) fn cost(&self, segment: &mut Segment, from: usize, limit: f64) -> f64 {
        let gap = self.gap(segment, &segment.edited);
        let Segment { trial, edited, .. } = segment;
        trial.copy_from(&segment.before[from]);
        let mut previous = from.checked_sub(1).map(|at| edited[at] as usize).or(segment.previous);
        for job in edited[from..].iter().map(|&job| job as usize) {
            self.append(trial, segment.machine, previous.replace(job), job);
            if trial.least > limit {
                return f64::INFINITY;
            }
        }
        trial.meet(gap, &segment.after) + self.setup_rate * gap as f64
    }

    pub(super) fn put_back(&mut self, segment: &Segment) {
        let times = self.best_times(segment);
        segment.jobs.iter().zip(&times[1..]).for_each(|(&job, &end)| self.ends[job as usize] = end);
        let line = &mut self.lines[segment.machine];
        line.splice(segment.places.clone(), segment.jobs.iter().copied());
        // The jobs on either side give way, so that the times stay feasible.
        let (plant, machine, first) = (self.plant, segment.machine, segment.places.start);
        let busy = |at: usize| {
            let (previous, job) = (line[at - 1] as usize, line[at] as usize);
            plant.setups.between(machine, previous, job) + plant.processing[job][machine]
        };
        for at in (first + segment.jobs.len()).max(1)
            ..line.len().min(first + segment.jobs.len() + HORIZON + 1)
        {
            self.ends[line[at] as usize] =
                self.ends[line[at] as usize].max(self.ends[line[at - 1] as usize] + busy(at));
        }
        for at in (first.saturating_sub(HORIZON).max(1)..line.len().min(first + 1)).rev() {
            self.ends[line[at - 1] as usize] =
                self.ends[line[at - 1] as usize].min(self.ends[line[at] as usize] - busy(at));
        }
    }
}
