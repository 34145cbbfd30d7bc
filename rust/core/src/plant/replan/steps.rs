//! What stays of a job shop. A setup may have begun ahead of its job, so a step can be kept while
//! earlier ones are planned again, and then have to end in time for it.

use super::{Fate, Kept, kept_crane};
use crate::model::Time;
use crate::plant::Plant;
use crate::plant::decode::{Floor, Handover};
use crate::search::{Shop, sorted_jobs};

impl Plant {
    pub(super) fn keep_steps(&mut self, floor: &mut Floor, kept: &Kept) {
        let (rows, layout) = (&kept.operations, self.layout.clone());
        let routes = layout.routes().expect("only a job shop has steps");
        let operation_of = |row: usize| routes.operation(rows[row].job, rows[row].step);
        // Until it is judged, a step counts as kept: one of no length may come up after its successor.
        (0..rows.len()).filter_map(operation_of).for_each(|it| self.is_settled[it] = true);
        let (mut trial, mut is_upset) = (floor.clone(), vec![false; self.machines()]);
        let mut staying = Vec::new();
        for row in sorted_jobs(rows.len(), |row| (rows[row].start, rows[row].end)) {
            let (row, given) = (row as usize, &rows[row as usize]);
            let (mut fate, [setup, run]) =
                self.judge(&trial, given, &[given.job as u32], is_upset[given.machine]);
            let Some(operation) = operation_of(row) else {
                self.fates[row] = fate;
                continue;
            };
            let is_ahead = self.open_steps(given.job).next().is_some_and(|open| open < operation);
            let enters = if layout.waits_for_job() { setup.start } else { run.start };
            if is_ahead && enters < kept.now && fate != Fate::Contradicts {
                fate = Fate::Replanned;
            }
            self.fates[row] = fate;
            is_upset[given.machine] |= fate == Fate::Replanned;
            self.is_settled[operation] = matches!(fate, Fate::Stays | Fate::Pauses);
            if self.is_settled[operation] {
                trial.record_setup(self, (given.job, given.machine), setup.clone(), None, None);
                trial.record_step(self, operation, given.machine, run.clone());
                trial.end_step(self, given.job, run.end);
                staying.push((operation, given, setup, run));
            }
        }
        self.track_cranes(floor, rows);
        staying.sort_by_key(|(.., setup, run)| (setup.start, run.end));
        let mut runs = vec![0..0; routes.operations()];
        for (operation, given, setup, run) in staying {
            let crane = kept_crane(floor, given.crane, &setup);
            floor.record_setup(self, (given.job, given.machine), setup, crane, None);
            floor.record_step(self, operation, given.machine, run.clone());
            runs[operation] = run;
        }
        for job in self.precedences.in_order().collect::<Vec<_>>() {
            self.hand_over(floor, routes.steps(job), &runs);
        }
    }

    /// Takes one job's kept steps off its list.
    fn hand_over(
        &mut self,
        floor: &mut Floor,
        steps: std::ops::Range<usize>,
        runs: &[std::ops::Range<Time>],
    ) {
        let (job, mut open) = (self.job_of(steps.start as u32), None);
        for operation in steps {
            let run = &runs[operation];
            match open {
                _ if !self.is_settled[operation] => open = Some(operation),
                None => floor.end_step(self, job, run.end),
                Some(open) => {
                    self.handovers.resize(runs.len(), None);
                    let first = Handover { latest_end: run.start, resumes: run.end };
                    self.handovers[open].get_or_insert(first).resumes = run.end;
                    floor.steps_left[job] -= 1;
                }
            }
        }
    }
}
