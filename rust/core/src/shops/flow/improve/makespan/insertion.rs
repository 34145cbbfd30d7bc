//! The best place for each of sixteen jobs at once, by heads and tails (Taillard, 1990).
//!
//! All lanes run along the same order, and each steps over its own job. Sums saturate, so an
//! order too long for 16 bits merely looks bad.

use multiversion::multiversion;

use super::blocking;
use super::lanes::{LANES, Lanes};
use super::window::{Link, SetupRule, Window};

pub(super) const NONE: u8 = SetupRule::None as u8;
pub(super) const ANTICIPATORY: u8 = SetupRule::Anticipatory as u8;
pub(super) const WAITING: u8 = SetupRule::Waiting as u8;

/// For each job of a block, its best gap other than the one that it stands in.
#[derive(Clone, Copy)]
pub(crate) struct Insertions {
    pub makespan: Lanes,
    /// Gap `g` lies before place `g` of the order as given.
    pub gap: Lanes,
}

impl Insertions {
    pub(super) const NONE: Self = Self { makespan: Lanes::MAX, gap: Lanes::ZERO };

    /// Takes `gap` in the lanes where it is better. Gaps must come in rising order.
    #[inline(always)]
    pub(super) fn consider(&mut self, makespan: Lanes, gap: usize, pivot: usize) {
        let to_beat = self.makespan.plus(Lanes::splat(u16::from(gap < pivot)));
        let is_better = makespan.zip(to_beat, |new, old| if new < old { u16::MAX } else { 0 });
        self.gap = self.gap.replace(is_better, Lanes::splat(gap as u16));
        self.makespan = self.makespan.min(makespan);
    }
}

#[derive(Default)]
pub(crate) struct Inserter {
    pub(super) heads: Vec<Lanes>,
    /// `[place][machine]`, without the setups of the job at that place.
    pub(super) tails: Vec<Lanes>,
    /// The makespan that the releases from each place on force.
    pub(super) floors: Vec<Lanes>,
}

impl Inserter {
    /// Takes the window's heads, and its tails as row `last`.
    #[inline(always)]
    pub(super) fn between_edges(&mut self, window: &Window, last: usize) -> &mut Self {
        self.heads.clear();
        self.heads.extend(window.head.iter().map(|&head| narrow(head)));
        self.tails.resize((window.edge() + 2) * window.machines, Lanes::ZERO);
        self.floors.resize(window.edge() + 2, Lanes::ZERO);
        for (lanes, &tail) in self.tails[last * window.machines..].iter_mut().zip(&window.tail) {
            *lanes = narrow(tail);
        }
        self.floors[last] = Lanes::ZERO;
        self
    }

    /// `order` may be partial, but not empty. Ties go to a gap near `pivot`.
    pub fn best(
        &mut self,
        window: &Window,
        order: &[u32],
        block: usize,
        pivot: usize,
    ) -> Insertions {
        if window.is_blocking {
            let sweep = Sweep { window, order, block };
            return blocking::insertion::best_insertions(self, &sweep, pivot);
        }
        best_insertions(self, window, order, block, pivot)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn best_insertions(
    inserter: &mut Inserter,
    window: &Window,
    order: &[u32],
    block: usize,
    pivot: usize,
) -> Insertions {
    let sweep = Sweep { window, order, block };
    match window.rule {
        SetupRule::None => sweep.run::<NONE>(inserter, pivot),
        SetupRule::Anticipatory => sweep.run::<ANTICIPATORY>(inserter, pivot),
        SetupRule::Waiting => sweep.run::<WAITING>(inserter, pivot),
    }
}

#[inline(always)]
pub(super) fn narrow(time: i32) -> Lanes {
    Lanes::splat(time.min(u16::MAX.into()) as u16)
}

/// A link between neighbours, and the one that replaces it in the lane that lacks one of them.
#[derive(Clone, Copy)]
pub(super) struct Links<'a> {
    usual: Link<'a>,
    bypass: Link<'a>,
    lane: Lanes,
}

impl Links<'_> {
    #[inline(always)]
    pub(super) fn on<const PATCHED: bool>(&self, machine: usize) -> Lanes {
        let usual = Lanes::splat(self.usual.on(machine));
        if PATCHED {
            usual.replace(self.lane, Lanes::splat(self.bypass.on(machine)))
        } else {
            usual
        }
    }
}

