//! The lines as they really run: a crane goes to the machine that asks for it first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::sequences::{Move, Sequences};
use crate::model::{Encoding, Time};

/// Starts a setup on a machine that is `free` then, and returns when. Keeps `cranes` sorted.
#[inline]
pub(crate) fn claim_crane(cranes: &mut [Time], free: Time, setup: Time) -> Time {
    if setup == 0 || cranes.is_empty() {
        return free;
    }
    let (begin, mut place) = (free.max(cranes[0]), 0);
    while place + 1 < cranes.len() && cranes[place + 1] < begin + setup {
        cranes[place] = cranes[place + 1];
        place += 1;
    }
    cranes[place] = begin + setup;
    begin
}

impl Sequences<'_> {
    /// Records each job, its machine and its end, in the order in which the machines fall free.
    /// Where tardy jobs are rejected, it passes over them. Returns the waits over the setups.
    pub fn dispatch(&self, mut record: impl FnMut(usize, usize, Time)) -> f64 {
        let mut cranes = vec![0; self.machines.cranes];
        let (mut waits, mut setups) = (0.0, 0.0);
        let opening =
            |machine: usize| Reverse((0, machine, 1, self.lines[machine].slots[0].family));
        let mut turns: BinaryHeap<_> = (0..self.machines.count).map(opening).collect();
        while let Some(mut turn) = turns.peek_mut() {
            let Reverse((free, machine, place, family)) = *turn;
            let Some(slot) = self.lines[machine].slots.get(place) else {
                PeekMut::pop(turn);
                continue;
            };
            let setup = self.setup(machine, family, slot);
            let wait = cranes.first().filter(|_| setup > 0).map_or(0, |&at| (at - free).max(0));
            let end = self.machines.hours(machine).end(slot, free, wait + setup, slot.time);
            if self.costs.rejects && end > slot.due {
                *turn = Reverse((free, machine, place + 1, family));
                continue;
            }
            claim_crane(&mut cranes, free, setup);
            (waits, setups) = (waits + wait as f64, setups + setup as f64);
            record(slot.job as usize, machine, end);
            *turn = Reverse((end, machine, place + 1, slot.family));
        }
        waits / f64::max(setups, 1.0)
    }

    /// Writes the schedule out, rejected jobs last. Returns the waits over the setups.
    pub fn store(&self, encoding: &mut Encoding) -> f64 {
        const UNPLACED: u32 = u32::MAX;
        let (machines, Encoding { order, choices }) = (self.machines, encoding);
        let mut ends = vec![0; machines.count];
        order.clear();
        choices.clear();
        choices.resize(machines.jobs.count(), UNPLACED);
        let wait_ratio = self.dispatch(|job, machine, end| {
            order.push(job as u32);
            (choices[job], ends[machine]) = (machine as u32, end);
        });
        for (job, choice) in choices.iter_mut().enumerate().filter(|entry| *entry.1 == UNPLACED) {
            let machine = machines.best_for(job, |at| ends[at] + machines.time(job, at));
            ends[machine] += machines.time(job, machine);
            *choice = machine as u32;
            order.push(job as u32);
        }
        if machines.eligible.is_none() {
            choices.clear();
        }
        wait_ratio
    }
}

/// Judges moves by simulating all lines from the first change on.
#[derive(Default)]
pub(super) struct Simulation {
    cranes: Vec<Time>,
    /// For each machine: the first place that is simulated, the next one, and when it is free.
    firsts: Vec<usize>,
    places: Vec<usize>,
    calls: Vec<Time>,
    /// The machine, the place and the lead of each simulated setup.
    leads: Vec<(usize, usize, Time)>,
}

impl Simulation {
    /// Gives every setup its true wait.
    pub fn settle(&mut self, sequences: &mut Sequences) {
        sequences.wait_ratio = 0.0;
        sequences.relink_all();
        self.rewind(sequences, 0);
        self.run(sequences);
        self.keep(sequences);
    }

