//! The data that jobs have in every shop.

use super::{Error, Matrix, Time, Values, require};

/// No time or criterion reaches this, so two of them can be added without overflow.
const VALUE_LIMIT: i128 = 1 << 62;

/// Release dates, due dates and weights.
#[derive(Clone, Debug)]
pub struct Jobs {
    release: Vec<Time>,
    due: Vec<Time>,
    weight: Vec<i64>,
    has_due_dates: bool,
}

impl Jobs {
    pub fn new(
        release: Vec<Time>,
        due: Option<Vec<Time>>,
        weight: Vec<i64>,
    ) -> Result<Self, Error> {
        let count = release.len();
        require!(count > 0, "release: there are no jobs");
        let has_due_dates = due.is_some();
        let due = due.unwrap_or_else(|| vec![0; count]);
        require!(due.len() == count, "due: {} entries for {count} jobs", due.len());
        require!(weight.len() == count, "weight: {} entries for {count} jobs", weight.len());
        require_non_negative("release", &release)?;
        require_non_negative("weight", &weight)?;
        Ok(Self { release, due, weight, has_due_dates })
    }

    /// Jobs that are released at once, weigh 1 and have no due dates.
    pub fn plain(count: usize) -> Result<Self, Error> {
        Self::new(vec![0; count], None, vec![1; count])
    }

    pub fn count(&self) -> usize {
        self.release.len()
    }

    pub fn release(&self) -> &[Time] {
        &self.release
    }

    /// All zero without due dates; goals that would read them are refused.
    pub fn due(&self) -> &[Time] {
        &self.due
    }

    pub fn weight(&self) -> &[i64] {
        &self.weight
    }

    pub fn has_due_dates(&self) -> bool {
        self.has_due_dates
    }

    /// What one job that ends at `completion` adds to each criterion.
    #[inline]
    pub fn cost(&self, job: usize, completion: Time) -> Values {
        let weight = self.weight[job];
        let lateness = completion - self.due[job];
        let (tardiness, earliness) = (lateness.max(0), (-lateness).max(0));
        Values::timed([
            completion,
            weight * (completion - self.release[job]),
            weight * tardiness,
            weight * earliness,
            if lateness > 0 { weight } else { 0 },
            tardiness,
            earliness,
        ])
    }

    /// All criteria, given each job's completion time.
    pub fn values(&self, completions: &[Time]) -> Values {
        let costs = completions.iter().enumerate().map(|(job, &end)| self.cost(job, end));
        costs.fold(Values::default(), Values::join)
    }

    /// Checks `processing` against the jobs, and returns a time by which every left-shifted
    /// schedule has ended, given the longest that all `work` can take in sequence.
    pub(crate) fn horizon(&self, processing: &Matrix<Time>, work: i128) -> Result<Time, Error> {
        let (rows, count) = (processing.rows(), self.count());
        require!(rows == count, "processing: {rows} rows for {count} jobs");
        require!(
            u32::try_from(2 * processing.cells().len()).is_ok(),
            "processing: more than 2^31 cells"
        );
        require_non_negative("processing", processing.cells())?;
        self.horizon_of(work)
    }

    /// That time, once it is sure that no criterion can overflow.
    pub(crate) fn horizon_of(&self, work: i128) -> Result<Time, Error> {
        let horizon = work + self.release.iter().copied().max().map_or(0, i128::from);
        let farthest_due = self.due.iter().map(|&due| i128::from(due).abs()).max().unwrap_or(0);
        let total_weight: i128 = self.weight.iter().map(|&weight| i128::from(weight)).sum();
        require!(
            (horizon + farthest_due).max(1).saturating_mul(total_weight.max(1)) < VALUE_LIMIT,
            "processing: times and weights are so large that totals could overflow 2^62"
        );
        Ok(horizon as Time)
    }
}

pub(crate) fn require_non_negative(field: &str, values: &[i64]) -> Result<(), Error> {
    match values.iter().position(|&value| value < 0) {
        Some(at) => Err(Error::Input(format!("{field}: entry {at} is negative ({})", values[at]))),
        None => Ok(()),
    }
}
