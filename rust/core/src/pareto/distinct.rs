//! Lexicographic sorting, after which a point can be dominated only by those before it.

use std::cmp::Ordering;

use super::coordinate::{Coordinate, count};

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
        let keys_of = |row: usize| {
            points[row * objectives..][..objectives]
                .iter()
                .map(|x| x.key())
        };
        let rows = sorted_indices(
            size,
            |row| points[row * objectives].key(),
            |a, b| keys_of(a).cmp(keys_of(b)),
        );
        let mut keys = Vec::with_capacity(points.len());
        let mut starts = Vec::with_capacity(size + 1);
        for (place, &row) in rows.iter().enumerate() {
            if place == 0 || keys_of(row).ne(keys_of(rows[place - 1])) {
                keys.extend(keys_of(row));
                starts.push(place);
            }
        }
        starts.push(size);
        Self {
            objectives,
            keys,
            rows,
            starts,
        }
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

/// `0..size` sorted stably by `compare`, which must agree with `key` wherever keys differ.
///
/// Each index is packed under its key's leading bits, as plain words sort several times faster
/// than indices do; `compare` only settles the runs that share those bits.
pub(super) fn sorted_indices(
    size: usize,
    key: impl Fn(usize) -> i64,
    compare: impl Fn(usize, usize) -> Ordering,
) -> Vec<usize> {
    let (low, high) = (0..size)
        .map(&key)
        .fold((i64::MAX, i64::MIN), |(low, high), key| {
            (low.min(key), high.max(key))
        });
    let index_bits = usize::BITS - size.leading_zeros();
    let dropped_bits = index_bits.saturating_sub(high.abs_diff(low).leading_zeros());
    let mut words: Vec<u64> = (0..size)
        .map(|index| ((key(index).abs_diff(low) >> dropped_bits) << index_bits) | index as u64)
        .collect();
    words.sort_unstable();
    let index = |word: u64| (word & ((1 << index_bits) - 1)) as usize;
    for run in words.chunk_by_mut(|a, b| a >> index_bits == b >> index_bits) {
        if run.len() > 1 {
            run.sort_by(|&a, &b| compare(index(a), index(b)));
        }
    }
    words.into_iter().map(index).collect()
}
