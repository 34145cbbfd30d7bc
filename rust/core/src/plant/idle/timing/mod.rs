//! The best times for the orders of a left-shifted schedule.
//!
//! Without breaks, and unless tardy jobs trade against earliness, that is one convex problem. With
//! breaks, each piece is put in a stretch of its calendar, within which the problem is convex again.
//! On small shops, branch and bound then settles which side of a break or a due date is best.

mod branching;

use std::ops::RangeInclusive;

use super::aim::{Aim, Punctual};
use super::convex::{Convex, HARD};
use super::network::{Arc, NONE, Network, Piece};
use crate::model::{Criterion, Operation, Time, Values};
use crate::plant::Plant;
use crate::plant::instance::Terms;

/// A schedule of n pieces gets this many branches over n squared, and at least the next.
const BRANCHES: (usize, usize) = (40_000, 2);

#[derive(Default)]
pub(super) struct Timing {
    pub network: Network,
    convex: Convex,
    /// By piece: the starts that it may have, and the time from its start to its end there.
    ranges: Vec<RangeInclusive<Time>>,
    spans: Vec<Time>,
    /// By job: whether it counts at all, and whether it has been let go late.
    pub counts: Vec<bool>,
    is_let_go: Vec<bool>,
    /// The best starts so far, and their values.
    starts: Vec<Time>,
    best: Values,
    /// The values that no timing changes.
    fixed: Values,
    branches_left: usize,
    /// Whether no timing of these orders is better.
    pub is_optimal: bool,
}

struct Task<'a> {
    plant: &'a Plant,
    aim: &'a Aim,
}

impl Timing {
    /// Times the network, whose left-shifted schedule has the values `shifted`.
    pub fn best(&mut self, plant: &Plant, aim: &Aim, shifted: &Values) -> Values {
        let task = Task { plant, aim };
        self.open(&task, shifted);
        self.starts.clear();
        self.starts.extend(self.network.pieces.iter().map(|piece| piece.earliest));
        self.convex.times.clone_from(&self.starts);
        self.best = self.values(&task, true);
        self.is_optimal = aim.is_exact && !plant.has_pauses();
        if plant.has_breaks() {
            self.try_stretches(&task);
            if self.relax(&task) {
                self.try_stretches(&task);
            }
        }
        let size = self.starts.len().max(1).pow(2);
        self.branches_left = if plant.has_breaks() {
            BRANCHES.0 / size
        } else {
            (BRANCHES.0 / size).max(BRANCHES.1)
        };
        self.branch(&task);
        self.best
    }

    /// Values that no timing of the network beats, as the goal compares them.
    pub fn bound(&mut self, plant: &Plant, aim: &Aim, shifted: &Values) -> Option<Values> {
        let task = Task { plant, aim };
        self.open(&task, shifted);
        self.is_optimal = aim.is_exact;
        (self.relax(&task) && self.is_optimal).then(|| self.relaxed_values(&task))
    }

    /// Gives `schedule`, from which the network was built, the times of [`Timing::best`].
    pub fn write(&self, plant: &Plant, schedule: &mut [Operation]) {
        for (row, &[first, run]) in schedule.iter_mut().zip(&self.network.rows) {
            let span = |piece: u32| {
                let length = self.network.pieces[piece as usize].length;
                plant.calendars[row.machine].fit(self.starts[piece as usize], length)
            };
            let (setup, processing) = (span(first), span(run));
            (row.start, row.end) = (processing.start, processing.end);
            row.setup = if first == run { row.start..row.start } else { setup };
        }
    }

    pub fn take_steps(&mut self) -> u64 {
        std::mem::take(&mut self.convex.steps) as u64
    }

    /// Gives each piece its widest range.
    fn open(&mut self, task: &Task, shifted: &Values) {
        let (plant, pieces) = (task.plant, &self.network.pieces);
        self.fixed = Values::default();
        for criterion in [Criterion::TotalSetupTime, Criterion::Overrun] {
            self.fixed[criterion] = shifted[criterion];
        }
        self.is_let_go.clear();
        self.is_let_go.resize(plant.jobs.count(), false);
        self.ranges.clear();
        self.ranges.extend(
            pieces
                .iter()
                .map(|it| it.earliest..=if it.has_begun { it.earliest } else { Time::MAX }),
        );
        self.spans.clear();
        self.spans.extend(pieces.iter().map(|piece| piece.length));
        for (job, terms) in plant.terms.iter().enumerate() {
            // No job may miss its latest end by more than it must.
            let mut limit = terms.latest_end;
            if task.aim.punctual == Punctual::Kept && self.can_be_punctual(plant, job) {
                limit = limit.min(terms.late_after);
            }
            if limit < plant.horizon {
                self.end_by(plant, job, limit);
            }
        }
    }

    fn last_piece(&self, job: usize) -> Option<(usize, &Piece)> {
        let at = self.network.jobs[job][1] as usize;
        Some((at, self.network.pieces.get(at).filter(|_| self.counts[job])?))
    }

    fn can_be_punctual(&self, plant: &Plant, job: usize) -> bool {
        let end = |it: &Piece| plant.calendars[it.machine as usize].fit(it.earliest, it.length).end;
        let terms = &plant.terms[job];
        terms.weight > 0 && self.last_piece(job).is_some_and(|last| end(last.1) <= terms.late_after)
    }

    /// Makes the job end by `limit`, or as early as it can.
    fn end_by(&mut self, plant: &Plant, job: usize, limit: Time) {
        if let Some((at, &piece)) = self.last_piece(job) {
            let start = plant.calendars[piece.machine as usize].latest_start(limit, piece.length);
            let (&low, &high) = (self.ranges[at].start(), self.ranges[at].end());
            self.ranges[at] = low..=high.min(start.max(piece.earliest));
        }
    }

