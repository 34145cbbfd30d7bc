//! A run of places in an order, as a small flow shop of its own.
//!
//! The jobs before and after it shrink to a head and a tail for each machine. Times are divided
//! by a unit and rounded down, so that they fit 16 bits whatever the instance. A window is thus a
//! relaxation: its makespan times the unit is a valid bound, and is exact for most instances.

use std::ops::Range;

use super::edges::Edges;
use super::lanes::{LANES, Lanes, interleave};
use crate::bounds::common_divisor;
use crate::model::Time;
use crate::search::Context;
use crate::shops::flow::FlowShop;

/// No job takes more units than this through all machines, setups included.
pub(crate) const LONGEST_ROUTE: Time = 24_000;
/// Setups this many times the usual are in effect forbidden, and may not coarsen the unit.
const OUTLIER: Time = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SetupRule {
    None,
    Anticipatory,
    Waiting,
}

/// Jobs count from 0 here. One more, [`Window::edge`], stands for the neighbour on either side.
pub(crate) struct Window {
    pub places: Range<usize>,
    /// The shop's number of each job, in the order that the window was cut from.
    pub jobs: Vec<u32>,
    pub machines: usize,
    pub rule: SetupRule,
    pub is_blocking: bool,
    /// Whether no job follows the window.
    pub is_last: bool,
    /// The tick that times are counted from, and the ticks in a unit.
    pub origin: Time,
    pub unit: Time,
    /// Whether no time was rounded or capped.
    pub is_exact: bool,
    /// When each machine is free for the first job.
    pub head: Vec<i32>,
    /// The time from the start of the next job on each machine to the end, without its setups.
    /// On a blocking line it counts from when that job frees the machine.
    pub tail: Vec<i32>,
    pub release: Vec<i32>,
    pub latest_release: i32,
    pub mean_time: f32,
    /// `[block][machine]`.
    pub time_lanes: Vec<Lanes>,
    times: Vec<u16>,
    /// Each job's row in the setup tables, shared within a family.
    row: Vec<usize>,
    /// `[row of the previous job][block][machine]`.
    setups_after: Vec<Lanes>,
    /// `[row of the next job][block][machine]`.
    setups_before: Vec<Lanes>,
}

impl Window {
    /// Cuts `places` out of `order`, in a unit no finer than `finest` asks for, given the span.
    pub async fn cut(
        shop: &FlowShop,
        order: &[u32],
        places: Range<usize>,
        finest: impl FnOnce(Time) -> Time,
        context: &mut Context,
    ) -> Self {
        let (jobs, machines) = (order[places.clone()].to_vec(), shop.processing.columns());
        let edges = Edges::around(shop, order, &places);
        context.spend((order.len() * machines * 4) as u64).await;
        let rows = jobs.iter().map(|&job| &shop.processing[job as usize]);
        let times: Vec<Time> = rows.flatten().chain(&edges.next_times).copied().collect();
        let mut scale = Scale::fitting(shop, &jobs, &times, &edges, finest);
        let mut wide = |times: &[Time]| times.iter().map(|&t| scale.apply(t) as i32).collect();
        let (head, tail, release): (_, _, Vec<i32>) =
            (wide(&edges.head), wide(&edges.tail), wide(&edges.release));
        let times: Vec<u16> = times.iter().map(|&time| scale.apply(time) as u16).collect();
        let mut time_lanes = Vec::new();
        interleave(jobs.len(), machines, &mut time_lanes, |job, at| times[job * machines + at]);
        let total: f64 = times.iter().map(|&time| f64::from(time)).sum();
        context.spend(times.len() as u64 * 10).await;
        let mut window = Self {
            rule: match (shop.setups.is_zero(), shop.anticipatory) {
                (true, _) => SetupRule::None,
                (false, true) => SetupRule::Anticipatory,
                (false, false) => SetupRule::Waiting,
            },
            is_blocking: !shop.has_buffers(),
            is_last: edges.next.is_none(),
            latest_release: release.iter().copied().fold(0, i32::max),
            origin: edges.origin,
            unit: scale.unit,
            is_exact: true,
            mean_time: (total / times.len() as f64).max(1.0) as f32,
            row: Vec::new(),
            setups_after: Vec::new(),
            setups_before: Vec::new(),
            places,
            jobs,
            machines,
            head,
            tail,
            release,
            time_lanes,
            times,
        };
        if window.rule != SetupRule::None {
            window.fill_setups(shop, &edges, &mut scale, context).await;
        }
        window.is_exact = scale.is_exact;
        window
    }

