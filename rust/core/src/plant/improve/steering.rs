//! Tells the tuned searches of latest ends and precedences in the only terms that they know:
//! releases, due dates and weights. Their schedules then need less repair.

use std::sync::Arc;

use crate::model::{
    Criterion, Encoding, Goal, Jobs, Level, Matrix, Operation, Solution, Time, Values,
};
use crate::plant::bounds::Relaxation;
use crate::plant::{Layout, Plant, Workshop};
use crate::search::Shop;

/// A job that misses its limit has its weight multiplied by this.
const EMPHASIS: i64 = 3;

/// Limits and emphases on the relaxation's clock, which are tightened round by round.
pub(in crate::plant) struct Steering {
    release: Vec<Time>,
    limits: Vec<Option<Time>>,
    emphasis: Vec<i64>,
}

impl Steering {
    /// `None` if there is nothing to steer by.
    pub fn new(plant: &Plant, relaxation: &Relaxation) -> Option<Self> {
        let limit = |&date: &Time| (date < plant.horizon).then(|| relaxation.clock.worked(date));
        (plant.has_latest_ends() || plant.has_precedences()).then(|| Self {
            release: relaxation.workshop.jobs.release().to_vec(),
            limits: plant.deadlines.iter().map(limit).collect(),
            emphasis: vec![1; plant.jobs.count()],
        })
    }

    /// Puts the precedences as releases and limits that suit `schedule`. Returns its jobs' ends.
    fn cut_precedences(&mut self, plant: &Plant, schedule: &[Operation]) -> Vec<Time> {
        let count = plant.jobs.count();
        let (mut starts, mut ends) = (vec![Time::MAX; count], vec![0; count]);
        for operation in schedule {
            starts[operation.job] = starts[operation.job].min(operation.start);
            ends[operation.job] = ends[operation.job].max(operation.end);
        }
        // A precedence holds if one job ends, and the other starts, on either side of some time.
        for arc in plant.precedences.all().iter().filter(|arc| starts[arc.after] < Time::MAX) {
            let latest =
                self.limits[arc.after].map(|it| it - plant.job_length(arc.after) - arc.lag);
            let earliest = self.release[arc.before] + plant.job_length(arc.before);
            let middle = (ends[arc.before] + starts[arc.after] - arc.lag) / 2;
            let cut = middle.min(latest.unwrap_or(middle)).max(earliest);
            self.limits[arc.before] = Some(self.limits[arc.before].map_or(cut, |it| it.min(cut)));
            self.release[arc.after] = self.release[arc.after].max(cut + arc.lag);
        }
        ends
    }

    /// A shop and a goal whose good schedules are like `last`, but break fewer rules.
    pub fn towards(
        &mut self,
        plant: &Plant,
        relaxation: &Relaxation,
        goal: &Goal,
        last: &Solution,
    ) -> Option<(Arc<dyn Shop>, Goal)> {
        let count = plant.jobs.count();
        let ends = self.cut_precedences(plant, &relaxation.shop.decode(&last.encoding));
        for (job, limit) in self.limits.iter().enumerate() {
            if limit.is_some_and(|limit| ends[job] > limit) {
                self.emphasis[job] *= EMPHASIS;
            }
        }
        let (jobs, level) = (&relaxation.workshop.jobs, &goal.levels()[0]);
        let has_dates = level.terms().iter().any(|term| term.0.needs_due_dates());
        let allowance = match level.single() {
            Some(Criterion::MaxTardiness) => last.values[Criterion::MaxTardiness],
            _ => 0,
        };
        let (mut due, mut weight) = (vec![relaxation.never; count], jobs.weight().to_vec());
        let usual = (weight.iter().sum::<i64>() / count as i64).max(1);
        for (job, limit) in self.limits.iter().enumerate() {
            let own = if has_dates { jobs.due()[job] } else { due[job] };
            due[job] = limit.map_or(own, |limit| own.min(limit - allowance));
            if has_dates && limit.is_some() {
                let base = if due[job] < own { weight[job].max(usual) } else { weight[job] };
                weight[job] = base.saturating_mul(self.emphasis[job]);
            }
        }
        let goal = if has_dates { level.clone() } else { with_tardiness(level, usual)? };
        let jobs = Jobs::new(self.release.clone(), Some(due), weight).ok()?;
        Some((
            Workshop { jobs, ..relaxation.workshop.clone() }.into_shop_with(plant.buffers).ok()?,
            goal.into(),
        ))
    }
}

/// The shop whose due dates are the limits, with the precedences cut as suits `last`. An open shop
/// gets one more job for each break of a machine's own, which can run only then.
pub(super) fn limits_as_due_dates(
    plant: &Plant,
    relaxation: &Relaxation,
    last: &Encoding,
) -> Option<Arc<dyn Shop>> {
    let (mut steering, clock) = (Steering::new(plant, relaxation)?, &relaxation.clock);
    steering.cut_precedences(plant, &relaxation.shop.decode(last));
    let mut due: Vec<Time> =
        steering.limits.iter().map(|it| it.unwrap_or(relaxation.never)).collect();
    let (mut release, mut workshop) = (steering.release, relaxation.workshop.clone());
    if plant.layout == Layout::Open {
        let (machines, mut cells) = (plant.machines(), workshop.processing.into_cells());
        let until = plant.deadlines.iter().copied().filter(|&it| it < plant.horizon).max()?;
        for (machine, calendar) in plant.calendars.iter().enumerate() {
            let own = calendar.listed_breaks().iter().take_while(|closed| closed.start < until);
            let own = own.map(|closed| clock.worked(closed.start)..clock.worked(closed.end));
            for closed in own.filter(|closed| !closed.is_empty()).take(plant.jobs.count()) {
                cells.extend(
                    (0..machines)
                        .map(|at| if at == machine { closed.end - closed.start } else { 0 }),
                );
                release.push(closed.start);
                due.push(closed.end);
            }
        }
        workshop.processing = Matrix::new(machines, cells).ok()?;
    }
    let weight = vec![1; due.len()];
    workshop.jobs = Jobs::new(release, Some(due), weight).ok()?;
    workshop.into_shop_with(plant.buffers).ok()
}

/// A level without due dates, plus a penalty on tardiness.
fn with_tardiness(level: &Level, usual_weight: i64) -> Option<Level> {
    let mut coefficients = Values::default();
    for &(criterion, by) in level.terms() {
        let (own, penalty) = if criterion.is_sum() { (1, 6) } else { (4 * usual_weight, 1) };
        coefficients[criterion] = by.checked_mul(own)?;
        let tardiness = &mut coefficients[Criterion::TotalTardiness];
        *tardiness = tardiness.saturating_add(by.checked_mul(penalty)?);
    }
    Level::weighted(coefficients).ok()
}