    /// Solves the convex problem within the ranges; false if they leave no room.
    fn relax(&mut self, Task { plant, aim }: &Task) -> bool {
        let Self { network, convex, ranges, spans, .. } = self;
        let lag = |arc: &Arc| arc.lag + if arc.after_end { spans[arc.from as usize] } else { 0 };
        convex.times.clear();
        convex.times.extend(ranges.iter().map(|range| *range.start()));
        let mut has_moved =
            convex.times.iter().zip(&network.pieces).any(|(&time, it)| time > it.earliest);
        while std::mem::take(&mut has_moved) {
            for arc in &network.arcs {
                let (earliest, to) = (convex.times[arc.from as usize] + lag(arc), arc.to as usize);
                if earliest > convex.times[to] {
                    (convex.times[to], has_moved) = (earliest, true);
                }
            }
            convex.steps += network.arcs.len() / 8;
            if convex.times.iter().zip(&*ranges).any(|(time, range)| time > range.end()) {
                return false;
            }
        }
        convex.reset();
        for arc in &network.arcs {
            // Kept work may stand closer than a changed precedence allows; it then gets no closer.
            let gap = convex.times[arc.to as usize] - convex.times[arc.from as usize];
            convex.add_arc(arc.from, arc.to, lag(arc).min(gap));
        }
        for (range, piece) in ranges.iter().zip(0..).filter(|it| *it.0.end() < Time::MAX) {
            convex.penalise_after(piece, *range.end(), HARD);
        }
        self.add_costs(plant, aim);
        self.is_optimal &= self.convex.solve();
        true
    }

    fn add_costs(&mut self, plant: &Plant, aim: &Aim) {
        let Self { network, convex, spans, counts, .. } = self;
        let lasts = network.jobs.iter().map(|it| it[1]).zip(&plant.terms).zip(&*counts);
        let lasts = lasts
            .filter(|it| *it.1 && it.0.0 != NONE)
            .map(|((last, terms), _)| (last, spans[last as usize], terms));
        for (last, span, terms) in lasts.clone() {
            let rate = |criterion, weight: i64| aim.rate(criterion) * i128::from(weight);
            convex.penalise_after(last, 0, rate(Criterion::TotalFlowTime, terms.weight));
            convex.penalise_after(
                last,
                terms.late_after - span,
                rate(Criterion::TotalTardiness, terms.weight),
            );
            convex.penalise_before(
                last,
                terms.early_before - span,
                rate(Criterion::TotalEarliness, terms.earliness_weight),
            );
        }
        // A maximum is a node of its own, which all jobs push, or which pushes all jobs.
        let idle_jobs =
            (0..plant.jobs.count()).filter(|&job| counts[job] && network.jobs[job][1] == NONE);
        let least = idle_jobs
            .fold(Values::default(), |all, job| all.join(plant.cost(job, plant.floor.ready[job])));
        for criterion in [Criterion::Makespan, Criterion::MaxTardiness, Criterion::MaxEarliness] {
            if aim.rate(criterion) == 0 {
                continue;
            }
            let offset = |span: Time, terms: &Terms| match criterion {
                Criterion::Makespan => span,
                Criterion::MaxTardiness => span - terms.late_after,
                _ => span - terms.early_before,
            };
            let levels = lasts
                .clone()
                .map(|(last, span, terms)| convex.times[last as usize] + offset(span, terms));
            if criterion == Criterion::MaxEarliness {
                let node = convex.add_node(levels.fold(-least[criterion], Time::min));
                convex.penalise_before(node, -least[criterion], aim.rate(criterion));
                lasts.clone().for_each(|(last, span, terms)| {
                    convex.add_arc(node, last, -offset(span, terms))
                });
            } else {
                let node = convex.add_node(levels.fold(least[criterion], Time::max));
                convex.penalise_after(node, 0, aim.rate(criterion));
                lasts.clone().for_each(|(last, span, terms)| {
                    convex.add_arc(last, node, offset(span, terms))
                });
            }
        }
    }

    /// The values of the convex problem's times, on the calendar or with its own spans.
    fn values(&self, Task { plant, .. }: &Task, is_on_calendar: bool) -> Values {
        let end = |job: usize| {
            self.last_piece(job).map_or(
                plant.floor.ready[job],
                |(at, piece)| match is_on_calendar {
                    true => {
                        plant.calendars[piece.machine as usize]
                            .fit(self.convex.times[at], piece.length)
                            .end
                    }
                    false => self.convex.times[at] + self.spans[at],
                },
            )
        };
        let counted = (0..plant.jobs.count()).filter(|&job| self.counts[job]);
        let mut values = counted.fold(self.fixed, |all, job| all.join(plant.cost(job, end(job))));
        values[Criterion::Overrun] = self.fixed[Criterion::Overrun];
        values
    }

    /// Likewise, but tardy jobs that are traded count only once they are lost.
    fn relaxed_values(&self, task: &Task) -> Values {
        let (plant, mut values) = (task.plant, self.values(task, false));
        if task.aim.punctual == Punctual::Traded {
            let is_lost = |&job: &usize| {
                self.last_piece(job).is_some()
                    && (self.is_let_go[job] || !self.can_be_punctual(plant, job))
            };
            values[Criterion::TardyJobs] =
                (0..plant.jobs.count()).filter(is_lost).map(|job| plant.terms[job].weight).sum();
        }
        values
    }

    fn keep_if_better(&mut self, task: &Task) {
        let values = self.values(task, false);
        if task.aim.goal.is_better(&values, &self.best) {
            let count = self.starts.len();
            self.starts.copy_from_slice(&self.convex.times[..count]);
            self.best = values;
        }
    }
}
