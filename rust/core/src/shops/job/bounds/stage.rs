//! The longest path through a stage of several machines.
//!
//! Each machine begins after a head and ends before a tail of its own (Carlier, 1987). That holds
//! for any subset of the operations, and is often stronger without the few of the shortest margins.

use std::collections::BinaryHeap;

use crate::bounds::divide_up;
use crate::model::Time;

#[derive(Clone, Copy)]
pub(super) struct Passage {
    pub head: Time,
    pub length: Time,
    pub tail: Time,
}

/// The sum of the `size` least times so far.
struct Least {
    size: usize,
    times: BinaryHeap<Time>,
    total: i128,
}

impl Least {
    fn new(size: usize) -> Self {
        Self { size, times: BinaryHeap::with_capacity(size), total: 0 }
    }

    fn add(&mut self, time: Time) {
        if self.times.len() < self.size {
            self.times.push(time);
            self.total += i128::from(time);
        } else if let Some(mut most) = self.times.peek_mut().filter(|most| time < **most) {
            self.total += i128::from(time - std::mem::replace(&mut *most, time));
        }
    }
}

/// Keeps the best subset by tails, and of that the best by heads. There is at least one passage.
pub(super) fn longest_path(mut passages: Vec<Passage>, machines: usize) -> Time {
    let size = machines.min(passages.len());
    keep_best_subset(&mut passages, size, |it| it.tail);
    divide_up(keep_best_subset(&mut passages, size, |it| it.head), size as i128) as Time
}

/// Drops those of the shortest `margin`. Returns the time that the rest take from all machines.
fn keep_best_subset(
    passages: &mut Vec<Passage>,
    size: usize,
    margin: impl Fn(&Passage) -> Time,
) -> i128 {
    passages.sort_unstable_by_key(|it| std::cmp::Reverse(margin(it)));
    let (mut heads, mut tails, mut work) = (Least::new(size), Least::new(size), 0);
    let totals = passages.iter().zip(1..).map(|(passage, count)| {
        heads.add(passage.head);
        tails.add(passage.tail);
        work += i128::from(passage.length);
        (heads.total + work + tails.total, count)
    });
    let (total, count) = totals.filter(|it| it.1 >= size).max().expect("there are enough");
    passages.truncate(count);
    total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operators::Random;
    use crate::testing::time;

    /// Tries each operation next, on the machine that is free first.
    fn optimum(left: &[Passage], free: &[Time]) -> Time {
        let after = |at: usize| {
            let (mut left, mut free) = (left.to_vec(), free.to_vec());
            let next = left.swap_remove(at);
            free.sort_unstable();
            free[0] = free[0].max(next.head) + next.length;
            (free[0] + next.tail).max(optimum(&left, &free))
        };
        (0..left.len()).map(after).min().unwrap_or(0)
    }

    #[test]
    fn it_never_exceeds_the_optimum() {
        for seed in 0..400 {
            let random = &mut Random::new(seed, 0);
            let (count, machines) = (1 + random.below(6), 2 + random.below(2));
            let draw = |_| {
                let [head, length, tail] = [12, 20, 12].map(|most| time(random, most));
                Passage { head, length, tail }
            };
            let passages: Vec<Passage> = (0..count).map(draw).collect();
            let best = optimum(&passages, &vec![0; machines]);
            assert!(longest_path(passages, machines) <= best, "seed {seed}");
        }
    }

    #[test]
    fn short_operations_with_short_margins_do_not_weaken_it() {
        let passage = |head, length, tail| Passage { head, length, tail };
        let mut passages = vec![passage(50, 10, 70); 4];
        passages.extend([passage(0, 1, 70), passage(50, 1, 0)]);
        assert_eq!(longest_path(passages, 2), 140);
    }
}
