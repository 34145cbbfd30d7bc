//! The open shop's serial schedule generation scheme: each operation of a list takes the first gap
//! that it fits.

use std::ops::Range;

use super::{Score, Tally};
use crate::model::Time;
use crate::plant::Plant;
use crate::plant::decode::Decoder;
use crate::search::Shop;

/// A machine, or a job, forgets the gaps before its last this many operations, to keep a pass linear.
pub(in crate::plant) const MOST_GAPS: usize = 256;

#[derive(Default)]
pub(in crate::plant) struct Timetable {
    decoder: Decoder,
    /// When each machine, and then each job, is busy, in order.
    busy: Vec<Vec<Range<Time>>>,
    /// By job: the end of its last operation so far.
    ends: Vec<Time>,
    starts: Vec<(Time, u32)>,
}

impl Timetable {
    /// Schedules the operations in turn, and leaves the unsettled ones in `order` by start.
    pub fn fill(&mut self, plant: &Plant, order: &mut Vec<u32>) {
        self.place(plant, order, MOST_GAPS);
        order.clear();
        order.extend(self.by_start().iter().map(|start| start.1));
    }

    /// The operations that were placed last, with their starts and in that order.
    pub(super) fn by_start(&mut self) -> &[(Time, u32)] {
        self.starts.sort_unstable();
        &self.starts
    }

    /// The machine that ends last, and when.
    pub(super) fn last_machine(&self, plant: &Plant) -> (usize, Time) {
        let ends = self.busy[..plant.machines()].iter().map(|it| it.last().map_or(0, |it| it.end));
        ends.enumerate().max_by_key(|machine| machine.1).unwrap_or_default()
    }

    pub(super) fn place(&mut self, plant: &Plant, order: &[u32], gaps: usize) {
        let machines = plant.machines();
        let repaired = self.decoder.repair(plant, order);
        let floor = &mut self.decoder.floor;
        self.busy.resize(machines + plant.jobs.count(), Vec::new());
        self.busy.iter_mut().for_each(Vec::clear);
        self.ends.clone_from(&floor.ready);
        self.starts.clear();
        for &item in &repaired {
            let (job, machine) = plant.cell_of(item);
            let (length, calendar) = (plant.processing[job][machine], &plant.calendars[machine]);
            let (line, own) = (&self.busy[machine], &self.busy[machines + job]);
            let mut at = [line.len().saturating_sub(gaps), own.len().saturating_sub(MOST_GAPS)];
            let forgotten = line[..at[0]].last().map_or(floor.free[machine], |span| span.end);
            let ready = own[..at[1]].last().map_or(floor.ready[job], |span| span.end);
            let mut run = calendar.fit(ready.max(forgotten), length);
            loop {
                let mut earliest = run.start;
                for (spans, at) in [line, own].into_iter().zip(&mut at) {
                    while let Some(span) =
                        spans.get(*at).filter(|it| it.start < run.end.max(earliest + length))
                    {
                        (earliest, *at) = (earliest.max(span.end), *at + 1);
                    }
                }
                if earliest == run.start {
                    break;
                }
                run = calendar.fit(earliest, length);
            }
            self.starts.push((run.start, item));
            self.ends[job] = self.ends[job].max(run.end);
            self.busy[machine].insert(at[0], run.clone());
            self.busy[machines + job].insert(at[1], run);
            if floor.steps_left[job] == 1 {
                floor.end_step(plant, job, self.ends[job]);
            } else {
                floor.steps_left[job] -= 1;
            }
        }
        self.decoder.recycle(repaired);
    }

    pub(super) fn tally(&self, plant: &Plant, score: &Score) -> Tally {
        let guides =
            self.ends.iter().enumerate().map(|(job, &end)| score.of_job(plant, job, end, 0).guide);
        Tally { values: self.decoder.floor.values, guide: guides.sum() }
    }
}
