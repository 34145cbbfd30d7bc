//! Taillard's acceleration on a blocking line, for sixteen jobs at once.
//!
//! The tails before a job include its setups, which an insertion changes. So with setups, the job
//! after the gap is played too.

use multiversion::multiversion;

use crate::shops::flow::improve::makespan::insertion::{
    ANTICIPATORY, Inserter, Insertions, Links, NONE, Sweep, WAITING, narrow,
};
use crate::shops::flow::improve::makespan::lanes::Lanes;
use crate::shops::flow::improve::makespan::window::SetupRule;

#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn best_insertions(
    inserter: &mut Inserter,
    sweep: &Sweep<'_>,
    pivot: usize,
) -> Insertions {
    match sweep.window.rule {
        SetupRule::None => sweep.run_blocking::<NONE>(inserter, pivot),
        SetupRule::Anticipatory => sweep.run_blocking::<ANTICIPATORY>(inserter, pivot),
        SetupRule::Waiting => sweep.run_blocking::<WAITING>(inserter, pivot),
    }
}

/// When a job that arrives at `ready` enters a machine that is `free`, and when it ends there.
#[inline(always)]
pub(super) fn visit<const RULE: u8>(
    ready: Lanes,
    free: Lanes,
    setup: Lanes,
    time: Lanes,
) -> (Lanes, Lanes) {
    let entry = ready.max(if RULE == ANTICIPATORY { free.plus(setup) } else { free });
    (entry, entry.plus(if RULE == WAITING { setup.plus(time) } else { time }))
}

impl Sweep<'_> {
    #[inline(always)]
    fn run_blocking<const RULE: u8>(&self, inserter: &mut Inserter, pivot: usize) -> Insertions {
        let (window, count, machines) = (self.window, self.order.len(), self.window.machines);
        // Row `place` of the tails lies before that place. The edge stands at place `count`.
        let Inserter { heads, tails, floors } = inserter.between_edges(window, count + 1);
        for place in (0..=count).rev() {
            let (row, after) = tails[place * machines..].split_at_mut(machines);
            let floor = if self.is_patched::<RULE>(place) {
                self.blocked_tails::<RULE, true>(place, row, after)
            } else {
                self.blocked_tails::<RULE, false>(place, row, after)
            };
            floors[place] = floors[place + 1].max(floor);
        }
        let (release, mut best) = (self.releases(), Insertions::NONE);
        for gap in 0..=count {
            let rest = gap + usize::from(RULE != NONE);
            let makespan =
                self.insert_blocking::<RULE>(gap, release, heads, &tails[rest * machines..]);
            let standing = Lanes::mask(self.owner(gap.wrapping_sub(1)) | self.owner(gap));
            best.consider(makespan.max(floors[rest]).max(standing), gap, pivot);
            if self.is_patched::<RULE>(gap) {
                self.blocked_heads::<RULE, true>(gap, heads);
            } else {
                self.blocked_heads::<RULE, false>(gap, heads);
            }
        }
        best
    }

    /// Fills the tails before `place`, and returns the makespan that its job's release forces.
    #[inline(always)]
    fn blocked_tails<const RULE: u8, const PATCHED: bool>(
        &self,
        place: usize,
        row: &mut [Lanes],
        after: &[Lanes],
    ) -> Lanes {
        let (job, links) = (self.job(place), self.links_into(place));
        let (absent, times) = (Lanes::mask(self.owner(place)), self.window.times(job));
        let (row, after) = (&mut row[..times.len()], &after[..times.len()]);
        let mut path = after[times.len() - 1];
        for machine in (0..times.len()).rev() {
            let (time, setup) =
                (Lanes::splat(times[machine]), setup::<RULE, PATCHED>(&links, machine));
            path = path.plus(if RULE == WAITING { setup.plus(time) } else { time });
            if machine > 0 {
                path = path.max(after[machine - 1]);
            }
            let tail = if RULE == ANTICIPATORY { path.plus(setup) } else { path };
            row[machine] = if PATCHED { tail.replace(absent, after[machine]) } else { tail };
        }
        path.plus(narrow(self.window.release[job])).minus(absent)
    }

    /// Moves the heads past the job at `place`.
    #[inline(always)]
    fn blocked_heads<const RULE: u8, const PATCHED: bool>(
        &self,
        place: usize,
        heads: &mut [Lanes],
    ) {
        let (job, links) = (self.job(place), self.links_into(place));
        let (absent, times) = (Lanes::mask(self.owner(place)), self.window.times(job));
        let (heads, mut ready) = (&mut heads[..times.len()], narrow(self.window.release[job]));
        let advance = |head: Lanes, to: Lanes| if PATCHED { to.replace(absent, head) } else { to };
        for machine in 0..times.len() {
            let (time, setup) =
                (Lanes::splat(times[machine]), setup::<RULE, PATCHED>(&links, machine));
            let (entry, end) = visit::<RULE>(ready, heads[machine], setup, time);
            if machine > 0 {
                heads[machine - 1] = advance(heads[machine - 1], entry);
            }
            ready = end;
        }
        heads[times.len() - 1] = advance(heads[times.len() - 1], ready);
    }

    /// The makespan with each lane's job in `gap`, but for later releases.
    #[inline(always)]
    fn insert_blocking<const RULE: u8>(
        &self,
        gap: usize,
        release: Lanes,
        heads: &[Lanes],
        tails: &[Lanes],
    ) -> Lanes {
        let (window, machines, next) = (self.window, self.window.machines, self.job(gap));
        let [times, entries, exits] = self.inserted::<RULE>(gap);
        let (heads, tails, next_times) =
            (&heads[..machines], &tails[..machines], window.times(next));
        let mut ready = visit::<RULE>(release, heads[0], entries[0], times[0]).1;
        let (mut longest, mut next_ready) = (Lanes::ZERO, narrow(window.release[next]));
        for machine in 0..machines {
            let mut free = ready;
            if let Some(&head) = heads.get(machine + 1) {
                (free, ready) =
                    visit::<RULE>(ready, head, entries[machine + 1], times[machine + 1]);
            }
            if RULE == NONE {
                longest = longest.max(free.plus(tails[machine]));
                continue;
            }
            let time = Lanes::splat(next_times[machine]);
            let (entry, end) = visit::<RULE>(next_ready, free, exits[machine], time);
            if machine > 0 {
                longest = longest.max(entry.plus(tails[machine - 1]));
            }
            next_ready = end;
        }
        if RULE == NONE { longest } else { longest.max(next_ready.plus(tails[machines - 1])) }
    }
}

#[inline(always)]
fn setup<const RULE: u8, const PATCHED: bool>(links: &Links<'_>, machine: usize) -> Lanes {
    if RULE == NONE { Lanes::ZERO } else { links.on::<PATCHED>(machine) }
}
