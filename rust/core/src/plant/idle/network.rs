//! A schedule's orders as a network of times: each setup and processing, and what must precede what.

use crate::model::{Buffers, Operation, Time};
use crate::plant::{Layout, Plant};
use crate::search::Shop;

pub(super) const NONE: u32 = u32::MAX;

/// A setup, or the processing of an operation or a batch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub machine: u32,
    /// The working time that it takes.
    pub length: Time,
    /// Its start in the left-shifted schedule, which is the earliest in any.
    pub earliest: Time,
    pub has_begun: bool,
}

/// Piece `to` starts no sooner than `lag` after piece `from` starts, or ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub from: u32,
    pub to: u32,
    pub lag: Time,
    pub after_end: bool,
}

#[derive(Default)]
pub(super) struct Network {
    pub pieces: Vec<Piece>,
    pub arcs: Vec<Arc>,
    /// By row of the schedule: its first piece, which is its setup if it has one, and its processing.
    pub rows: Vec<[u32; 2]>,
    /// By job: the piece by which it enters the shop, and the one that ends it.
    pub jobs: Vec<[u32; 2]>,
    /// By machine its last row, by crane and by copy of a tool the last piece.
    last: Vec<u32>,
    by_job: Vec<u32>,
}

impl Network {
    /// `schedule` is left-shifted, and as the decoder lists it. `copies` names each row's tool.
    pub fn build(&mut self, plant: &Plant, schedule: &[Operation], copies: &[Option<u32>]) {
        self.pieces.clear();
        self.arcs.clear();
        self.rows.clear();
        let (machines, cranes) = (plant.machines(), plant.floor.cranes.len());
        self.last.clear();
        self.last.resize(machines + cranes + plant.floor.copies.len(), NONE);
        for (at, row) in schedule.iter().enumerate() {
            let before = std::mem::replace(&mut self.last[row.machine], at as u32);
            let previous = schedule.get(before as usize);
            if row.batch.is_some() && previous.is_some_and(|it| it.batch == row.batch) {
                self.rows.push(self.rows[before as usize]);
                continue;
            }
            let first = self.pieces.len() as u32;
            for span in
                &[row.setup.clone(), row.start..row.end][usize::from(row.setup.is_empty())..]
            {
                let calendar = &plant.calendars[row.machine];
                let length = if calendar.is_always_open() {
                    span.end - span.start
                } else {
                    calendar.worked(span.end) - calendar.worked(span.start)
                };
                let has_begun = row.begin() < plant.now;
                self.pieces.push(Piece {
                    machine: row.machine as u32,
                    length,
                    earliest: span.start,
                    has_begun,
                });
            }
            let run = self.pieces.len() as u32 - 1;
            self.rows.push([first, run]);
            if first != run {
                self.follow(first, run, 0);
            }
            if previous.is_some() {
                self.follow(self.rows[before as usize][1], first, 0);
                // A flow shop lists each job's rows together, machine by machine.
                if plant.buffers != Buffers::Unlimited && row.machine + 1 < machines {
                    let from = self.entry(plant, before as usize + 1);
                    self.arcs.push(Arc { from, to: first, lag: 0, after_end: false });
                }
            }
            let crane = row
                .crane
                .filter(|&crane| crane < cranes && first != run)
                .map(|crane| (machines + crane, first));
            let copy = copies
                .get(at)
                .copied()
                .flatten()
                .map(|copy| (machines + cranes + copy as usize, run));
            for (shared, held_until) in crane.into_iter().chain(copy) {
                let holder = std::mem::replace(&mut self.last[shared], held_until);
                self.follow(holder, first, 0);
            }
        }
        self.link_jobs(plant, schedule);
    }

    fn entry(&self, plant: &Plant, row: usize) -> u32 {
        self.rows[row][usize::from(!plant.layout.waits_for_job())]
    }

    fn follow(&mut self, from: u32, to: u32, lag: Time) {
        if from != NONE && to != NONE {
            self.arcs.push(Arc { from, to, lag, after_end: true });
        }
    }

    fn link_jobs(&mut self, plant: &Plant, schedule: &[Operation]) {
        self.jobs.clear();
        self.jobs.resize(plant.jobs.count(), [NONE; 2]);
        let mut rows = std::mem::take(&mut self.by_job);
        rows.clear();
        rows.extend(0..schedule.len() as u32);
        if !plant.kept.is_empty() && matches!(plant.layout, Layout::Job { .. } | Layout::Open) {
            rows.sort_by_key(|&row| (schedule[row as usize].step, schedule[row as usize].start));
        }
        for row in rows.iter().map(|&row| row as usize) {
            let (job, entry) = (schedule[row].job, self.entry(plant, row));
            let [first, last] = self.jobs[job];
            self.follow(last, entry, 0);
            if plant.buffers == Buffers::NoWait && last != NONE {
                let lag = -self.pieces[last as usize].length;
                self.arcs.push(Arc { from: entry, to: last, lag, after_end: false });
            }
            self.jobs[job] = [if first == NONE { entry } else { first }, self.rows[row][1]];
        }
        self.by_job = rows;
        for arc in plant.precedences.all() {
            self.follow(self.jobs[arc.before][1], self.jobs[arc.after][0], arc.lag);
        }
    }
}
