//! Replanning: operations that have begun become part of the floor that every decoder starts on.

mod steps;

use std::ops::Range;

use super::decode::{Floor, Stay};
use super::{Layout, Plant};
use crate::model::{Buffers, Criterion, Error, Operation, Time, require};
use crate::search::Shop;
use crate::search::lines::CraneTimes;

/// The operations that began before `now`. Nothing else does.
#[derive(Clone, Debug, Default)]
pub struct Kept {
    pub operations: Vec<Operation>,
    pub now: Time,
}

/// What has become of an operation that was to be kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Stays,
    /// It stops for a new break, and ends later.
    Pauses,
    /// A new break hits it, or work before it, and it is planned again.
    Replanned,
    /// The problem no longer gives it the machine, setup or time that it had.
    Contradicts,
}

/// The rows of one job's operation, or of one batch.
type Load = Vec<usize>;

/// The crane that a kept setup had or, if that is not known, the one that is free first.
fn kept_crane(floor: &Floor, given: Option<usize>, setup: &Range<Time>) -> Option<usize> {
    let first_free = || floor.cranes.first_free().map(|(crane, _)| crane);
    let crane = given.filter(|&crane| crane < floor.cranes.len()).or_else(first_free);
    crane.filter(|_| !setup.is_empty())
}

impl Plant {
    pub(super) fn keep(&mut self, kept: &Kept) -> Result<(), Error> {
        require!(kept.now >= 0, "now: {} is negative", kept.now);
        let mut seen = std::collections::HashSet::new();
        for Operation { job, machine, step, .. } in &kept.operations {
            let visits_all = matches!(self.layout, Layout::Flow { .. } | Layout::Open);
            let step = if visits_all { Some(*machine) } else { *step };
            require!(
                *job < self.jobs.count() && *machine < self.machines() && seen.insert((job, step)),
                "keep: job {job} on machine {machine} is unknown or repeated"
            );
        }
        let mut floor = std::mem::take(&mut self.floor);
        floor.log = Some(Vec::new());
        self.fates = vec![Fate::Stays; kept.operations.len()];
        if matches!(self.layout, Layout::Flow { .. }) {
            self.keep_flow(&mut floor, kept);
        } else if self.job_shop.is_some() {
            self.keep_steps(&mut floor, kept);
        } else {
            self.keep_loads(&mut floor, kept);
        }
        self.kept = floor.log.take().unwrap_or_default();
        floor.free.iter_mut().for_each(|free| *free = kept.now.max(*free));
        self.floor = floor;
        self.limit_predecessors();
        Ok(())
    }

    fn keep_loads(&mut self, floor: &mut Floor, kept: &Kept) {
        let operations = &kept.operations;
        let mut rows: Vec<usize> = (0..operations.len()).collect();
        let place = |row: usize| (operations[row].machine, operations[row].batch);
        rows.sort_by_key(|&row| (operations[row].start, operations[row].end, place(row)));
        let same_batch = |&a: &usize, &b: &usize| self.is_batch() && place(a) == place(b);
        let loads: Vec<Load> = rows.chunk_by(same_batch).map(<[usize]>::to_vec).collect();
        // What stays is settled by start, as precedences need; cranes and tools go by setup.
        let (mut trial, mut is_upset) = (floor.clone(), vec![false; self.machines()]);
        let mut staying = Vec::new();
        for load in loads {
            let operation = &operations[load[0]];
            let jobs: Vec<u32> = load.iter().map(|&row| operations[row].job as u32).collect();
            let (fate, spans) = self.judge(&trial, operation, &jobs, is_upset[operation.machine]);
            load.iter().for_each(|&row| self.fates[row] = fate);
            is_upset[operation.machine] |= fate == Fate::Replanned;
            if matches!(fate, Fate::Stays | Fate::Pauses) {
                self.apply(&mut trial, &jobs, operation.machine, spans.clone(), (None, None));
                staying.push((spans, jobs, operation));
            }
        }
        staying.sort_by_key(|([setup, run], ..)| (setup.start, run.end));
        self.track_cranes(floor, operations);
        // Each machine's families, the next one last, tell which copies must stay mounted.
        let mut coming = vec![Vec::new(); self.machines()];
        staying.iter().rev().for_each(|(.., it)| coming[it.machine].push(self.family[it.job]));
        for (spans, jobs, operation) in staying {
            let family = coming[operation.machine].pop();
            let needs = |holder: usize| coming[holder].last() == family.as_ref();
            let copy = self.spare_copy(floor, operation, spans[0].start, needs);
            self.apply(floor, &jobs, operation.machine, spans, (operation.crane, copy));
            for job in jobs.into_iter().map(|job| job as usize) {
                let is_open = self.layout == Layout::Open;
                let item = if is_open { job * self.machines() + operation.machine } else { job };
                self.is_settled[item] = true;
            }
        }
    }

