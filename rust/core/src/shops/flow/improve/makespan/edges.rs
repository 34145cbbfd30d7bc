//! The jobs before and after a window, as a head and a tail for each machine.

use std::ops::Range;

use crate::model::Time;
use crate::search::Scratch;
use crate::shops::flow::FlowShop;

/// What the rest of the order means to a window, in ticks from `origin`.
pub(super) struct Edges {
    pub origin: Time,
    pub previous: Option<usize>,
    pub next: Option<usize>,
    pub next_times: Vec<Time>,
    pub head: Vec<Time>,
    pub tail: Vec<Time>,
    pub release: Vec<Time>,
    /// The makespan of the window as it stands, or more.
    pub span: Time,
}

impl Edges {
    pub fn around(shop: &FlowShop, order: &[u32], places: &Range<usize>) -> Self {
        let machines = shop.processing.columns();
        let mut scratch = Scratch::default();
        shop.values(&order[..places.end], &mut scratch);
        let end = scratch.times[machines - 1];
        shop.values(&order[..places.start], &mut scratch);
        let previous = places.start.checked_sub(1).map(|place| order[place] as usize);
        // Nothing happens before the first release, less a setup; so late dates cost no precision.
        let earliest_need = |&job: &u32| {
            let setups = (0..machines).map(|at| shop.setups.before(at, previous, job as usize));
            let lead = if shop.anticipatory { setups.max().unwrap_or(0) } else { 0 };
            shop.jobs.release()[job as usize] - lead
        };
        let origin = order[places.clone()].iter().map(earliest_need).min().unwrap_or(0);
        let origin = origin.max(scratch.times[0]);
        let (mut tail, mut next) = (vec![0; machines], None::<usize>);
        for job in order[places.end..].iter().rev().map(|&job| job as usize) {
            if shop.has_buffers() {
                shop.extend_tails(&mut tail, job, next);
            } else if let Some(next) = next {
                shop.extend_blocked_tails(&mut tail, job, next);
            }
            next = Some(job);
        }
        let next_times = next.map_or(vec![0; machines], |next| shop.processing[next].to_vec());
        // What the tails have in common is left out, and the longest path with the next job is kept.
        let (beyond, longest) = if shop.has_buffers() {
            (tail[machines - 1] - next_times[machines - 1], tail[0])
        } else {
            let longest = tail.iter().copied().fold(0, Time::max);
            (
                tail.iter().copied().fold(longest, Time::min),
                longest + next_times.iter().sum::<Time>(),
            )
        };
        let release = |&job: &u32| (shop.jobs.release()[job as usize] - origin).max(0);
        Self {
            origin,
            previous,
            span: end - origin + longest - beyond,
            head: scratch.times.iter().map(|time| (time - origin).max(0)).collect(),
            tail: tail.iter().map(|time| time - beyond).collect(),
            release: order[places.clone()].iter().map(release).chain([0]).collect(),
            next,
            next_times,
        }
    }
}
