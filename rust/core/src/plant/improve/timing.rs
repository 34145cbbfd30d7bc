//! Times one line as if it waited for no other: a machine, or a flow shop's whole row of them.

use std::ops::Range;

use super::{Score, Tally};
use crate::model::{Buffers, Criterion, Time};
use crate::plant::decode::{OPENS, Stay, job_at};
use crate::plant::{Layout, Plant};

const FLOW_LEAD: usize = 3;

/// A line's times and tallies at each of its places, and at its end.
#[derive(Clone, Default)]
pub(super) struct Timing {
    machine: usize,
    /// The number of machines in the line.
    width: usize,
    /// When each machine is free for the job at a place, or for its batch.
    free: Vec<Time>,
    before: Vec<Tally>,
    after: Vec<Tally>,
    own: Vec<Tally>,
    /// Sums up to each place.
    slopes: Vec<Slopes>,
    state: Vec<Time>,
    stays: Vec<Stay>,
}

/// How some jobs answer to a delay.
#[derive(Clone, Copy, Default)]
struct Slopes {
    /// What one tick adds to the score, penalties aside.
    cost: f64,
    /// The jobs that miss their latest ends.
    missing: i64,
    /// The idle time that takes the delay up.
    idle: Time,
}

/// A job or batch, once it is timed.
struct Timed {
    next: usize,
    tally: Tally,
    /// From when it needs its jobs until they end.
    span: Range<Time>,
    idle: Time,
}

/// A changed line: `new` differs from `old` only from the job or batch at place `from` on.
#[derive(Clone, Copy)]
pub(super) struct Change<'a> {
    pub old: &'a [u32],
    pub new: &'a [u32],
    pub from: usize,
    /// By job: its place in its old line.
    pub places: &'a [u32],
}

impl Timing {
    pub fn new(plant: &Plant, machine: usize) -> Self {
        let is_flow = matches!(plant.layout, Layout::Flow { .. });
        let width = if is_flow { plant.floor.free.len() } else { 1 };
        let free = plant.floor.free[machine..][..width].to_vec();
        let (before, slopes) = (vec![Tally::default()], vec![Slopes::default()]);
        Self { machine, width, free, before, slopes, ..Self::default() }
    }

    pub fn total(&self) -> Tally {
        self.after[0]
    }

    /// When the line's last machine is free for the job at `place`.
    #[inline]
    pub fn time_at(&self, place: usize) -> Time {
        self.free[(place + 1) * self.width - 1]
    }

