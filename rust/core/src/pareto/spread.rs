//! A well-spread subset by farthest-point traversal (Gonzalez, 1985), pruned by a k-d tree.

use std::ops::Range;

use super::coordinate::{Coordinate, count, normalised};
use super::interruption::checkpoint;

const LEAF_SIZE: usize = 16;
/// Below every squared distance, so that no point is taken twice.
const TAKEN: f64 = -1.0;

/// The ascending indices of `keep` well-spread points, or of all if there are no more.
///
/// The best point of each objective comes first, as far as `keep` allows. Each further one is the
/// farthest from those taken, with objectives scaled to their ranges; ties go to the lower index.
pub fn spread_subset<C: Coordinate>(points: &[C], objectives: usize, keep: usize) -> Vec<usize> {
    let size = count(points, objectives);
    if keep >= size {
        return (0..size).collect();
    }
    let mut kept = Vec::with_capacity(keep);
    for axis in 0..objectives {
        let keys = |row: usize| {
            (0..objectives).map(move |k| points[row * objectives + (axis + k) % objectives].key())
        };
        let best = (0..size).min_by(|&a, &b| keys(a).cmp(keys(b)));
        kept.extend(best.filter(|row| kept.len() < keep && !kept.contains(row)));
    }
    let mut tree = Tree::new(normalised(points, objectives), objectives);
    for &row in &kept {
        tree.take(row);
    }
    while kept.len() < keep {
        let row = tree.farthest[1].row;
        tree.take(row);
        kept.push(row);
    }
    kept.sort_unstable();
    kept
}

/// A point and its squared distance to the nearest taken one.
#[derive(Clone, Copy)]
struct Candidate {
    distance: f64,
    row: usize,
}

impl Candidate {
    fn farther(self, other: Self) -> Self {
        let wins = (other.distance, self.row) > (self.distance, other.row);
        if wins { other } else { self }
    }
}

/// Node 1 is the root; node `k` halves its range of `candidates` into nodes `2k` and `2k + 1`.
struct Tree {
    objectives: usize,
    unit: Vec<f64>,
    candidates: Vec<Candidate>,
    place_of_row: Vec<usize>,
    extents: Vec<(f64, f64)>,
    farthest: Vec<Candidate>,
}

impl Tree {
    fn new(unit: Vec<f64>, objectives: usize) -> Self {
        let size = unit.len() / objectives;
        let nodes = 2 * size.div_ceil(LEAF_SIZE).next_power_of_two();
        let unreached = |row| Candidate { distance: f64::INFINITY, row };
        let mut tree = Self {
            objectives,
            unit,
            candidates: (0..size).map(unreached).collect(),
            place_of_row: vec![0; size],
            extents: vec![(1.0, 0.0); nodes * objectives],
            farthest: vec![unreached(0); nodes],
        };
        tree.split(1, 0..size);
        for (place, candidate) in tree.candidates.iter().enumerate() {
            tree.place_of_row[candidate.row] = place;
        }
        tree
    }

    fn split(&mut self, node: usize, places: Range<usize>) {
        let objectives = self.objectives;
        let extents = &mut self.extents[node * objectives..][..objectives];
        let members = &mut self.candidates[places.clone()];
        for member in members.iter() {
            for (extent, &value) in extents.iter_mut().zip(&self.unit[member.row * objectives..]) {
                *extent = (extent.0.min(value), extent.1.max(value));
            }
        }
        if members.len() <= LEAF_SIZE {
            return;
        }
        let width = |axis: usize| extents[axis].1 - extents[axis].0;
        let widest = (0..objectives).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let half = members.len() / 2;
        members.select_nth_unstable_by_key(half, |m| self.unit[m.row * objectives + widest].key());
        self.split(2 * node, places.start..places.start + half);
        self.split(2 * node + 1, places.start + half..places.end);
    }

    fn take(&mut self, row: usize) {
        checkpoint();
        self.candidates[self.place_of_row[row]].distance = TAKEN;
        self.approach(1, 0..self.candidates.len(), row);
    }

    /// Lowers the distances under `node` to account for the newly taken `row`.
    fn approach(&mut self, node: usize, places: Range<usize>, row: usize) {
        let objectives = self.objectives;
        let taken = &self.unit[row * objectives..][..objectives];
        let to_box: f64 = (taken.iter().zip(&self.extents[node * objectives..]))
            .map(|(&value, &(low, high))| (value - value.max(low).min(high)).powi(2))
            .sum();
        if to_box >= self.farthest[node].distance && !places.contains(&self.place_of_row[row]) {
            return;
        }
        if places.len() > LEAF_SIZE {
            let middle = places.start + places.len() / 2;
            self.approach(2 * node, places.start..middle, row);
            self.approach(2 * node + 1, middle..places.end, row);
            self.farthest[node] = self.farthest[2 * node].farther(self.farthest[2 * node + 1]);
            return;
        }
        let mut farthest = Candidate { distance: TAKEN, row };
        for member in &mut self.candidates[places] {
            let other = &self.unit[member.row * objectives..];
            let distance = taken.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum();
            member.distance = member.distance.min(distance);
            farthest = farthest.farther(*member);
        }
        self.farthest[node] = farthest;
    }
}
