//! Sorting of indices, which is most of the work on small sets.

use std::cmp::Ordering;

/// Below this size, clearing and summing the counts costs more than a radix sort saves.
const RADIX_FROM: usize = 64;

/// `0..size` sorted stably by `compare`, which must agree with `key` wherever keys differ.
///
/// Each index is packed under its key's leading bits, as plain words sort several times faster
/// than indices do. A radix sort on the first of those bits leaves few runs to compare.
pub(super) fn sorted_indices(
    size: usize,
    key: impl Fn(usize) -> i64,
    compare: impl Fn(usize, usize) -> Ordering,
) -> Vec<usize> {
    if size < 2 {
        return (0..size).collect();
    }
    let (low, high) = (0..size)
        .map(&key)
        .fold((i64::MAX, i64::MIN), |(low, high), key| (low.min(key), high.max(key)));
    let index_bits = size.ilog2() + 1;
    let index_mask = (1 << index_bits) - 1;
    let unused_bits = high.abs_diff(low).leading_zeros().min(63);
    let mut words: Vec<u64> = (0..size)
        .map(|index| (key(index).abs_diff(low) << unused_bits) & !index_mask | index as u64)
        .collect();
    let mut settled_bits = 64 - index_bits;
    if size < RADIX_FROM || words.is_sorted() {
        words.sort_unstable();
    } else {
        settled_bits = settled_bits.min(match size {
            ..1024 => radix_sort::<2, 256>(&mut words),
            _ => radix_sort::<3, 1024>(&mut words),
        });
    }
    let index = |word: u64| (word & index_mask) as usize;
    for run in words.chunk_by_mut(|a, b| (a ^ b).leading_zeros() >= settled_bits) {
        if run.len() > 1 {
            run.sort_by(|&a, &b| {
                let packed = (a >> index_bits).cmp(&(b >> index_bits));
                packed.then_with(|| compare(index(a), index(b)))
            });
        }
    }
    words.into_iter().map(index).collect()
}

/// Sorts stably by the leading `DIGITS` digits in base `RADIX`, and returns how many bits that is.
fn radix_sort<const DIGITS: usize, const RADIX: usize>(words: &mut Vec<u64>) -> u32 {
    let digit = |word: u64, place: usize| {
        (word >> (64 - (place as u32 + 1) * RADIX.ilog2())) as usize % RADIX
    };
    let mut slots = [[0_usize; RADIX]; DIGITS];
    for &word in words.iter() {
        for (place, counts) in slots.iter_mut().enumerate() {
            counts[digit(word, place)] += 1;
        }
    }
    let mut sorted = vec![0; words.len()];
    for (place, slots) in slots.iter_mut().enumerate().rev() {
        let mut total = 0;
        for slot in slots.iter_mut() {
            total += std::mem::replace(slot, total);
        }
        for &word in words.iter() {
            let slot = &mut slots[digit(word, place)];
            sorted[*slot] = word;
            *slot += 1;
        }
        std::mem::swap(words, &mut sorted);
    }
    DIGITS as u32 * RADIX.ilog2()
}