    async fn fill_setups(
        &mut self,
        shop: &FlowShop,
        edges: &Edges,
        scale: &mut Scale,
        context: &mut Context,
    ) {
        let (setups, count, machines) = (&shop.setups, self.jobs.len(), self.machines);
        let mut row_of_family = vec![None; setups.families()];
        let mut neighbours = vec![(edges.previous, edges.next)];
        for job in self.jobs.iter().map(|&job| job as usize) {
            self.row.push(*row_of_family[setups.family()[job] as usize].get_or_insert_with(|| {
                neighbours.push((Some(job), Some(job)));
                neighbours.len() - 1
            }));
        }
        self.row.push(0);
        self.setups_after.reserve_exact(neighbours.len() * self.time_lanes.len());
        self.setups_before.reserve_exact(neighbours.len() * self.time_lanes.len());
        for (previous, next) in neighbours {
            let job = |at: usize| self.jobs[at] as usize;
            interleave(count, machines, &mut self.setups_after, |at, machine| {
                scale.apply_to_setup(setups.before(machine, previous, job(at)))
            });
            interleave(count, machines, &mut self.setups_before, |at, machine| {
                scale.apply_to_setup(next.map_or(0, |next| setups.between(machine, job(at), next)))
            });
            context.spend((count * machines * 12) as u64).await;
        }
    }

    #[inline(always)]
    pub fn edge(&self) -> usize {
        self.jobs.len()
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.jobs.len().div_ceil(LANES)
    }

    #[inline(always)]
    pub fn times(&self, job: usize) -> &[u16] {
        &self.times[job * self.machines..][..self.machines]
    }

    /// `[block][machine]`: the setups of all jobs after `previous`. Needs a shop with setups.
    #[inline(always)]
    pub fn setups_after(&self, previous: usize) -> &[Lanes] {
        &self.setups_after[self.row[previous] * self.time_lanes.len()..][..self.time_lanes.len()]
    }

    /// Likewise the setups of `next` after each job.
    #[inline(always)]
    pub fn setups_before(&self, next: usize) -> &[Lanes] {
        &self.setups_before[self.row[next] * self.time_lanes.len()..][..self.time_lanes.len()]
    }

    /// The setups between two jobs. Between the two edges, or without setups, they mean nothing.
    #[inline(always)]
    pub fn link(&self, previous: usize, next: usize) -> Link<'_> {
        let (table, job) = match self.rule {
            SetupRule::None => (&self.time_lanes[..], 0),
            _ if next < self.edge() => (self.setups_after(previous), next),
            _ => (self.setups_before(next), previous.min(self.edge() - 1)),
        };
        Link { cells: &table[job / LANES * self.machines..][..self.machines], lane: job % LANES }
    }

    /// `order` with the window's places refilled, unless other jobs have moved into them.
    pub fn splice(&self, order: &[u32], refill: &[u32]) -> Option<Vec<u32>> {
        let mut is_inside = vec![false; order.len()];
        self.jobs.iter().for_each(|&job| is_inside[job as usize] = true);
        let mut spliced = order.to_vec();
        for (place, &job) in spliced[self.places.clone()].iter_mut().zip(refill) {
            if !is_inside[*place as usize] {
                return None;
            }
            *place = self.jobs[job as usize];
        }
        Some(spliced)
    }
}

/// The setup on each machine between two jobs.
#[derive(Clone, Copy)]
pub(crate) struct Link<'a> {
    cells: &'a [Lanes],
    lane: usize,
}

impl Link<'_> {
    #[inline(always)]
    pub fn on(&self, machine: usize) -> u16 {
        self.cells[machine].0[self.lane]
    }
}

/// Turns ticks into units.
struct Scale {
    unit: Time,
    longest_setup: Time,
    is_exact: bool,
}

impl Scale {
    fn fitting(
        shop: &FlowShop,
        jobs: &[u32],
        times: &[Time],
        edges: &Edges,
        finest: impl FnOnce(Time) -> Time,
    ) -> Self {
        let machines = edges.head.len();
        let mut sample = Vec::new();
        for (at, &job) in jobs.iter().enumerate() {
            let other = jobs[(at * 7 + 3) % jobs.len()] as usize;
            sample.push(shop.setups.between(at % machines, other, job as usize));
            sample.push(shop.setups.between(at * 3 % machines, job as usize, other));
            sample.push(shop.setups.first(at % machines, job as usize));
        }
        sample.sort_unstable();
        let longest_time = times.iter().copied().max().unwrap_or(0);
        let usual = longest_time.max(sample[sample.len() * 2 / 3]);
        let sampled = sample[sample.len() - 1].saturating_add(sample[sample.len() - 1] / 4);
        let longest_cell = longest_time.saturating_add(sampled.min(usual.saturating_mul(OUTLIER)));
        let room = LONGEST_ROUTE / machines as Time;
        let wide = || edges.head.iter().chain(&edges.tail).chain(&edges.release);
        let farthest = wide().copied().max().unwrap_or(0);
        let least = (longest_cell / room + 1).max((farthest >> 28) + 1).max(finest(edges.span));
        let divisor = common_divisor(times.iter().chain(&sample).chain(wide()).copied());
        let unit = least.max(divisor);
        Self { unit, longest_setup: room - longest_time / unit, is_exact: true }
    }

    #[inline]
    fn apply(&mut self, time: Time) -> Time {
        let units = if self.unit == 1 { time } else { time / self.unit };
        self.is_exact &= units * self.unit == time;
        units
    }

    #[inline]
    fn apply_to_setup(&mut self, time: Time) -> u16 {
        let units = self.apply(time);
        self.is_exact &= units <= self.longest_setup;
        units.min(self.longest_setup) as u16
    }
}
