//! Sorting into fronts, by a sweep along the first objective.
//!
//! If a front dominates a point then so does every earlier one, so a binary search finds its
//! front (Jensen, 2003; Zhang and others, 2015). The sweep settles the first objective, and each
//! front keeps only what is non-dominated in the rest: a number, a staircase or a tree.

use multiversion::multiversion;

use super::box_tree::BoxTree;
use super::coordinate::Coordinate;
use super::distinct::Distinct;
use super::staircase::Staircase;

const LANES: usize = 16;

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
        // Up to these sizes, vector comparisons of all pairs cost less than a search's branches.
        (3, ..=300) | (4.., ..=2000) => compare_all_pairs(points),
        (3, _) => sweep::<Staircase>(points),
        _ => sweep::<BoxTree>(points),
    }
}

/// Whether each distinct point is non-dominated.
pub(super) fn first_front(points: &Distinct) -> Vec<bool> {
    match points.objectives {
        1 => (0..points.len()).map(|point| point == 0).collect(),
        2 => filter::<Least>(points),
        3 => filter::<Staircase>(points),
        _ => filter::<BoxTree>(points),
    }
}

/// The points swept into one front so far, without their first objective.
trait Projection {
    fn empty(axes: usize) -> Self;
    fn covers(&self, rest: &[i64]) -> bool;
    /// Adds a point that is not covered.
    fn include(&mut self, rest: &[i64]);
}

struct Least(Option<i64>);

impl Projection for Least {
    fn empty(_: usize) -> Self {
        Self(None)
    }

    #[inline]
    fn covers(&self, rest: &[i64]) -> bool {
        self.0.is_some_and(|least| least <= rest[0])
    }

    #[inline]
    fn include(&mut self, rest: &[i64]) {
        self.0 = Some(rest[0]);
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

impl Projection for BoxTree {
    fn empty(axes: usize) -> Self {
        Self::new(axes)
    }

    #[inline]
    fn covers(&self, rest: &[i64]) -> bool {
        self.covers(rest)
    }

    #[inline]
    fn include(&mut self, rest: &[i64]) {
        self.remove_covered(rest, &mut |_| ());
        self.add(rest, 0);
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
    points
        .keys
        .chunks_exact(points.objectives)
        .map(place)
        .collect()
}

fn filter<P: Projection>(points: &Distinct) -> Vec<bool> {
    let mut front = P::empty(points.objectives - 1);
    let admit = |point: &[i64]| {
        let is_new = !front.covers(&point[1..]);
        if is_new {
            front.include(&point[1..]);
        }
        is_new
    };
    points
        .keys
        .chunks_exact(points.objectives)
        .map(admit)
        .collect()
}

/// A point's front is the length of the longest chain of points that dominate it.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn compare_all_pairs(points: &Distinct) -> Vec<usize> {
    let objectives = points.objectives;
    // Each block holds `LANES` points: a row of their fronts plus one, then a row for each
    // objective but the first. Lanes not yet filled hold 0 and so lengthen no chain.
    let mut blocks = vec![[0_i64; LANES]; points.len().div_ceil(LANES) * objectives];
    let mut fronts = Vec::with_capacity(points.len());
    for (index, point) in points.keys.chunks_exact(objectives).enumerate() {
        let mut longest = [0; LANES];
        for block in blocks.chunks_exact(objectives).take(index.div_ceil(LANES)) {
            let mut chains = block[0];
            for (row, &value) in block[1..].iter().zip(&point[1..]) {
                for lane in 0..LANES {
                    chains[lane] &= -i64::from(row[lane] <= value);
                }
            }
            for lane in 0..LANES {
                longest[lane] = longest[lane].max(chains[lane]);
            }
        }
        let front = longest.into_iter().fold(0, i64::max);
        let block = &mut blocks[index / LANES * objectives..];
        for (row, &value) in block.iter_mut().zip(point) {
            row[index % LANES] = value;
        }
        block[0][index % LANES] = front + 1;
        fronts.push(front as usize);
    }
    fronts
}
