//! The order in which a schedule's setups take their cranes.
//!
//! A decoder gives each setup in turn the crane that is free first, and books it from then on.
//! With several cranes, a later setup of the list may so wait for a crane that stands idle. A list
//! in time order leaves no such wait: whenever a setup waits, all cranes are busy until it begins.

use std::collections::BTreeSet;

use crate::model::{Encoding, Operation, Precedences, Routes, Time};
use crate::search::{Shop, sorted_jobs};

/// Turns the schedules of parallel machines, or of a job shop, into encodings.
pub(crate) struct Listing<'a> {
    pub shop: &'a dyn Shop,
    /// In a job shop, whose items are the operations.
    pub routes: Option<&'a Routes>,
    /// Those that a list must follow, even with a setup that could run ahead.
    pub precedences: Option<&'a Precedences>,
    /// Whether a setup waits for its job's earlier step.
    pub waits_for_job: bool,
    /// Whether the order matters even for jobs without a setup.
    pub has_tools: bool,
}

impl<'a> Listing<'a> {
    /// For machines side by side, where each job is one row.
    pub fn of_jobs(shop: &'a dyn Shop) -> Self {
        Self { shop, routes: None, precedences: None, waits_for_job: false, has_tools: false }
    }

    /// An encoding that gives the same times, whatever the order of the rows, if one of the usual
    /// lists does. Otherwise the rows are in time order.
    pub fn encode(&self, schedule: &[Operation]) -> Encoding {
        let as_listed = self.encoding_of(schedule, (0..schedule.len() as u32).collect());
        let spans = spans_of(schedule);
        let is_faithful = |encoding: &Encoding| spans_of(&self.shop.decode(encoding)) == spans;
        if is_faithful(&as_listed) {
            return as_listed;
        }
        let timed = self.encoding_of(schedule, self.in_time_order(schedule));
        if schedule.iter().all(|row| row.crane.is_none()) || is_faithful(&timed) {
            return timed;
        }
        Some(self.encoding_of(schedule, self.in_crane_order(schedule)))
            .filter(is_faithful)
            .unwrap_or(timed)
    }

    /// Lists the schedule in time order for as long as that makes something earlier and nothing
    /// later. `None` if it never does.
    pub fn left_shift(&self, encoding: &Encoding) -> Option<Encoding> {
        let (mut schedule, mut shifted) = (self.shop.decode(encoding), None);
        loop {
            let rows = self.in_time_order(&schedule);
            let books = |row: &&u32| self.has_tools || !schedule[**row as usize].setup.is_empty();
            if rows.iter().filter(books).is_sorted() {
                return shifted;
            }
            let encoding = self.encoding_of(&schedule, rows);
            let next = self.shop.decode(&encoding);
            if !is_earlier(&next, &schedule) {
                return shifted;
            }
            (schedule, shifted) = (next, Some(encoding));
        }
    }

    /// Operations that the schedule lacks come last, so that an outdated plan is a start too.
    fn encoding_of(&self, schedule: &[Operation], rows: Vec<u32>) -> Encoding {
        let items = self.shop.items();
        let first = |item| self.routes.map_or(0, |routes| routes.alternatives(item)[0].machine);
        let mut encoding = Encoding { order: Vec::new(), choices: (0..items).map(first).collect() };
        let mut is_listed = vec![false; items];
        for row in rows {
            let Operation { job, step, machine, .. } = schedule[row as usize];
            let item = self.routes.map_or(Some(job), |routes| routes.operation(job, step));
            if let Some(item) = item.filter(|&item| !is_listed[item]) {
                is_listed[item] = true;
                encoding.order.push(item as u32);
                if self.routes.is_none_or(|routes| routes.time_on(item, machine).is_some()) {
                    encoding.choices[item] = machine as u32;
                }
            }
        }
        encoding.order.extend((0..items as u32).filter(|&item| !is_listed[item as usize]));
        encoding
    }

    /// Of setups that begin together, the one that has waited longest is first.
    fn in_time_order(&self, schedule: &[Operation]) -> Vec<u32> {
        self.listed_by(schedule, |row, available| match &schedule[row] {
            row if !row.setup.is_empty() => (row.setup.start, available),
            // A step without a setup must not hold up the setups of its job's later steps.
            row if row.step.is_some() => (Time::MIN, Time::MIN),
            row => (row.start, Time::MIN),
        })
    }

