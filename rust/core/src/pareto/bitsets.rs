//! Sorting into fronts by intersecting bitsets, in O(d n²) with a very small constant.
//!
//! A point's dominators are those before it in the stable order of every objective (Moreno and
//! others, 2021). Dominators are taken one strip at a time, which keeps memory linear.

use multiversion::multiversion;

use super::distinct::Distinct;
use super::sorting::sorted_indices;

const WORDS: usize = 4;
const STRIP: usize = 64 * WORDS;

/// Some of the points of one strip.
#[derive(Clone, Copy)]
struct Set([u64; WORDS]);

impl Set {
    const EMPTY: Self = Self([0; WORDS]);
    const FULL: Self = Self([u64::MAX; WORDS]);

    #[inline(always)]
    fn insert(&mut self, member: usize) {
        self.0[member / 64] |= 1 << (member % 64);
    }

    #[inline(always)]
    fn intersection(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline(always)]
    fn meets(self, other: Self) -> bool {
        self.intersection(other).0.iter().fold(0, |any, word| any | word) != 0
    }

    /// How many of the `nested` sets, each within the one before, this set meets.
    #[inline(always)]
    fn count_met(self, nested: &[Self]) -> usize {
        nested.partition_point(|set| set.meets(self))
    }
}

/// The front of each distinct point.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn fronts(points: &Distinct) -> Vec<usize> {
    let (size, objectives) = (points.len(), points.objectives);
    let mut orders: Vec<Vec<usize>> = (1..objectives)
        .map(|axis| {
            let key = |point: usize| points.keys[point * objectives + axis];
            sorted_indices(size, key, |a, b| key(a).cmp(&key(b)))
        })
        .collect();
    let mut fronts = vec![0; size];
    // For each point, the members of the strip that are no worse on all but the first objective.
    let mut no_worse = vec![Set::FULL; size];
    // For each front, the members passed so far that are in it or behind it.
    let mut at_least: Vec<Set> = Vec::new();
    for start in (0..size).step_by(STRIP) {
        for order in &mut orders {
            let (mut seen, mut later) = (Set::EMPTY, 0);
            for place in 0..order.len() {
                let point = order[place];
                no_worse[point] = no_worse[point].intersection(seen);
                if point < start + STRIP {
                    seen.insert(point - start);
                } else {
                    order[later] = point;
                    later += 1;
                }
            }
            order.truncate(later);
        }
        at_least.clear();
        for (member, (front, rivals)) in
            fronts[start..].iter_mut().zip(&mut no_worse[start..]).enumerate()
        {
            let rivals = std::mem::replace(rivals, Set::FULL);
            if at_least.get(*front).is_some_and(|set| set.meets(rivals)) {
                *front = rivals.count_met(&at_least);
            }
            if member < STRIP {
                at_least.resize(at_least.len().max(*front + 1), Set::EMPTY);
                at_least[..=*front].iter_mut().for_each(|set| set.insert(member));
            }
        }
    }
    fronts
}
