//! A non-dominated set in the plane, for sweeps through three objectives.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

/// Up to this many steps, shifting a vector costs less than updating a tree.
const SHORT: usize = 512;

pub(super) type Step = (i64, i64);

/// Steps `(x, y)` with x rising and y falling.
pub(super) enum Staircase {
    Short(Vec<Step>),
    Long(BTreeMap<i64, i64>),
}

impl Staircase {
    pub fn new() -> Self {
        Self::Short(Vec::new())
    }

    /// The least y among the steps at or before `x`.
    #[inline]
    pub fn height_at(&self, x: i64) -> Option<i64> {
        match self {
            Self::Short(steps) => {
                let before = &steps[..steps.partition_point(|step| step.0 <= x)];
                before.last().map(|step| step.1)
            }
            Self::Long(steps) => steps.range(..=x).next_back().map(|(_, &y)| y),
        }
    }

    /// The x of the first step beyond `x`.
    pub fn next_after(&self, x: i64) -> Option<i64> {
        match self {
            Self::Short(steps) => {
                let next = steps.get(steps.partition_point(|step| step.0 <= x));
                next.map(|step| step.0)
            }
            Self::Long(steps) => steps.range((Excluded(x), Unbounded)).next().map(|(&x, _)| x),
        }
    }

    /// Adds a step that none covers, and reports those it replaces from left to right.
    #[inline]
    pub fn add(&mut self, (x, y): Step, mut replaced: impl FnMut(Step)) {
        match self {
            Self::Short(steps) => {
                let start = steps.partition_point(|step| step.0 < x);
                let mut end = start;
                while let Some(&step) = steps.get(end).filter(|step| step.1 >= y) {
                    replaced(step);
                    end += 1;
                }
                if start == end {
                    steps.insert(start, (x, y));
                } else {
                    steps[start] = (x, y);
                    steps.drain(start + 1..end);
                }
                if steps.len() > SHORT {
                    *self = Self::Long(steps.iter().copied().collect());
                }
            }
            Self::Long(steps) => {
                while let Some((&at, &height)) = steps.range(x..).next().filter(|step| *step.1 >= y)
                {
                    replaced((at, height));
                    steps.remove(&at);
                }
                steps.insert(x, y);
            }
        }
    }
}