    /// The first place that is reached at `time` or later, or the line's end.
    #[inline]
    pub fn place_at(&self, time: Time) -> usize {
        let (mut low, mut high) = (0, self.before.len() - 1);
        while low < high {
            let middle = (low + high) / 2;
            if self.time_at(middle) < time { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// Times `line` from the batch at place `from` on, and marks where its batches open.
    pub fn update(
        &mut self,
        (plant, score): (&Plant, &Score),
        line: &mut [u32],
        from: usize,
        mut record: impl FnMut(usize, usize, Range<Time>),
    ) {
        self.free.truncate((from + 1) * self.width);
        self.before.truncate(from + 1);
        self.slopes.truncate(from + 1);
        self.own.truncate(from);
        self.start_at(from);
        let mut at = from;
        while at < line.len() {
            let Timed { next, tally, span, idle } = self.time(plant, score, line, at);
            let mut slopes = self.slopes[at];
            slopes.idle += idle;
            self.own.push(tally);
            for (place, job) in (at..next).map(|place| (place, job_at(line[place]))) {
                slopes.cost += score.slope(plant, job, span.end);
                slopes.missing += i64::from(span.end > plant.terms[job].latest_end);
                record(job, place, span.clone());
                if place > at {
                    self.free.push(self.free[at]);
                    self.before.push(self.before[at]);
                    self.slopes.push(self.slopes[at]);
                    self.own.push(Tally::default());
                }
            }
            if plant.is_batch() {
                line[at] |= OPENS;
            }
            self.free.extend_from_slice(&self.state);
            self.before.push(self.before[at].join(tally));
            self.slopes.push(slopes);
            at = next;
        }
        self.after.resize(line.len() + 1, Tally::default());
        self.after[line.len()] = Tally::default();
        for at in (0..line.len()).rev() {
            self.after[at] = self.own[at].join(self.after[at + 1]);
        }
    }

    /// The tally of a changed line, and a further cost. Unless it is `EXACT`, stretches that only
    /// shift are priced by their slopes, which takes constant time and errs on the low side.
    #[inline]
    pub fn try_line<const EXACT: bool>(
        &mut self,
        (plant, score): (&Plant, &Score),
        change: Change<'_>,
        mut record: impl FnMut(usize, Range<Time>),
        work: &mut u64,
    ) -> (Tally, f64) {
        self.start_at(change.from);
        let (mut at, mut tally, mut more) = (change.from, self.before[change.from], 0.0);
        while at < change.new.len() {
            if let Some(old) = self.stretch_at::<EXACT>(plant, change, at) {
                let (part, cost) = self.shift(&old);
                *work += 60;
                (at, tally, more) = (at + old.len(), tally.join(part), more + cost);
            } else {
                let timed = self.time(plant, score, change.new, at);
                if EXACT {
                    change.new[at..timed.next]
                        .iter()
                        .for_each(|&stop| record(job_at(stop), timed.span.clone()));
                }
                *work += (20 * (timed.next - at) + 12 * self.width) as u64;
                (at, tally) = (timed.next, tally.join(timed.tally));
            }
        }
        (tally, more)
    }

    /// The old places of the jobs from place `at` on, as far as they follow each other as before.
    #[inline(always)]
    fn stretch_at<const EXACT: bool>(
        &self,
        plant: &Plant,
        change: Change<'_>,
        at: usize,
    ) -> Option<Range<usize>> {
        let Change { old, new, places, .. } = change;
        let start = places[job_at(new[at])] as usize;
        // A flow shop's machines take a few jobs to fall into step again.
        let lead = if EXACT || self.width == 1 { 1 } else { FLOW_LEAD };
        let before = old.get(start.checked_sub(lead)?..start + 1)?;
        let follows = before.iter().zip(&new[at.checked_sub(lead)?..]).all(|(old, new)| old == new);
        if !follows
            || (plant.is_batch() && new[at] & OPENS == 0)
            || (EXACT
                && self
                    .state
                    .iter()
                    .zip(&self.free[start * self.width..])
                    .any(|(now, was)| now != was))
        {
            return None;
        }
        let (old, new) = (&old[start..], &new[at..]);
        let mut length = common_prefix(old, new);
        if plant.is_batch() && length < old.len().max(new.len()) {
            length = old[..length].iter().rposition(|stop| stop & OPENS != 0)?;
        }
        (length > 1).then_some(start..start + length)
    }

    /// Moves the state past an old stretch, and returns its tally and the cost of its shift.
    #[inline]
    fn shift(&mut self, old: &Range<usize>) -> (Tally, f64) {
        let was = &self.free[old.start * self.width..];
        let delays = self.state.iter().zip(was).map(|(now, was)| now - was);
        let (least, total) =
            delays.fold((Time::MAX, 0), |(least, total), it| (least.min(it), total + it));
        let mut delay =
            if self.width == 1 { least } else { (least + total / self.width as Time) / 2 };
        let (first, last) = (self.slopes[old.start], self.slopes[old.end]);
        if delay > 0 {
            delay = (delay - (last.idle - first.idle)).max(0);
        }
        let was = &self.free[old.end * self.width..];
        self.state.iter_mut().zip(was).for_each(|(free, was)| *free = was + delay);
        let mut tally = self.after[old.start];
        if old.end < self.own.len() {
            let behind = self.after[old.end];
            tally.guide -= behind.guide;
            for criterion in Criterion::ALL {
                if criterion.is_sum() {
                    tally.values[criterion] -= behind.values[criterion];
                } else if criterion == Criterion::Makespan {
                    tally.values[criterion] = was[self.width - 1];
                } else if 0 < tally.values[criterion]
                    && tally.values[criterion] == behind.values[criterion]
                {
                    let own = self.own[old.clone()].iter().map(|own| own.values[criterion]);
                    tally.values[criterion] = own.max().unwrap_or(0);
                }
            }
        }
        let values = &mut tally.values;
        values[Criterion::Makespan] += delay;
        for (criterion, sign) in [(Criterion::MaxTardiness, 1), (Criterion::MaxEarliness, -1)] {
            values[criterion] += values[criterion].signum() * sign * delay;
        }
        values[Criterion::Overrun] =
            (values[Criterion::Overrun] + (last.missing - first.missing) * delay).max(0);
        (tally, (last.cost - first.cost) * delay as f64)
    }

    #[inline]
    fn start_at(&mut self, place: usize) {
        self.state.clear();
        self.state.extend_from_slice(&self.free[place * self.width..][..self.width]);
    }

    /// Moves the state past the job, or the batch, at place `at`.
    #[inline(always)]
    fn time(&mut self, plant: &Plant, score: &Score, line: &[u32], at: usize) -> Timed {
        let (job, machine) = (job_at(line[at]), self.machine);
        let first = plant.floor.stations[machine].last_job;
        let previous = at.checked_sub(1).map(|before| line[before]).or(first).map(job_at);
        let (mut next, mut setups, mut end) = (at + 1, 0, plant.heads[job]);
        let (mut tally, mut enters, mut idle) = (Tally::default(), 0, Time::MAX);
        if plant.buffers != Buffers::Unlimited {
            let setup_on = |machine| plant.setups.before(machine, previous, job);
            self.stays.clear();
            self.stays.extend(self.state.iter().map(|&free| [free..free, free..free]));
            let passes = plant.time_stays(job, setup_on, end, &mut self.stays);
            let mut busy = 0;
            for (machine, free) in self.state.iter_mut().enumerate() {
                let (exit, length) = (plant.exit(&self.stays, machine), setup_on(machine));
                idle = idle.min(self.stays[machine][1].start - *free - length);
                (busy, setups, *free) = (busy + exit - *free, setups + length, exit);
            }
            (enters, end) = (plant.entry(&self.stays[0]), self.state[self.width - 1]);
            tally = score.of_job(plant, job, end, busy / self.width as Time);
            tally.values[Criterion::Overrun] += if passes { 0 } else { plant.horizon };
        } else if let Layout::Flow { anticipatory } = plant.layout {
            let mut busy = 0;
            for (machine, free) in self.state.iter_mut().enumerate() {
                let length = plant.setups.before(machine, previous, job);
                let [setup, run] = plant.flow_step((job, machine), length, *free, end);
                if machine == 0 {
                    enters = if anticipatory { run.start } else { setup.start };
                }
                idle = idle.min(run.start - *free - length);
                busy += run.end - *free;
                (setups, end, *free) = (setups + length, run.end, run.end);
            }
            tally = score.of_job(plant, job, end, busy / self.width as Time);
        } else {
            let (calendar, free) = (&plant.calendars[machine], self.state[0]);
            let (mut ready, mut length) = (plant.heads[job], plant.processing[job][machine]);
            if plant.is_batch() {
                next = plant.load_end(line, at, machine);
                for other in line[at + 1..next].iter().map(|&stop| job_at(stop)) {
                    ready = ready.max(plant.heads[other]);
                    length = length.max(plant.processing[other][machine]);
                }
            }
            setups = plant.setups.before(machine, previous, job);
            let run = calendar.fit(calendar.fit(free, setups).end.max(ready), length);
            (enters, end, idle) = (run.start, run.end, run.start - free - setups);
            self.state[0] = end;
            let busy = if next > at + 1 {
                (setups + length) / (next - at) as Time
            } else {
                setups + length
            };
            for &stop in &line[at..next] {
                tally = tally.join(score.of_job(plant, job_at(stop), end, busy));
            }
        }
        tally.values[Criterion::TotalSetupTime] = setups;
        Timed { next, tally, span: enters..end, idle }
    }
}

/// Compares whole chunks first, which is much quicker than entry by entry.
#[inline]
pub(super) fn common_prefix(old: &[u32], new: &[u32]) -> usize {
    let chunks = old.as_chunks::<8>().0.iter().zip(new.as_chunks::<8>().0);
    let whole = 8 * chunks.take_while(|(old, new)| old == new).count();
    whole + old[whole..].iter().zip(&new[whole..]).take_while(|(old, new)| old == new).count()
}
