//! The vector kernel: a batch of neighbours runs through the shop, one in each lane.
//!
//! A neighbour is five runs of the current order. Each run is played for all lanes at once, job
//! by job, so times are broadcast. A lane whose run lacks the job sees times of 0, which change
//! nothing, since a later machine is never free before an earlier one.

// Iterator adaptors would keep the lanes out of registers.
#![allow(clippy::needless_range_loop)]

use multiversion::multiversion;

use super::moves::{Exchange, LANES};
use super::recurrence::{advance, advance_blocking, close_up};
use super::times::{Stay, Tick, Times};
use crate::model::{Buffers, Time};
use crate::shops::flow::improve::sums::tally::{Ends, Tally};

/// Fetching a different job for each lane takes about as long as this many broadcast jobs.
const GATHER_COST: usize = 12;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Vector<T>(pub [T; LANES]);

pub(crate) struct Lanes<T> {
    /// When each machine is free.
    pub free: Vec<Vector<T>>,
    pub stay: Stay<T>,
    leads: Vec<Vector<T>>,
    times: Vec<Vector<T>>,
    /// A mask for [`Times::is_rigid`].
    rigid: Vec<Vector<T>>,
    last_jobs: [Option<u32>; LANES],
    /// When the last job before the batch ends.
    base: T,
    steps: usize,
}

/// Plays the places `first..last` of each neighbour, where `head` says when the machines are free
/// before `first`. Returns the number of broadcast jobs that the effort was worth.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn play<T: Tick>(
    lanes: &mut Lanes<T>,
    times: &Times<T>,
    order: &[u32],
    head: &[T],
    (first, last): (usize, usize),
    batch: &[Exchange; LANES],
    tally: &mut Tally,
) -> usize {
    lanes.free.iter_mut().zip(head).for_each(|(free, &time)| free.0 = [time; LANES]);
    lanes.last_jobs = [first.checked_sub(1).map(|place| order[place]); LANES];
    (lanes.base, lanes.steps) = (head[head.len() - 1], 0);
    let mut cuts = [[first as u32; LANES]; 6];
    for lane in 0..LANES {
        for cut in 0..4 {
            cuts[cut + 1][lane] = batch[lane].cuts[cut] as u32;
        }
        cuts[5][lane] = last as u32;
    }
    for run in [0, 3, 2, 1, 4] {
        let (mut from, to) = (cuts[run], cuts[run + 1]);
        let follows_new_job = run > 0 && !times.shop.setups.is_zero();
        lanes.run(times, order, (&mut from, &to), follows_new_job, tally);
    }
    lanes.steps
}

/// The places that some lane's run covers, and the length of the longest run.
#[inline(always)]
fn extent(from: &[u32; LANES], to: &[u32; LANES]) -> (std::ops::Range<usize>, usize) {
    let (mut first, mut last, mut longest) = (u32::MAX, 0, 0);
    for lane in 0..LANES {
        let (from, to) = (from[lane], to[lane]);
        first = first.min(if from < to { from } else { u32::MAX });
        last = last.max(if from < to { to } else { 0 });
        longest = longest.max(to - from);
    }
    (first as usize..last as usize, longest as usize)
}

impl<T: Tick> Lanes<T> {
    pub fn new(machines: usize) -> Self {
        let table = vec![Vector([T::default(); LANES]); machines];
        Self {
            free: table.clone(),
            stay: Stay::new(machines),
            leads: table.clone(),
            rigid: table.clone(),
            times: table,
            last_jobs: [None; LANES],
            base: T::default(),
            steps: 0,
        }
    }

    #[inline(always)]
    fn run(
        &mut self,
        times: &Times<T>,
        order: &[u32],
        (from, to): (&mut [u32; LANES], &[u32; LANES]),
        follows_new_job: bool,
        tally: &mut Tally,
    ) {
        let (mut places, longest) = extent(from, to);
        let is_scattered = longest * GATHER_COST < places.len();
        for _ in 0..if is_scattered { longest } else { longest.min(follows_new_job.into()) } {
            self.gather(times, order, (from, to), tally);
            places = extent(from, to).0;
        }
        let (mut starts, mut stops) = ([T::default(); LANES], [T::default(); LANES]);
        for lane in 0..LANES {
            (starts[lane], stops[lane]) = (T::narrow(from[lane] as _), T::narrow(to[lane] as _));
        }
        if !times.shop.setups.is_zero() {
            for lane in (0..LANES).filter(|&lane| from[lane] < to[lane]) {
                self.last_jobs[lane] = Some(order[to[lane] as usize - 1]);
            }
        }
        self.steps += places.len();
        for place in places {
            let (here, mut mask) = (T::narrow(place as Time), [T::default(); LANES]);
            for lane in 0..LANES {
                mask[lane] = T::mask((starts[lane] <= here) & (here < stops[lane]));
            }
            let previous = place.checked_sub(1).map(|place| order[place]);
            self.broadcast(times, previous, order[place] as usize, &mask, tally);
        }
    }

