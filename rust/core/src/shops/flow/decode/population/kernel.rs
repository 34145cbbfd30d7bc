//! The recurrence, on one order in each lane.
#![allow(unsafe_code)]

use multiversion::multiversion;
use multiversion::target::match_target;

use super::rows::{HEADER_WORDS, Layout, Rows};
use super::unbuffered::Line;
use super::vector::{self, Vector};
use crate::model::{Buffers, Criterion};

/// Larger tables miss the near caches, so their rows are fetched this many places ahead.
const CACHED_BLOCKS: usize = 4096;
const PLACES_AHEAD: usize = 2;
/// On larger tables the kernel waits for memory, and more lanes gain nothing.
const MOST_WIDE_BLOCKS: usize = 1 << 16;
/// Stands in for the layout on a line without buffers, which reads any.
const UNBUFFERED: u8 = u8::MAX;

pub(super) fn evaluate(rows: &Rows, orders: &[u32], criteria: &[Criterion], out: &mut [i64]) {
    // `multiversion` passes over AVX-512 before Ice Lake, where this kernel gains too.
    #[cfg(target_arch = "x86_64")]
    if rows.blocks.len() <= MOST_WIDE_BLOCKS && is_x86_feature_detected!("avx512f") {
        // SAFETY: the processor has the feature that the function is compiled for.
        return unsafe { evaluate_wide(rows, orders, criteria, out) };
    }
    evaluate_narrow(rows, orders, criteria, out);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn evaluate_wide(rows: &Rows, orders: &[u32], criteria: &[Criterion], out: &mut [i64]) {
    evaluate_with::<super::avx512::Avx512, 16>(rows, orders, criteria, out);
}

#[multiversion(targets("x86_64+avx2"))]
pub(super) fn evaluate_narrow(
    rows: &Rows,
    orders: &[u32],
    criteria: &[Criterion],
    out: &mut [i64],
) {
    match_target! {
        "x86_64+avx2" => evaluate_with::<super::avx2::Avx2, 8>(rows, orders, criteria, out),
        _ => evaluate_with::<vector::Portable<8>, 8>(rows, orders, criteria, out),
    }
}

#[inline(always)]
pub(super) fn evaluate_with<V: Vector<LANES>, const LANES: usize>(
    rows: &Rows,
    orders: &[u32],
    criteria: &[Criterion],
    out: &mut [i64],
) {
    let count = rows.rows_after.len();
    assert!(
        orders.iter().fold(0, |most, &job| most.max(job)) < count as u32,
        "an order names an unknown job"
    );
    let (places, first) = (count.next_multiple_of(4) + PLACES_AHEAD, 4 * rows.first_rows as i32);
    let mut lanes = Lanes::<V, LANES> {
        rows,
        by_lane: vec![first; (LANES - 1) * count + places],
        starts: vec![[first; LANES]; places],
        free: vec![[V::zero(); 2]; rows.time_words],
        line: Line::new(rows),
    };
    let is_wanted = Criterion::TIMED.map(|criterion| criteria.contains(&criterion));
    for (orders, out) in orders.chunks(LANES * count).zip(out.chunks_mut(LANES * criteria.len())) {
        lanes.locate_rows(orders);
        let values = match rows.layout {
            _ if rows.buffers != Buffers::Unlimited => lanes.run::<UNBUFFERED>(is_wanted),
            Layout::TwoTotals => lanes.run::<{ Layout::TwoTotals as u8 }>(is_wanted),
            Layout::OneTotal => lanes.run::<{ Layout::OneTotal as u8 }>(is_wanted),
            Layout::SetupAndTime => lanes.run::<{ Layout::SetupAndTime as u8 }>(is_wanted),
            Layout::SetupThenTime => lanes.run::<{ Layout::SetupThenTime as u8 }>(is_wanted),
        };
        for (column, &criterion) in criteria.iter().enumerate() {
            for (row, value) in out.chunks_mut(criteria.len()).zip(values[criterion as usize]) {
                row[column] = value;
            }
        }
    }
}

struct Lanes<'a, V, const LANES: usize> {
    rows: &'a Rows,
    /// `[lane][place]`: the first word of a row. Spare lanes keep those of earlier orders.
    by_lane: Vec<i32>,
    /// The same as `[place][lane]`, with some spare places.
    starts: Vec<[i32; LANES]>,
    /// For each word of times, when its machines are free.
    free: Vec<[V; 2]>,
    line: Line<V, LANES>,
}

