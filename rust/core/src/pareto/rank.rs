//! Sorting into fronts, by a sweep along the first objective.
//!
//! If a front dominates a point then so does every earlier one, so a binary search finds its
//! front (Jensen, 2003; Zhang and others, 2015). The sweep settles the first objective, and each
//! front keeps only what is non-dominated in the rest: a number, a staircase or a tree.

use super::archive::Archive;
use super::bitsets;
use super::coordinate::Coordinate;
use super::distinct::Distinct;
use super::interruption::checkpoint;
use super::staircase::Staircase;

/// The front of each point, from 0. Equal points share a front.
///
/// O(n log n) for two objectives and O(n log² n) for three; at worst O(d n²) for d above that.
pub fn rank<C: Coordinate>(points: &[C], objectives: usize) -> Vec<usize> {
    let distinct = Distinct::new(points, objectives);
    distinct.by_row(&fronts(&distinct))
}

/// Whether each point is dominated by no other. O(n log n) up to three objectives.
pub fn non_dominated<C: Coordinate>(points: &[C], objectives: usize) -> Vec<bool> {
    let distinct = Distinct::new(points, objectives);
    distinct.by_row(&first_front(&distinct))
}

/// The front of each distinct point.
pub(super) fn fronts(points: &Distinct) -> Vec<usize> {
    match (points.objectives, points.len()) {
        (1, size) => (0..size).collect(),
        (2, _) => sweep::<Least>(points),
        // Up to these sizes, comparing all pairs by bitsets costs less than a search's branches.
        (3, ..=1_000) | (4, ..=16_000) | (5.., ..=40_000) => bitsets::fronts(points),
        (3, _) => sweep::<Staircase>(points),
        _ => sweep::<Archive<()>>(points),
    }
}

/// Whether each distinct point is non-dominated.
pub(super) fn first_front(points: &Distinct) -> Vec<bool> {
    match points.objectives {
        1 => (0..points.len()).map(|point| point == 0).collect(),
        2 => filter::<Least>(points),
        3 => filter::<Staircase>(points),
        _ => filter::<Archive<()>>(points),
    }
}

/// The points swept into one front so far, without their first objective.
trait Projection {
    fn empty(axes: usize) -> Self;
    fn covers(&self, rest: &[i64]) -> bool;
    /// Adds a point that is not covered.
    fn include(&mut self, rest: &[i64]);
}

/// The least second objective. It is only asked about once it holds a point.
struct Least(i64);

impl Projection for Least {
    fn empty(_: usize) -> Self {
        Self(i64::MAX)
    }

    #[inline]
    fn covers(&self, rest: &[i64]) -> bool {
        self.0 <= rest[0]
    }

    #[inline]
    fn include(&mut self, rest: &[i64]) {
        self.0 = rest[0];
    }
}

impl Projection for Staircase {
    fn empty(_: usize) -> Self {
        Self::new()
    }

    #[inline]
    fn covers(&self, rest: &[i64]) -> bool {
        self.height_at(rest[0]).is_some_and(|y| y <= rest[1])
    }

    #[inline]
    fn include(&mut self, rest: &[i64]) {
        self.add((rest[0], rest[1]), |_| ());
    }
}

impl Projection for Archive<()> {
    fn empty(axes: usize) -> Self {
        Self::new(axes)
    }

    #[inline]
    fn covers(&self, rest: &[i64]) -> bool {
        checkpoint();
        !self.accepts(rest)
    }

    #[inline]
    fn include(&mut self, rest: &[i64]) {
        self.insert_accepted(rest, ());
    }
}

fn sweep<P: Projection>(points: &Distinct) -> Vec<usize> {
    let mut fronts: Vec<P> = Vec::new();
    let place = |point: &[i64]| {
        let rest = &point[1..];
        let front = fronts.partition_point(|front| front.covers(rest));
        if front == fronts.len() {
            fronts.push(P::empty(rest.len()));
        }
        fronts[front].include(rest);
        front
    };
    points.keys.chunks_exact(points.objectives).map(place).collect()
}

fn filter<P: Projection>(points: &Distinct) -> Vec<bool> {
    let mut front = P::empty(points.objectives - 1);
    let admit = |(index, point): (usize, &[i64])| {
        let is_new = index == 0 || !front.covers(&point[1..]);
        if is_new {
            front.include(&point[1..]);
        }
        is_new
    };
    points.keys.chunks_exact(points.objectives).enumerate().map(admit).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 40,
            rng_seed: proptest::test_runner::RngSeed::Fixed(0),
            ..ProptestConfig::default()
        })]

        /// Only very large sets reach the trees through `rank`.
        #[test]
        fn trees_agree_with_bitsets(values in prop::collection::vec(0..30_i64, 0..4000), objectives in 3..7_usize) {
            let points = Distinct::new(&values[values.len() % objectives..], objectives);
            prop_assert_eq!(sweep::<Archive<()>>(&points), bitsets::fronts(&points));
        }
    }
}