    /// Appends one job to the lanes in `mask`.
    #[inline(always)]
    fn broadcast(
        &mut self,
        times: &Times<T>,
        previous: Option<u32>,
        job: usize,
        mask: &[T; LANES],
        tally: &mut Tally,
    ) {
        let (base, release) = (self.base, T::narrow(times.shop.jobs.release()[job]));
        let (leads, stays) = times.stay(previous, job, &mut self.stay);
        let (leads, stays) = (&leads[..self.free.len()], &stays[..self.free.len()]);
        if !times.shop.has_buffers() {
            advance_blocking(
                &mut self.free,
                mask,
                |_| release,
                |at, _| leads[at],
                |at, _| stays[at],
            );
            if times.shop.buffers == Buffers::NoWait {
                let rigid = |at, _| T::mask(times.is_rigid(job, at, stays[at]));
                close_up(&mut self.free, mask, |at, _| stays[at], rigid);
            }
        } else if times.has_leads {
            advance(&mut self.free, mask, |_| release, |at, _| leads[at], |at, _| stays[at]);
        } else {
            advance(&mut self.free, mask, |_| release, |_, _| T::default(), |at, _| stays[at]);
        }
        let [release, due, weight] = job_data(times, job, base);
        let end = &self.free[self.free.len() - 1].0;
        let mut ends = Ends { flow: [0.0; LANES], lateness: [0.0; LANES], weight: [0.0; LANES] };
        for lane in 0..LANES {
            let (end, is_active) = (end[lane].since(base), mask[lane] != T::default());
            ends.flow[lane] = end - release;
            ends.lateness[lane] = if is_active { end - due } else { 0.0 };
            ends.weight[lane] = if is_active { weight } else { 0.0 };
        }
        tally.count(&ends);
    }

    /// Takes the first job off each lane's run, and appends it.
    #[inline(always)]
    fn gather(
        &mut self,
        times: &Times<T>,
        order: &[u32],
        (from, to): (&mut [u32; LANES], &[u32; LANES]),
        tally: &mut Tally,
    ) {
        let (mut releases, mut mask) = ([T::default(); LANES], [T::default(); LANES]);
        let mut ends = Ends { flow: [0.0; LANES], lateness: [0.0; LANES], weight: [0.0; LANES] };
        for lane in 0..LANES {
            if from[lane] >= to[lane] {
                continue;
            }
            let job = order[from[lane] as usize];
            from[lane] += 1;
            let (previous, job) = (self.last_jobs[lane].replace(job), job as usize);
            let (leads, stays) = times.stay(previous, job, &mut self.stay);
            fill_lane(&mut self.times, lane, stays);
            if times.has_leads {
                fill_lane(&mut self.leads, lane, leads);
            }
            if times.shop.buffers == Buffers::NoWait {
                for (machine, rigid) in self.rigid.iter_mut().enumerate() {
                    rigid.0[lane] = T::mask(times.is_rigid(job, machine, stays[machine]));
                }
            }
            releases[lane] = T::narrow(times.shop.jobs.release()[job]);
            mask[lane] = T::mask(true);
            [ends.flow[lane], ends.lateness[lane], ends.weight[lane]] =
                job_data(times, job, self.base);
        }
        let (leads, stays) = (&self.leads[..self.free.len()], &self.times[..self.free.len()]);
        let lead = |at: usize, lane: usize| leads[at].0[lane];
        let time = |at: usize, lane: usize| stays[at].0[lane];
        if times.shop.has_buffers() {
            advance(&mut self.free, &mask, |lane| releases[lane], lead, time);
        } else {
            advance_blocking(&mut self.free, &mask, |lane| releases[lane], lead, time);
        }
        if times.shop.buffers == Buffers::NoWait {
            close_up(&mut self.free, &mask, time, |at, lane| self.rigid[at].0[lane]);
        }
        let end = &self.free[self.free.len() - 1].0;
        for lane in 0..LANES {
            let end = if mask[lane] == T::default() { 0.0 } else { end[lane].since(self.base) };
            ends.flow[lane] = end - ends.flow[lane];
            ends.lateness[lane] = end - ends.lateness[lane];
        }
        tally.count(&ends);
        self.steps += GATHER_COST;
    }
}

#[inline(always)]
fn fill_lane<T: Tick>(rows: &mut [Vector<T>], lane: usize, times: &[T]) {
    let times = &times[..rows.len()];
    for machine in 0..rows.len() {
        rows[machine].0[lane] = times[machine];
    }
}

/// The job's release and due date, counted from `base`, and its weight.
#[inline(always)]
fn job_data<T: Tick>(times: &Times<T>, job: usize, base: T) -> [f32; 3] {
    let (jobs, base): (_, Time) = (&times.shop.jobs, base.into());
    [
        (jobs.release()[job] - base) as f32,
        (jobs.due()[job] - base) as f32,
        jobs.weight()[job] as f32,
    ]
}