impl<V: Vector<LANES>, const LANES: usize> Lanes<'_, V, LANES> {
    #[inline(always)]
    fn locate_rows(&mut self, orders: &[u32]) {
        let Rows { rows_after, first_rows, even_step, .. } = self.rows;
        let (count, width) = (rows_after.len(), self.rows.blocks_per_row as u32);
        let word = |block: u32| 4 * block as i32;
        // One pass over all orders is quicker than one for each; their first places follow.
        let pairs = self.by_lane[1..].iter_mut().zip(orders.iter().zip(&orders[1..]));
        match *even_step {
            Some(step) => {
                let base = rows_after[0];
                for (start, (previous, job)) in pairs {
                    *start = word(base + previous * step + job * width);
                }
            }
            None => {
                for (start, (&previous, job)) in pairs {
                    *start = word(rows_after[previous as usize] + job * width);
                }
            }
        }
        for first in (0..orders.len()).step_by(count) {
            self.by_lane[first] = word(first_rows + orders[first] * width);
        }
        let lanes = std::array::from_fn(|lane| (lane * count) as i32);
        for (block, starts) in self.starts.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            // SAFETY: `by_lane` holds as many places as `starts` from the last lane's first on.
            let [a, b, c, d] = unsafe { V::transposed(&self.by_lane, &lanes, 4 * block) };
            *starts = [a.lanes(), b.lanes(), c.lanes(), d.lanes()];
        }
    }

    /// Each criterion in each lane; those that are not wanted may be wrong.
    #[inline(always)]
    fn run<const LAYOUT: u8>(
        &mut self,
        is_wanted: [bool; Criterion::TIMED.len()],
    ) -> [[i64; LANES]; Criterion::TIMED.len()] {
        let (table, zero) = (self.rows.blocks.as_flattened(), V::zero());
        let [
            _,
            wants_flow,
            wants_tardiness,
            wants_earliness,
            wants_tardy,
            wants_latest,
            wants_earliest,
        ] = is_wanted;
        let [mut flow, mut tardiness, mut earliness, mut tardy] = [V::no_totals(); 4];
        let (mut end, mut latest, mut earliest) = (zero, zero, zero);
        self.free.fill([zero; 2]);
        self.line.clear();
        let (first_free, later_free) = self.free.split_first_mut().expect("there is a machine");
        let (whole_blocks, last_block) = later_free.as_chunks_mut::<4>();
        let count = self.rows.rows_after.len();
        let is_cached = self.rows.blocks.len() <= CACHED_BLOCKS;
        let lines = if is_cached { 0 } else { self.rows.blocks_per_row.div_ceil(4) };
        for (starts, ahead) in self.starts[..count].iter().zip(&self.starts[PLACES_AHEAD..]) {
            for line in 0..lines {
                for &start in ahead {
                    V::prefetch(table, start as u32 as usize + 16 * line);
                }
            }
            // SAFETY: every job is known, so each start is that of a whole row, and a row has a
            // block for the header with the first word of times, and one for each four more.
            let [release, due, weight, word] = unsafe { V::transposed(table, starts, 0) };
            if LAYOUT == UNBUFFERED {
                for (block, words) in self.line.blocks().iter_mut().enumerate() {
                    // SAFETY: as above.
                    *words = unsafe { V::transposed(table, starts, 4 * block) };
                }
                end = self.line.pass(self.rows);
            } else {
                end = pass::<V, LANES, LAYOUT>(
                    [zero, zero, zero, word],
                    HEADER_WORDS,
                    release,
                    first_free,
                );
                for (block, free) in whole_blocks.iter_mut().enumerate() {
                    // SAFETY: as above.
                    let words = unsafe { V::transposed(table, starts, 4 + 4 * block) };
                    for (word, free) in free.iter_mut().enumerate() {
                        end = pass::<V, LANES, LAYOUT>(words, word, end, free);
                    }
                }
                if !last_block.is_empty() {
                    // SAFETY: as above.
                    let words = unsafe { V::transposed(table, starts, 4 + 4 * whole_blocks.len()) };
                    for word in 0..3 {
                        if let Some(free) = last_block.get_mut(word) {
                            end = pass::<V, LANES, LAYOUT>(words, word, end, free);
                        }
                    }
                }
            }
            let (late, early) = (end.sub(due).max(zero), due.sub(end).max(zero));
            if wants_tardiness {
                late.add_product(weight, &mut tardiness);
            }
            if wants_earliness {
                early.add_product(weight, &mut earliness);
            }
            if wants_flow {
                end.sub(release).add_product(weight, &mut flow);
            }
            if wants_tardy {
                late.sign().add_product(weight, &mut tardy);
            }
            if wants_latest || wants_earliest {
                (latest, earliest) = (latest.max(late), earliest.max(early));
            }
        }
        let widen = |vector: V| vector.lanes().map(i64::from);
        [
            widen(end),
            V::totals(flow),
            V::totals(tardiness),
            V::totals(earliness),
            V::totals(tardy),
            widen(latest),
            widen(earliest),
        ]
    }
}

/// Takes a job that arrives at `arrival` through the machines of one word; returns when it leaves.
#[inline(always)]
fn pass<V: Vector<LANES>, const LANES: usize, const LAYOUT: u8>(
    words: [V; 4],
    word: usize,
    arrival: V,
    free: &mut [V; 2],
) -> V {
    let [low, high] = words[word].halves();
    free[0] = if LAYOUT == Layout::TwoTotals as u8 {
        free[1] = free[1].max(arrival).add(low);
        free[0].max(free[1]).add(high)
    } else if LAYOUT == Layout::OneTotal as u8 {
        free[0].max(arrival).add(words[word])
    } else if LAYOUT == Layout::SetupAndTime as u8 {
        free[0].add(low).max(arrival).add(high)
    } else if word % 2 == 1 {
        free[0].add(words[word - 1]).max(arrival).add(words[word])
    } else {
        // A setup's word is read with the next one.
        return arrival;
    };
    free[0]
}
