//! Makespan and maximum tardiness as deadlines, and the shops whose tasks can be given those.

use super::Task;
use crate::model::{Criterion, Encoding, Goal, Time};
use crate::search::Shop;

/// The level's criterion, if it and those of all earlier levels amount to deadlines.
pub(crate) fn deadline_criterion(goal: &Goal, level: usize) -> Option<Criterion> {
    let sets_deadlines =
        |criterion| matches!(criterion, Criterion::Makespan | Criterion::MaxTardiness);
    let levels = &goal.levels()[..=level];
    levels
        .iter()
        .all(|level| level.single().is_some_and(sets_deadlines))
        .then(|| levels[level].single())?
}

/// A shop whose schedule is settled once every two tasks of a job or a machine have an order.
pub(crate) trait Disjunctions: Shop {
    /// No left-shifted schedule ends later.
    fn horizon(&self) -> Time;

    fn tasks(&self) -> Vec<Task>;

    /// When each task starts.
    fn starts(&self, encoding: &Encoding) -> Vec<Time>;

    /// The encoding that keeps the orders of these starts.
    fn encoding_at(&self, starts: &[Time]) -> Encoding;

    /// The latest end of `job` that keeps makespan or maximum tardiness within `limit`.
    fn deadline(&self, job: usize, criterion: Criterion, limit: Time) -> Time {
        let due = if criterion == Criterion::Makespan { 0 } else { self.jobs().due()[job] };
        (due + limit).min(self.horizon())
    }
}
