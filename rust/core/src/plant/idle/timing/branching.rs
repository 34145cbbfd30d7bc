//! The choices that are not convex: the side of a break, and which jobs may be late.

use super::{Task, Timing};
use crate::model::Time;
use crate::plant::idle::aim::Punctual;
use crate::plant::idle::network::Piece;

impl Timing {
    /// Puts each piece in the stretch of its calendar that is nearest to its present time, of those
    /// that its predecessors leave it, and solves that.
    pub(super) fn try_stretches(&mut self, task: &Task) {
        let (ranges, spans) = (self.ranges.clone(), self.spans.clone());
        let mut earliest: Vec<Time> = ranges.iter().map(|range| *range.start()).collect();
        let mut arcs: Vec<_> = self.network.arcs.iter().filter(|arc| arc.from < arc.to).collect();
        arcs.sort_unstable_by_key(|arc| std::cmp::Reverse(arc.to));
        for (at, piece) in self.network.pieces.iter().enumerate() {
            while let Some(arc) = arcs.pop_if(|arc| arc.to as usize == at) {
                let span = if arc.after_end { self.spans[arc.from as usize] } else { 0 };
                earliest[at] = earliest[at].max(earliest[arc.from as usize] + span + arc.lag);
            }
            let (calendar, latest) =
                (&task.plant.calendars[piece.machine as usize], *ranges[at].end());
            let wanted = self.convex.times[at].max(earliest[at]);
            let after = calendar.fit(wanted, piece.length);
            let before = calendar.latest_start(after.end - 1, piece.length);
            let is_before = after.start > wanted
                && before >= earliest[at]
                && (after.start > latest || wanted - before <= after.start - wanted);
            let (stretch, span) =
                calendar.stretch(if is_before { before } else { after.start }, piece.length);
            earliest[at] = earliest[at].max(*stretch.start());
            (self.ranges[at], self.spans[at]) = (earliest[at]..=latest.min(*stretch.end()), span);
        }
        if self.ranges.iter().all(|range| !range.is_empty()) && self.relax(task) {
            self.keep_if_better(task);
        }
        (self.ranges, self.spans) = (ranges, spans);
    }

    pub(super) fn branch(&mut self, task: &Task) {
        let Some(left) = self.branches_left.checked_sub(1) else {
            return self.is_optimal = false;
        };
        self.branches_left = left;
        if !self.relax(task) || !task.aim.goal.is_better(&self.relaxed_values(task), &self.best) {
            return;
        }
        let (plant, times) = (task.plant, &self.convex.times);
        let on_calendar = |(at, piece): (usize, &Piece)| {
            (at, plant.calendars[piece.machine as usize].fit(times[at], piece.length))
        };
        let mut runs =
            self.network.pieces.iter().enumerate().filter(|_| plant.has_breaks()).map(on_calendar);
        if let Some((at, run)) = runs.find(|(at, run)| run.end != times[*at] + self.spans[*at]) {
            let (range, Piece { machine, length, .. }) =
                (self.ranges[at].clone(), self.network.pieces[at]);
            let calendar = &plant.calendars[machine as usize];
            let before = calendar.latest_start(times[at] + length, length).min(times[at] - 1);
            for part in [*range.start()..=before, run.start.max(times[at] + 1)..=*range.end()] {
                if !part.is_empty() {
                    self.ranges[at] = part;
                    self.branch(task);
                }
            }
            return self.ranges[at] = range;
        }
        self.keep_if_better(task);
        if task.aim.punctual == Punctual::Traded {
            self.branch_on_late_jobs(task);
        }
    }

    /// Holds a job that has become late to its due date, and then lets it go. The last branch that
    /// is left holds all jobs.
    fn branch_on_late_jobs(&mut self, task: &Task) {
        let plant = task.plant;
        let is_open = |&job: &usize| !self.is_let_go[job] && self.can_be_punctual(plant, job);
        let open: Vec<usize> = (0..plant.jobs.count()).filter(is_open).collect();
        let end =
            |job| self.last_piece(job).map_or(0, |(at, _)| self.convex.times[at] + self.spans[at]);
        let Some(&late) = open.iter().find(|&&job| end(job) > plant.terms[job].late_after) else {
            return;
        };
        let ranges = self.ranges.clone();
        for &job in &if self.branches_left > 1 { vec![late] } else { open } {
            self.end_by(plant, job, plant.terms[job].late_after);
        }
        if self.ranges.iter().all(|range| !range.is_empty()) {
            self.branch(task);
        }
        (self.ranges, self.is_let_go[late]) = (ranges, true);
        self.branch(task);
        self.is_let_go[late] = false;
    }
}