    /// Makes `change` if its rise is at most `threshold`, and then returns the rise.
    pub fn attempt(
        &mut self,
        sequences: &mut Sequences,
        change: &Move,
        threshold: f64,
    ) -> Option<f64> {
        let pool = sequences.pool();
        let (mut start, mut rise) = (Time::MAX, 0.0);
        for edit in change.edits() {
            if edit.old.line == pool {
                let rejected = &sequences.lines[edit.new[0].line].slots;
                let rejected = &rejected[edit.new[0].from..edit.new[0].to];
                rise += rejected.iter().map(|slot| slot.weight - slot.cost).sum::<f64>();
            } else {
                let line = &sequences.lines[edit.old.line];
                start = start.min(line.slots[edit.old.from - 1].end);
            }
        }
        self.rewind(sequences, start);
        for line in &sequences.lines[..pool] {
            rise -= Self::end_cost(sequences, line.end());
        }
        sequences.gather(change, true);
        Self::toggle(sequences, change);
        for edit in change.edits() {
            let length = sequences.lines[edit.old.line].slots.len();
            let added: usize = edit.new.iter().map(|piece| piece.to - piece.from).sum();
            sequences.relink(edit.old.line, edit.old.from..length.min(edit.old.from + added + 1));
        }
        rise += self.run(sequences);
        if rise > threshold {
            Self::toggle(sequences, change);
            return None;
        }
        for edit in change.edits() {
            let places = edit.old.from..sequences.lines[edit.old.line].slots.len();
            sequences.index(edit.old.line, places.clone());
            if edit.old.line == pool {
                sequences.retime(pool, places);
            }
        }
        self.keep(sequences);
        Some(rise)
    }

    fn end_cost(sequences: &Sequences, end: Time) -> f64 {
        sequences.costs.of_line_end(0, end)
    }

    fn toggle(sequences: &mut Sequences, change: &Move) {
        for (edit, spare) in change.edits().iter().zip(&mut sequences.spare) {
            std::mem::swap(spare, &mut sequences.lines[edit.old.line].slots);
        }
    }

    /// Returns to the moment `start`. Only a machine's latest setup can still hold a crane then.
    fn rewind(&mut self, sequences: &Sequences, start: Time) {
        self.cranes.clear();
        self.cranes.resize(sequences.machines.cranes, 0);
        self.firsts.clear();
        for line in &sequences.lines[..sequences.pool()] {
            let last =
                line.slots.partition_point(|slot| slot.end < start).min(line.slots.len() - 1);
            self.firsts.push(last + 1);
            if last > 0 && line.slots[last].lead > 0 {
                let end = line.slots[last - 1].end + line.slots[last].lead;
                let longer = (end - self.cranes[0]).max(0);
                claim_crane(&mut self.cranes, 0, longer);
            }
        }
    }

    /// Returns the rise of the jobs' costs, plus the cost of the lines' ends.
    fn run(&mut self, sequences: &mut Sequences) -> f64 {
        let (mut rise, mut work) = (0.0, 0);
        self.leads.clear();
        self.places.clone_from(&self.firsts);
        self.calls.clear();
        for machine in 0..sequences.pool() {
            let free = sequences.lines[machine].slots[self.firsts[machine] - 1].end;
            self.calls.push(free);
            rise += self.advance(sequences, machine, 0);
            work += 60 + 5 * (sequences.lines[machine].slots.len() - self.firsts[machine]);
        }
        loop {
            let calls = self.calls.iter().copied().enumerate();
            let (machine, free) = calls.min_by_key(|call| call.1).expect("there is a machine");
            if free == Time::MAX {
                sequences.work += (work + self.leads.len() * (25 + self.calls.len())) as u64;
                return rise;
            }
            let (slots, place) = (&sequences.lines[machine].slots, self.places[machine]);
            let setup = sequences.setup(machine, slots[place - 1].family, &slots[place]);
            let lead = claim_crane(&mut self.cranes, free, setup) + setup - free;
            self.leads.push((machine, place, lead));
            rise += self.advance(sequences, machine, lead);
        }
    }

    /// Runs a machine up to its next setup; with a `lead`, through that one to the one after.
    #[inline(always)]
    fn advance(&mut self, sequences: &Sequences, machine: usize, mut lead: Time) -> f64 {
        let (mut free, mut rise) = (self.calls[machine], 0.0);
        let (slots, hours) = (&sequences.lines[machine].slots, sequences.machines.hours(machine));
        for (place, slot) in slots.iter().enumerate().skip(self.places[machine]) {
            if slot.lead > 0 && lead == 0 {
                (self.places[machine], self.calls[machine]) = (place, free);
                return rise;
            }
            free = hours.end(slot, free, lead, slot.time);
            rise += sequences.costs.of(slot, lead, slot.time, free) - slot.cost;
            lead = 0;
        }
        self.calls[machine] = Time::MAX;
        rise + Self::end_cost(sequences, free)
    }

    fn keep(&self, sequences: &mut Sequences) {
        for &(machine, place, lead) in &self.leads {
            sequences.lines[machine].slots[place].lead = lead;
        }
        for (machine, &first) in self.firsts.iter().enumerate() {
            sequences.retime(machine, first..sequences.lines[machine].slots.len());
        }
    }
}
