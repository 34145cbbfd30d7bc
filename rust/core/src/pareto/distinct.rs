//! Lexicographic sorting, after which a point can be dominated only by those before it.

use super::coordinate::{Coordinate, count};
use super::sorting::sorted_indices;

/// The distinct points of a set, in lexicographic order.
pub(super) struct Distinct {
    pub objectives: usize,
    /// Their keys, row-major.
    pub keys: Vec<i64>,
    /// All rows of the input in that order, equal ones by index.
    rows: Vec<usize>,
    /// Where each distinct point's rows start, and the last one's end.
    starts: Vec<usize>,
}

impl Distinct {
    pub fn new<C: Coordinate>(points: &[C], objectives: usize) -> Self {
        let size = count(points, objectives);
        let keys_of = |row: usize| points[row * objectives..][..objectives].iter().map(|x| x.key());
        let rows = sorted_indices(
            size,
            |row| points[row * objectives].key(),
            |a, b| keys_of(a).cmp(keys_of(b)),
        );
        // Gathering before comparing lets the cache misses overlap.
        let mut keys = vec![0; points.len()];
        for (target, &row) in keys.chunks_exact_mut(objectives).zip(&rows) {
            target.iter_mut().zip(keys_of(row)).for_each(|(slot, key)| *slot = key);
        }
        let mut starts = Vec::with_capacity(size + 1);
        for place in 0..size {
            let (source, target) = (place * objectives, starts.len() * objectives);
            if place > 0
                && (0..objectives).all(|k| keys[source + k] == keys[target - objectives + k])
            {
                continue;
            }
            if source != target {
                keys.copy_within(source..source + objectives, target);
            }
            starts.push(place);
        }
        keys.truncate(starts.len() * objectives);
        starts.push(size);
        Self { objectives, keys, rows, starts }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The input rows that equal the distinct `point`, ascending.
    #[inline]
    pub fn rows_of(&self, point: usize) -> &[usize] {
        &self.rows[self.starts[point]..self.starts[point + 1]]
    }

    /// Gives every input row the value of its distinct point.
    pub fn by_row<V: Copy + Default>(&self, values: &[V]) -> Vec<V> {
        let mut spread = vec![V::default(); self.rows.len()];
        for (point, &value) in values.iter().enumerate() {
            for &row in self.rows_of(point) {
                spread[row] = value;
            }
        }
        spread
    }
}
