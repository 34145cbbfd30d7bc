//! Moves within and between segments.

use std::ops::Range;

use super::{Annealing, Segment};
use crate::operators::Random;

/// A move takes at most so many jobs of a run from either side of the one that was drawn.
const LONGEST_RUN: usize = 30;

impl Annealing<'_> {
    /// A job, a few jobs, or some of a run of one family.
    pub(super) fn stretch(
        &self,
        count: usize,
        job_at: impl Fn(usize) -> u32,
        place: usize,
        random: &mut Random,
    ) -> Range<usize> {
        let family = |place: usize| self.plant.family[job_at(place) as usize];
        let is_kin = |&other: &usize| family(other) == family(place);
        match random.below(if self.plant.setups.is_zero() { 7 } else { 14 }) {
            0..6 => place..place + 1,
            6 | 7 => place..count.min(place + 2 + random.below(2)),
            kind => {
                let back = (0..place).rev().take(LONGEST_RUN).take_while(is_kin).count();
                let on = (place..count).take(LONGEST_RUN).take_while(is_kin).count();
                place - if kind == 8 { 0 } else { back }..place + if kind == 9 { 1 } else { on }
            }
        }
    }

    /// Lets two stretches, of which the second may be empty, trade places. Returns the work.
    #[inline]
    pub(super) fn try_move(
        &self,
        segments: &mut [Segment],
        temperature: f64,
        random: &mut Random,
    ) -> u64 {
        let (source, target) = (random.below(segments.len()), random.below(segments.len()));
        let (from, to) = (&segments[source].jobs, &segments[target].jobs);
        if from.is_empty() {
            return 20;
        }
        let taken = self.stretch(from.len(), |at| from[at], random.below(from.len()), random);
        let distance = (to.len().max(2) as f64).powf(random.unit()) as usize;
        let near = match (source == target, random.chance(0.5)) {
            (true, true) => taken.end + distance - 1,
            (true, false) => taken.start.wrapping_sub(distance),
            (false, is_later) => {
                let beside = taken.start * to.len() / from.len();
                if is_later {
                    (beside + distance - 1).min(to.len())
                } else {
                    (beside + 1).saturating_sub(distance).min(to.len())
                }
            }
        };
        if near > to.len() - usize::from(source == target) {
            return 30;
        }
        let given =
            match (near < to.len()).then(|| self.stretch(to.len(), |at| to[at], near, random)) {
                Some(other) if random.chance(0.4) => other,
                Some(other) if source == target && near >= taken.end => other.end..other.end,
                Some(other) => other.start..other.start,
                None => near..near,
            };
        let allowed = random.allowed_rise(temperature);
        let work = 100
            + 30 * (from.len() - taken.start + to.len() - given.start) as u64
                / (1 + u64::from(source == target));
        if let Ok([one, other]) = segments.get_disjoint_mut([source, target]) {
            self.try_exchange([one, other], [taken, given], allowed);
        } else {
            self.try_reorder(&mut segments[source], [taken, given], allowed);
        }
        work
    }

    #[inline]
    fn try_reorder(&self, segment: &mut Segment, mut parts: [Range<usize>; 2], allowed: f64) {
        parts.sort_unstable_by_key(|part| (part.start, part.end));
        let ([early, late], Segment { jobs, edited, .. }) = (parts, &mut *segment);
        if early.end > late.start {
            return;
        }
        edited.clear();
        for piece in [
            0..early.start,
            late.clone(),
            early.end..late.start,
            early.clone(),
            late.end..jobs.len(),
        ] {
            edited.extend_from_slice(&jobs[piece]);
        }
        let limit = segment.cost + allowed;
        if self.cost(segment, early.start, limit) <= limit {
            self.adopt(segment, early.start);
        }
    }

    #[inline]
    fn try_exchange(
        &self,
        [one, other]: [&mut Segment; 2],
        [taken, given]: [Range<usize>; 2],
        allowed: f64,
    ) {
        let fit = |jobs: &[u32], machine: usize| {
            jobs.iter().all(|&job| self.plant.fits[job as usize][machine])
        };
        if !fit(&one.jobs[taken.clone()], other.machine)
            || !fit(&other.jobs[given.clone()], one.machine)
        {
            return;
        }
        let edit = |segment: &mut Segment, part: &Range<usize>, comes: &[u32]| {
            segment.edited.clear();
            for piece in [&segment.jobs[..part.start], comes, &segment.jobs[part.end..]] {
                segment.edited.extend_from_slice(piece);
            }
        };
        edit(one, &taken, &other.jobs[given.clone()]);
        edit(other, &given, &one.jobs[taken.clone()]);
        let mut limit = one.cost + other.cost + allowed;
        limit -= self.cost(one, taken.start, limit);
        if self.cost(other, given.start, limit) <= limit {
            for (segment, from) in [(one, taken.start), (other, given.start)] {
                self.adopt(segment, from);
            }
        }
    }
}