    /// As each setup took the crane that was free first, those times rose along the list.
    fn in_crane_order(&self, schedule: &[Operation]) -> Vec<u32> {
        let mut freed = vec![Time::MIN; schedule.len()];
        let turns =
            sorted_jobs(schedule.len(), |row| (schedule[row].crane, schedule[row].setup.start));
        let mut last = (None, 0);
        for row in turns.into_iter().map(|row| row as usize) {
            if let Operation { crane: crane @ Some(_), setup, .. } = &schedule[row] {
                freed[row] = if last.0 == *crane { last.1 } else { 0 };
                last = (*crane, setup.end);
            }
        }
        self.listed_by(schedule, |row, _| (freed[row], 0))
    }

    /// The rows by `key`, which also gets when a row's setup could begin. None comes before an
    /// earlier one of its machine or its job.
    fn listed_by(
        &self,
        schedule: &[Operation],
        key: impl Fn(usize, Time) -> (Time, Time),
    ) -> Vec<u32> {
        let blank = (0, (Time::MIN, Time::MIN));
        let (mut machines, mut jobs) =
            (vec![blank; self.shop.machines()], vec![blank; self.shop.jobs().count()]);
        let mut keyed = Vec::with_capacity(schedule.len());
        for row in in_running_order(schedule) {
            let Operation { job, machine, end, .. } = schedule[row as usize];
            let ((free, on_machine), (ready, of_job)) = (machines[machine], jobs[job]);
            let ready = ready.max(self.shop.jobs().release()[job]);
            let available = if self.waits_for_job { free.max(ready) } else { free };
            let own = key(row as usize, available).max(on_machine).max(of_job);
            (machines[machine], jobs[job]) = ((end, own), (end, own));
            for arc in self.precedences.iter().flat_map(|all| all.from(job)) {
                let (ready, after) = jobs[arc.after];
                jobs[arc.after] = (ready.max(end + arc.lag), after.max(own));
            }
            keyed.push((own, row));
        }
        keyed.sort_by_key(|entry| entry.0);
        keyed.into_iter().map(|entry| entry.1).collect()
    }
}

/// The rows by start, each after the earlier ones of its machine and its job.
fn in_running_order(schedule: &[Operation]) -> Vec<u32> {
    let run = |row: usize| (schedule[row].start, schedule[row].end);
    let mut rows = sorted_jobs(schedule.len(), run);
    for tied in rows.chunk_by_mut(|&a, &b| run(a as usize) == run(b as usize)) {
        let (start, end) = run(tied[0] as usize);
        if start == end && tied.len() > 1 {
            order_instants(schedule, tied);
        }
    }
    rows
}

/// Sorts operations that take no time, at one moment, topologically. A job's go by step. A
/// machine's go by setup and then as listed, and if that contradicts the steps, nothing changes.
fn order_instants(schedule: &[Operation], tied: &mut [u32]) {
    let (count, at) = (tied.len(), |place: usize| &schedule[tied[place] as usize]);
    let (mut followers, mut awaited) = (vec![Vec::new(); count], vec![0; count]);
    let mut link = |key: fn(&Operation) -> (usize, Time)| {
        for pair in sorted_jobs(count, |place| key(at(place))).windows(2) {
            let (before, after) = (pair[0] as usize, pair[1] as usize);
            if key(at(before)).0 == key(at(after)).0 {
                followers[before].push(after);
                awaited[after] += 1;
            }
        }
    };
    link(|it| (it.machine, it.begin()));
    link(|it| (it.job, it.step.unwrap_or(0) as Time));
    let mut ready: BTreeSet<usize> = (0..count).filter(|&place| awaited[place] == 0).collect();
    let mut rows = Vec::with_capacity(count);
    while let Some(place) = ready.pop_first() {
        rows.push(tied[place]);
        for &after in &followers[place] {
            awaited[after] -= 1;
            ready.extend((awaited[after] == 0).then_some(after));
        }
    }
    if rows.len() == count {
        tied.copy_from_slice(&rows);
    }
}

/// An operation's job, step and machine, and when it begins and ends.
type Span = ((usize, Option<usize>, usize), [Time; 2]);

/// By job and step.
fn spans_of(schedule: &[Operation]) -> Vec<Span> {
    let entry = |it: &Operation| ((it.job, it.step, it.machine), [it.begin(), it.end]);
    let mut entries: Vec<_> = schedule.iter().map(entry).collect();
    entries.sort_unstable();
    entries
}

fn is_earlier(schedule: &[Operation], other: &[Operation]) -> bool {
    let (ours, theirs) = (spans_of(schedule), spans_of(other));
    let mut pairs = ours.iter().zip(&theirs);
    ours != theirs && pairs.all(|(a, b)| a.0 == b.0 && a.1[0] <= b.1[0] && a.1[1] <= b.1[1])
}