    /// Jobs that have begun go first on all machines, so the rest of their way is fixed too.
    fn keep_flow(&mut self, floor: &mut Floor, kept: &Kept) {
        let mut rows_of = vec![Vec::new(); self.jobs.count()];
        kept.operations.iter().enumerate().for_each(|(row, it)| rows_of[it.job].push(row));
        let mut begun: Vec<usize> =
            (0..rows_of.len()).filter(|&it| !rows_of[it].is_empty()).collect();
        let times = |&row: &usize| {
            let operation = &kept.operations[row];
            (operation.machine, operation.start, operation.end)
        };
        // A job that has not reached a machine comes after those that have.
        let key = |job: usize| {
            let mut key = vec![(Time::MAX, Time::MAX); self.machines()];
            rows_of[job].iter().map(times).for_each(|(at, start, end)| key[at] = (start, end));
            (key, rows_of[job][0])
        };
        begun.sort_by_cached_key(|&job| key(job));
        let mut is_upset = vec![false; self.machines()];
        for job in begun {
            let mut ahead = Floor::default();
            ahead.copy_from(floor);
            ahead.steps_left[job] = self.machines() as u32;
            let (mut stays, mut kept_machines) = (Vec::new(), Vec::new());
            for (machine, is_upset) in is_upset.iter_mut().enumerate() {
                let row = rows_of[job].iter().find(|&&row| kept.operations[row].machine == machine);
                let staying = row.and_then(|&row| {
                    let operation = &kept.operations[row];
                    let (fate, spans) = self.judge(&ahead, operation, &[job as u32], *is_upset);
                    self.fates[row] = fate;
                    *is_upset |= fate == Fate::Replanned;
                    matches!(fate, Fate::Stays | Fate::Pauses).then_some(spans)
                });
                kept_machines.extend(staying.is_some().then_some(machine));
                let spans = staying.unwrap_or_else(|| {
                    let length = ahead.setup_length(self, job, machine);
                    let free = ahead.free[machine].max(kept.now);
                    self.flow_step((job, machine), length, free, ahead.ready[job])
                });
                self.apply(&mut ahead, &[job as u32], machine, spans.clone(), (None, None));
                stays.push(spans);
            }
            if self.buffers == Buffers::NoWait {
                // Its other operations have to close up, which may not move a kept one.
                let (given, setup_on) = (stays.clone(), |at| floor.setup_length(self, job, at));
                let passes = self.time_stays(job, setup_on, floor.ready[job], &mut stays);
                let begins =
                    |[setup, run]: &Stay| (run.start, (!setup.is_empty()).then_some(setup.start));
                if !passes
                    || kept_machines.iter().any(|&at| begins(&stays[at]) != begins(&given[at]))
                {
                    for &row in rows_of[job].iter().filter(|_| !kept_machines.is_empty()) {
                        self.fates[row] = Fate::Replanned;
                    }
                    kept_machines.drain(..).for_each(|machine| is_upset[machine] = true);
                }
            }
            if !kept_machines.is_empty() {
                floor.record_stays(self, job, &stays);
                self.is_settled[job] = true;
            }
        }
    }

