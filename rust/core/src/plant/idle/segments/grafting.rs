//! Takes over the better stretches of another order on one machine.
//!
//! Wherever two orders have done the same jobs so far, either can go on as the other does.

use std::ops::Range;

use super::{Annealing, Segment};
use crate::plant::idle::Idle;
use crate::search::{Context, Shop};

/// A segment keeps a curve for each of its places.
const LONGEST_STRETCH: usize = 500;

/// The shortest stretches in which two orders of the same jobs differ, but hold the same jobs.
fn differences(one: &[u32], other: &[u32], jobs: usize) -> Vec<Range<usize>> {
    let mut places = vec![0; jobs];
    other.iter().enumerate().for_each(|(place, &job)| places[job as usize] = place);
    let (mut first, mut reach, mut found) = (0, 0, Vec::new());
    for (place, &job) in one.iter().enumerate() {
        reach = reach.max(places[job as usize]);
        if reach == place {
            found.extend((1..LONGEST_STRETCH).contains(&(place - first)).then(|| first..place + 1));
            first = place + 1;
        }
    }
    found
}

impl Annealing<'_> {
    pub(super) async fn graft_best(
        &mut self,
        idle: &Idle,
        segment: &mut Segment,
        context: &mut Context,
    ) {
        let best = idle.decode(&context.best().encoding);
        let other: Vec<u32> =
            best[self.plant.kept.len()..].iter().map(|it| it.job as u32).collect();
        context.spend(idle.evaluation_work()).await;
        for places in differences(&self.lines[0], &other, self.rates.len()) {
            let work = self.graft(segment, places.clone(), &other[places]);
            context.spend(work).await;
        }
    }

    /// Puts `jobs` at `places` if that costs less. Returns the work.
    fn graft(&mut self, segment: &mut Segment, places: Range<usize>, jobs: &[u32]) -> u64 {
        let work = self.open(segment, 0, places);
        segment.edited.clear();
        segment.edited.extend_from_slice(jobs);
        if self.cost(segment, 0, segment.cost) < segment.cost {
            self.adopt(segment, 0);
            self.put_back(segment);
        }
        work + 300 * jobs.len() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::differences;

    #[test]
    fn stretches_end_where_both_orders_have_done_the_same_jobs() {
        assert_eq!(differences(&[0, 1, 2, 3, 4, 5], &[1, 0, 2, 4, 5, 3], 6), [0..2, 3..6]);
    }
}
