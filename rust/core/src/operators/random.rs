//! The seeded generator that every search draws from.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// A small, fast generator. Each task gets its own stream, so results don't depend on threads.
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64, stream: u64) -> Self {
        let scrambled = SplitMix64::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(scrambled ^ stream))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number in `0..limit`, or 0 if that is empty. The bias, `limit / 2^64`, buys speed.
    #[inline]
    pub fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.bits()) * limit as u128) >> 64) as usize
    }

    /// Two different numbers in `0..limit`, or two zeros if there are no two.
    #[inline]
    pub fn pair(&mut self, limit: usize) -> (usize, usize) {
        if limit < 2 {
            return (0, 0);
        }
        let (first, second) = (self.below(limit), self.below(limit - 1));
        (first, second + usize::from(second >= first))
    }

    /// A number in `[0, 1)`.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        self.0.random()
    }

    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// The Metropolis rule: whether a move that costs `rise` more is taken.
    #[inline]
    pub fn accepts(&mut self, rise: f64, temperature: f64) -> bool {
        // Past 16 temperatures the chance is not worth the exponential.
        rise <= 0.0 || (rise < 16.0 * temperature && self.chance((-rise / temperature).exp()))
    }

    /// The same rule, drawn before a move is priced: the most that it may cost.
    #[inline]
    pub(crate) fn allowed_rise(&mut self, temperature: f64) -> f64 {
        -temperature * f64::from((1.0 - self.unit() as f32).max(1e-7).ln())
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        items.shuffle(&mut self.0);
    }

    pub fn permutation(&mut self, count: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..count as u32).collect();
        self.shuffle(&mut order);
        order
    }
}