pub(super) struct Sweep<'a> {
    pub(super) window: &'a Window,
    pub(super) order: &'a [u32],
    block: usize,
}

impl Sweep<'_> {
    /// The job at a place, or the edge on either side of the order.
    #[inline(always)]
    pub(super) fn job(&self, place: usize) -> usize {
        self.order.get(place).map_or(self.window.edge(), |&job| job as usize)
    }

    /// The bit of the lane that lacks the job at `place`, if any.
    #[inline(always)]
    pub(super) fn owner(&self, place: usize) -> u16 {
        match self.order.get(place) {
            Some(&job) if job as usize / LANES == self.block => 1 << (job as usize % LANES),
            _ => 0,
        }
    }

    /// Whether some lane lacks the job at `place`, or has another setup before it.
    #[inline(always)]
    pub(super) fn is_patched<const RULE: u8>(&self, place: usize) -> bool {
        self.owner(place) != 0 || (RULE != NONE && self.owner(place.wrapping_sub(1)) != 0)
    }

    /// The release of each lane's job.
    #[inline(always)]
    pub(super) fn releases(&self) -> Lanes {
        let mut release = Lanes::ZERO;
        for (lane, &time) in release.0.iter_mut().zip(&self.window.release[self.block * LANES..]) {
            *lane = narrow(time).0[0];
        }
        release
    }

    /// The setups of the job at `place`.
    #[inline(always)]
    pub(super) fn links_into(&self, place: usize) -> Links<'_> {
        let (job, before) = (self.job(place), place.wrapping_sub(1));
        Links {
            usual: self.window.link(self.job(before), job),
            bypass: self.window.link(self.job(place.wrapping_sub(2)), job),
            lane: Lanes::mask(self.owner(before)),
        }
    }

    /// By machine: the times of each lane's job, and in `gap` its setups and those of the next job.
    #[inline(always)]
    pub(super) fn inserted<const RULE: u8>(&self, gap: usize) -> [&[Lanes]; 3] {
        let (window, machines) = (self.window, self.window.machines);
        let first = self.block * machines;
        let times = &window.time_lanes[first..][..machines];
        if RULE == NONE {
            return [times; 3];
        }
        let entries = &window.setups_after(self.job(gap.wrapping_sub(1)))[first..][..machines];
        [times, entries, &window.setups_before(self.job(gap))[first..][..machines]]
    }

    #[inline(always)]
    fn run<const RULE: u8>(&self, inserter: &mut Inserter, pivot: usize) -> Insertions {
        let (window, count, machines) = (self.window, self.order.len(), self.window.machines);
        let Inserter { heads, tails, floors } = inserter.between_edges(window, count);
        for place in (0..count).rev() {
            let (row, next) = tails[place * machines..].split_at_mut(machines);
            let floor = if self.owner(place) != 0 || (RULE != NONE && self.owner(place + 1) != 0) {
                self.tail_row::<RULE, true>(place, row, next)
            } else {
                self.tail_row::<RULE, false>(place, row, next)
            };
            floors[place] = floors[place + 1].max(floor);
        }
        let (release, mut best) = (self.releases(), Insertions::NONE);
        for gap in 0..=count {
            let (behind, ahead) = (self.owner(gap.wrapping_sub(1)), self.owner(gap));
            let makespan = self.insert::<RULE>(gap, release, heads, &tails[gap * machines..]);
            best.consider(makespan.max(floors[gap]).max(Lanes::mask(behind | ahead)), gap, pivot);
            if self.is_patched::<RULE>(gap) {
                self.head_row::<RULE, true>(gap, heads);
            } else {
                self.head_row::<RULE, false>(gap, heads);
            }
        }
        best
    }

    /// Fills the tails of `place` from those of the next, and returns what releases force there.
    #[inline(always)]
    fn tail_row<const RULE: u8, const PATCHED: bool>(
        &self,
        place: usize,
        row: &mut [Lanes],
        after: &[Lanes],
    ) -> Lanes {
        let (window, machines) = (self.window, self.window.machines);
        let (job, next, beyond) = (self.job(place), self.job(place + 1), self.job(place + 2));
        let (absent, lane) = (Lanes::mask(self.owner(place)), Lanes::mask(self.owner(place + 1)));
        let links = Links { usual: window.link(job, next), bypass: window.link(job, beyond), lane };
        let (times, next_times, beyond_times) =
            (window.times(job), window.times(next), window.times(beyond));
        let (row, after) = (&mut row[..machines], &after[..machines]);
        let (mut own, mut later) = (Lanes::ZERO, Lanes::ZERO);
        for machine in (0..machines).rev() {
            later = match RULE {
                NONE => after[machine],
                ANTICIPATORY => after[machine].plus(links.on::<PATCHED>(machine)),
                _ => {
                    let mut time = Lanes::splat(next_times[machine]);
                    if PATCHED {
                        time = time.replace(lane, Lanes::splat(beyond_times[machine]));
                    }
                    after[machine].max(later.plus(time)).plus(links.on::<PATCHED>(machine))
                }
            };
            own = own.max(later).plus(Lanes::splat(times[machine]));
            row[machine] = if PATCHED { own.replace(absent, after[machine]) } else { own };
        }
        let mut floor = own.plus(narrow(window.release[job]));
        if RULE == WAITING {
            let release =
                narrow(window.release[next]).replace(lane, narrow(window.release[beyond]));
            floor = floor.max(later.plus(release));
        }
        floor.minus(absent)
    }

    /// Moves the heads past the job at `place`.
    #[inline(always)]
    fn head_row<const RULE: u8, const PATCHED: bool>(&self, place: usize, heads: &mut [Lanes]) {
        let (window, job, links) = (self.window, self.job(place), self.links_into(place));
        let (absent, times) = (Lanes::mask(self.owner(place)), window.times(job));
        let mut ready = narrow(window.release[job]);
        for (machine, head) in heads[..window.machines].iter_mut().enumerate() {
            let setup = if RULE == NONE { Lanes::ZERO } else { links.on::<PATCHED>(machine) };
            ready = finish::<RULE>(ready, *head, setup, Lanes::splat(times[machine]));
            *head = if PATCHED { ready.replace(absent, *head) } else { ready };
        }
    }

    /// The makespan with each lane's job in `gap`, but for later releases.
    #[inline(always)]
    fn insert<const RULE: u8>(
        &self,
        gap: usize,
        mut ready: Lanes,
        heads: &[Lanes],
        tails: &[Lanes],
    ) -> Lanes {
        let (window, machines, next) = (self.window, self.window.machines, self.job(gap));
        let [times, entries, exits] = self.inserted::<RULE>(gap);
        let (heads, tails, next_times) =
            (&heads[..machines], &tails[..machines], window.times(next));
        let (mut longest, mut next_ready) = (Lanes::ZERO, narrow(window.release[next]));
        for machine in 0..machines {
            ready = finish::<RULE>(ready, heads[machine], entries[machine], times[machine]);
            let next_start = match RULE {
                NONE => ready,
                ANTICIPATORY => ready.plus(exits[machine]),
                _ => ready.max(next_ready).plus(exits[machine]),
            };
            next_ready = next_start.plus(Lanes::splat(next_times[machine]));
            longest = longest.max(next_start.plus(tails[machine]));
        }
        longest
    }
}

/// When a job that arrives at `ready` leaves a machine that is free at `free`.
#[inline(always)]
fn finish<const RULE: u8>(ready: Lanes, free: Lanes, setup: Lanes, time: Lanes) -> Lanes {
    match RULE {
        NONE => ready.max(free).plus(time),
        ANTICIPATORY => ready.max(free.plus(setup)).plus(time),
        _ => ready.max(free).plus(setup.plus(time)),
    }
}
