//! A goal as what one tick costs under each criterion.

use crate::model::{Criterion, Goal, Level};
use crate::plant::Plant;

/// What the timing does about the number of tardy jobs, which has no slope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Punctual {
    /// It counts only after all earliness, so the earliest best timing serves it.
    Ignored,
    /// It outranks all earliness, so no job that can be on time may be late.
    Kept,
    Traded,
}

#[derive(Clone, Debug)]
pub(super) struct Aim {
    pub goal: Goal,
    /// By criterion. One tick of a level outweighs any shift on the later ones.
    rates: [i128; Criterion::COUNT],
    pub punctual: Punctual,
    /// False if numbers have left no room for the last levels.
    pub is_exact: bool,
}

impl Aim {
    /// `goal` is no front, and has some earliness.
    pub fn new(plant: &Plant, goal: Goal) -> Self {
        let has = |level: &Level, test: &dyn Fn(Criterion) -> bool| {
            level.terms().iter().any(|it| test(it.0))
        };
        let is_early = |level: &Level| has(level, &|it| !it.is_regular());
        let counts_jobs = |levels: &[Level]| {
            levels.iter().any(|level| has(level, &|it| it == Criterion::TardyJobs))
        };
        let levels = goal.levels();
        let first = levels.iter().position(is_early).unwrap_or(0);
        let end = levels.iter().rposition(is_early).map_or(0, |last| last + 1);
        let punctual = match (counts_jobs(&levels[..first]), counts_jobs(&levels[..end])) {
            (true, _) => Punctual::Kept,
            (false, true) => Punctual::Traded,
            (false, false) => Punctual::Ignored,
        };
        let weights = plant.terms.iter().map(|it| i128::from(it.weight.max(it.earliness_weight)));
        let weight = weights.sum::<i128>().max(1);
        let (kept, rates) = (1..=end)
            .rev()
            .find_map(|kept| Some((kept, rates(&levels[..kept], weight)?)))
            .unwrap_or_default();
        Self { is_exact: kept == end, goal, rates, punctual }
    }

    #[inline]
    pub fn rate(&self, criterion: Criterion) -> i128 {
        self.rates[criterion as usize]
    }
}

/// `None` if the slopes of jobs of this total weight could overflow.
fn rates(levels: &[Level], weight: i128) -> Option<[i128; Criterion::COUNT]> {
    let (mut rates, mut total) = ([0; Criterion::COUNT], 0_i128);
    for level in levels.iter().rev() {
        let unit = total + 1;
        for &(criterion, by) in level.terms() {
            let rate = unit.checked_mul(by.into())?;
            total = total
                .checked_add(rate.checked_mul(weight)?)
                .filter(|&total| total < i128::MAX / 2)?;
            rates[criterion as usize] += rate;
        }
    }
    Some(rates)
}