    /// The fate of an operation that comes next on `floor`, and its setup and processing if it stays.
    /// `is_upset` says that an earlier one of its machine is planned again.
    fn judge(
        &self,
        floor: &Floor,
        given: &Operation,
        jobs: &[u32],
        is_upset: bool,
    ) -> (Fate, [Range<Time>; 2]) {
        let (machine, calendar) = (given.machine, &self.calendars[given.machine]);
        let jobs = || jobs.iter().map(|&job| job as usize);
        let time_of = |job: usize| match self.layout.routes() {
            Some(routes) => routes.time_on(routes.operation(job, given.step)?, machine),
            None => self.fits[job][machine].then(|| self.processing[job][machine]),
        };
        let length = jobs().filter_map(time_of).max().unwrap_or(0);
        let setup_length = floor.setup_length(self, given.job, machine);
        let is_skipped = self.layout == Layout::Open && length == 0;
        if is_skipped || jobs().any(|job| time_of(job).is_none()) {
            return (Fate::Contradicts, [0..0, 0..0]);
        }
        let setup =
            calendar.fit(if setup_length > 0 { given.begin() } else { given.start }, setup_length);
        let run = calendar.fit(given.start.max(setup.end), length);
        let begins_as_given =
            if setup_length > 0 { setup.start == given.begin() } else { run.start == given.start };
        let is_as_given = begins_as_given && run == (given.start..given.end);
        let span = given.begin()..given.end;
        let is_hit =
            calendar.worked(span.end) - calendar.worked(span.start) < span.end - span.start;
        let enters = if self.layout.waits_for_job() { setup.start } else { run.start };
        let is_in_time =
            floor.free[machine] <= setup.start && jobs().all(|job| floor.ready[job] <= enters);
        let fate = if is_as_given && is_in_time {
            Fate::Stays
        } else if is_upset || !is_in_time {
            Fate::Replanned
        } else if !is_hit {
            Fate::Contradicts
        } else if calendar.is_pausable() && begins_as_given {
            Fate::Pauses
        } else {
            Fate::Replanned
        };
        (fate, [setup, run])
    }

    /// A copy that is free at `begin` and, if there is one, that no machine could go on using.
    fn spare_copy(
        &self,
        floor: &Floor,
        operation: &Operation,
        begin: Time,
        needs: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let key = |copy: usize| {
            let copy = floor.copies[copy];
            (copy.free > begin, copy.machine.is_some(), copy.free)
        };
        let copies = floor.copies_for(self, (operation.job, operation.machine), needs);
        copies.min_by_key(|copy| copy.map(key)).flatten()
    }

    fn apply(
        &self,
        floor: &mut Floor,
        jobs: &[u32],
        machine: usize,
        [setup, run]: [Range<Time>; 2],
        (crane, copy): (Option<usize>, Option<usize>),
    ) {
        let place = (jobs[0] as usize, machine);
        let (crane, end) = (kept_crane(floor, crane, &setup), run.end);
        floor.record_setup(self, place, setup, crane, copy);
        floor.record_run(self, jobs, machine, run);
        jobs.iter().for_each(|&job| floor.end_step(self, job as usize, end));
    }

    /// With a crane for each machine, each keeps its own, unless a kept setup had another.
    fn track_cranes(&self, floor: &mut Floor, operations: &[Operation]) {
        if let Some(cranes) = self.layout.cranes()
            && floor.cranes.is_empty()
        {
            let foreign =
                operations.iter().filter_map(|it| it.crane.filter(|&at| at != it.machine));
            if let Some(highest) = foreign.max() {
                floor.cranes = CraneTimes::new(cranes.min(self.machines().max(highest + 1)));
            }
        }
    }

    /// A job that is set up and waits keeps its start, so its predecessors must end in time.
    fn limit_predecessors(&mut self) {
        let waits = self.layout.waits_for_job();
        let mut enters = vec![Time::MAX; self.jobs.count()];
        for operation in &self.kept {
            let time = if waits { operation.begin() } else { operation.start };
            enters[operation.job] = enters[operation.job].min(time);
        }
        for arc in self.precedences.all().iter().filter(|arc| enters[arc.after] < Time::MAX) {
            let latest = (enters[arc.after] - arc.lag).min(self.terms[arc.before].latest_end);
            if self.floor.steps_left[arc.before] == 0 {
                let end = self.floor.ready[arc.before];
                let counted = end.min(self.terms[arc.before].latest_end);
                self.floor.values[Criterion::Overrun] += (counted - latest).max(0);
            }
            self.terms[arc.before].latest_end = latest;
        }
    }
}
