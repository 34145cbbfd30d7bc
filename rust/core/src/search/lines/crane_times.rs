//! When each crane is free, with a tournament tree for the one that is free first.

use std::ops::Deref;

use crate::model::Time;

/// Reads as the cranes' times. Its slots hold those times, then the crane that is free first, and
/// then the winner of each inner node of the tree, whose leaves are nodes `count..2 * count`.
#[derive(Clone, Debug, Default)]
pub(crate) struct CraneTimes<Slots = Vec<Time>>(Slots);

/// The slots that each crane needs.
pub(crate) const CRANE_SLOTS: usize = 2;

impl CraneTimes {
    pub fn new(count: usize) -> Self {
        Self::in_zeros(vec![0; CRANE_SLOTS * count])
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }
}

impl<Slots: AsRef<[Time]> + AsMut<[Time]>> CraneTimes<Slots> {
    /// Cranes that are all free at 0, in slots that are all 0.
    #[inline]
    pub fn in_zeros(mut slots: Slots) -> Self {
        let count = slots.as_ref().len() / CRANE_SLOTS;
        let winners = &mut slots.as_mut()[count..];
        for node in (1..count).rev() {
            winners[node] = winner(winners, 2 * node).min(winner(winners, 2 * node + 1)) as Time;
        }
        Self(slots)
    }

    /// The crane that is free first, and when. Ties go to the lower number.
    #[inline]
    pub fn first_free(&self) -> Option<(usize, Time)> {
        let slots = self.0.as_ref();
        let crane = *slots.get(slots.len() / CRANE_SLOTS)? as usize;
        Some((crane, slots[crane]))
    }

    #[inline]
    pub fn hold(&mut self, crane: usize, until: Time) {
        let count = self.len();
        let (times, winners) = self.0.as_mut().split_at_mut(count);
        times[crane] = until;
        let (mut node, mut best) = (count + crane, (until, crane));
        while node > 1 {
            let rival = winner(winners, node ^ 1);
            (node, best) = (node / 2, best.min((times[rival], rival)));
            winners[node] = best.1 as Time;
        }
        winners[0] = best.1 as Time;
    }
}

#[inline]
fn winner(winners: &[Time], node: usize) -> usize {
    winners.get(node).map_or_else(|| node - winners.len(), |&crane| crane as usize)
}

impl<Slots: AsRef<[Time]>> Deref for CraneTimes<Slots> {
    type Target = [Time];

    #[inline]
    fn deref(&self) -> &[Time] {
        let slots = self.0.as_ref();
        &slots[..slots.len() / CRANE_SLOTS]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operators::Random;

    #[test]
    fn the_first_free_crane_is_that_of_a_scan() {
        let mut random = Random::new(0, 0);
        assert_eq!(CraneTimes::new(0).first_free(), None);
        for count in 1..40 {
            let (mut cranes, mut times) = (CraneTimes::new(count), vec![0; count]);
            for _ in 0..200 {
                let scanned = times.iter().copied().enumerate().min_by_key(|crane| crane.1);
                assert_eq!((cranes.first_free(), &cranes[..]), (scanned, &times[..]));
                let crane = random.below(count);
                times[crane] = random.below(6) as Time;
                cranes.hold(crane, times[crane]);
            }
        }
    }
}
