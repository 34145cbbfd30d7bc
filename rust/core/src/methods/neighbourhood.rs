//! The neighbourhoods of annealing, among them the eleven of Güner and Altıparmak.

use crate::model::Encoding;
use crate::operators::{Random, insert, swap};
use crate::search::Shop;

/// The candidates of one annealing step, of which the best is put up for acceptance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbourhood {
    /// One of the shop's own moves.
    Mixed,
    Swap,
    Insertion,
    /// One random item swapped with each of the others.
    GreedySwap,
    /// One random item at each other place.
    GreedyInsertion,
    /// Each item moved to one random place on its left, and to one on its right.
    Perturbation,
    /// This many random swaps for each item.
    BestSwap(u8),
    /// This many random insertions for each item.
    BestInsertion(u8),
    /// A new random schedule, which makes annealing a random search.
    Random,
}

impl Neighbourhood {
    /// The number of candidates in one step.
    pub(super) fn size(self, items: usize) -> usize {
        let size = match self {
            Self::Mixed | Self::Swap | Self::Insertion | Self::Random => 1,
            Self::GreedySwap | Self::GreedyInsertion => items - 1,
            Self::Perturbation => 2 * (items - 1),
            Self::BestSwap(each) | Self::BestInsertion(each) => usize::from(each) * items,
        };
        size.max(1)
    }

    /// Turns `encoding` into candidate `index` of a step whose random place is `pivot`.
    #[inline]
    pub(super) fn apply(
        self,
        shop: &dyn Shop,
        encoding: &mut Encoding,
        (pivot, index): (usize, usize),
        random: &mut Random,
    ) {
        let items = encoding.order.len();
        let other = (index + usize::from(index >= pivot)).min(items - 1);
        match self {
            Self::Mixed => shop.random_move(encoding, random),
            Self::Swap | Self::BestSwap(_) => swap(shop, encoding, random.pair(items)),
            Self::Insertion | Self::BestInsertion(_) => insert(shop, encoding, random.pair(items)),
            Self::GreedySwap => swap(shop, encoding, (pivot, other)),
            Self::GreedyInsertion => insert(shop, encoding, (pivot, other)),
            Self::Perturbation => {
                let from = index.div_ceil(2);
                let to = match index % 2 {
                    0 => (from + 1 + random.below(items - 1 - from)).min(items - 1),
                    _ => random.below(from),
                };
                insert(shop, encoding, (from, to));
            }
            Self::Random => *encoding = shop.random_encoding(random),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Jobs, Setups};
    use crate::shops::single::SingleMachine;

    /// All candidates of one step from the study's order 2-3-1-5-4, around job 1.
    fn step(neighbourhood: Neighbourhood, seed: u64) -> Vec<Vec<u32>> {
        let shop =
            SingleMachine::new(Jobs::plain(5).unwrap(), vec![1; 5], Setups::none(5)).unwrap();
        let mut random = Random::new(seed, 0);
        let candidate = |index| {
            let mut encoding = Encoding::of_order(vec![2, 3, 1, 5, 4]);
            neighbourhood.apply(&shop, &mut encoding, (2, index), &mut random);
            encoding.order
        };
        (0..neighbourhood.size(5)).map(candidate).collect()
    }

    #[test]
    fn greedy_steps_are_the_worked_examples() {
        let swaps = [[1, 3, 2, 5, 4], [2, 1, 3, 5, 4], [2, 3, 5, 1, 4], [2, 3, 4, 5, 1]];
        assert_eq!(step(Neighbourhood::GreedySwap, 0), swaps);
        let insertions = [[1, 2, 3, 5, 4], [2, 1, 3, 5, 4], [2, 3, 5, 1, 4], [2, 3, 5, 4, 1]];
        assert_eq!(step(Neighbourhood::GreedyInsertion, 0), insertions);
    }

    #[test]
    fn perturbation_can_draw_the_worked_example() {
        let printed = [
            [3, 1, 2, 5, 4],
            [3, 2, 1, 5, 4],
            [2, 1, 5, 3, 4],
            [2, 1, 3, 5, 4],
            [2, 3, 5, 1, 4],
            [5, 2, 3, 1, 4],
            [2, 3, 1, 4, 5],
            [2, 4, 3, 1, 5],
        ];
        assert!((0..10_000).any(|seed| step(Neighbourhood::Perturbation, seed) == printed));
    }
}
