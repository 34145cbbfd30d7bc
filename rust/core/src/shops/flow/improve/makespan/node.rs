//! A partial order that grows from both ends of a window, and the bounds of all its children.
//!
//! A machine's *waste* is its idle and setup time within one end. The machine bound is its load
//! plus the waste of both ends, so a child is cut when its waste uses up a machine's slack.

use multiversion::multiversion;

use super::lanes::{LANES, Lanes, interleave};
use super::window::{SetupRule, Window};

pub(crate) const FRONT: usize = 0;
pub(crate) const BACK: usize = 1;
/// Rows over the machines are padded to a multiple of this.
pub(crate) const CHUNK: usize = 8;
/// Longer waits for a release count as this, so that no waste overflows a signed lane.
const LONGEST_WAIT: i32 = 8_000;

#[derive(Clone, Default)]
pub(crate) struct Node {
    /// For each side, a row of heads (or tails) and a row of waste.
    rows: Vec<i32>,
    /// A bit for each slot of the [`Pool`] whose job is still to be placed.
    pub free: Vec<u16>,
    /// The innermost job of each side.
    pub ends: [usize; 2],
    /// The makespan that releases at the back force.
    pub floor: i32,
}

impl Node {
    pub fn root(window: &Window) -> Self {
        let width = window.machines.next_multiple_of(CHUNK);
        let mut rows = vec![0; 4 * width];
        rows[..window.machines].copy_from_slice(&window.head);
        rows[2 * width..][..window.machines].copy_from_slice(&window.tail);
        let mut free = vec![0; window.blocks()];
        (0..window.edge()).for_each(|job| free[job / LANES] |= 1 << (job % LANES));
        Self { rows, free, ends: [window.edge(); 2], floor: 0 }
    }

    /// The heads or tails of a side, and its waste.
    #[inline(always)]
    pub fn side(&self, side: usize) -> (&[i32], &[i32]) {
        let width = self.rows.len() / 4;
        self.rows[2 * side * width..][..2 * width].split_at(width)
    }

    /// Becomes `parent` with `job`, from `slot` of the pool, added to a side.
    #[inline(always)]
    pub fn descend(
        &mut self,
        parent: &Self,
        window: &Window,
        side: usize,
        job: usize,
        slot: usize,
    ) {
        self.rows.clone_from(&parent.rows);
        self.free.clone_from(&parent.free);
        (self.ends, self.floor) = (parent.ends, parent.floor);
        self.free[slot / LANES] &= !(1 << (slot % LANES));
        self.place(window, side, job);
    }

    #[inline(always)]
    fn place(&mut self, window: &Window, side: usize, job: usize) {
        let (width, machines, end) = (self.rows.len() / 4, window.machines, self.ends[side]);
        let (reach, waste) = self.rows[2 * side * width..].split_at_mut(width);
        let (reach, waste, times) =
            (&mut reach[..machines], &mut waste[..machines], window.times(job));
        let mut run = |machine: usize, start: &mut dyn FnMut(i32) -> i32| {
            let start = start(reach[machine]);
            waste[machine] += start - reach[machine];
            reach[machine] = start + i32::from(times[machine]);
            reach[machine]
        };
        if side == FRONT {
            let (link, mut ready) = (window.link(end, job), window.release[job]);
            for machine in 0..machines {
                let setup = i32::from(link.on(machine));
                ready = run(machine, &mut |free| match window.rule {
                    SetupRule::None => ready.max(free),
                    SetupRule::Anticipatory => ready.max(free + setup),
                    SetupRule::Waiting => ready.max(free) + setup,
                });
            }
        } else {
            let (link, next_times, mut own, mut later) =
                (window.link(job, end), window.times(end), 0, 0);
            for machine in (0..machines).rev() {
                own = run(machine, &mut |tail| {
                    later = window.rule.tail(tail, later, link.on(machine), next_times[machine]);
                    own.max(later)
                });
            }
            self.floor = self.floor.max(window.release[job] + own);
            if window.rule == SetupRule::Waiting {
                self.floor = self.floor.max(window.release[end] + later);
            }
        }
        self.ends[side] = job;
    }

    /// The window's makespan, once all jobs are placed.
    pub fn makespan(&self, window: &Window) -> i32 {
        let [last, next] = self.ends;
        let (heads, tails, link) = (self.side(FRONT).0, self.side(BACK).0, window.link(last, next));
        let (mut longest, mut later) = (self.floor, 0);
        for machine in (0..window.machines).rev() {
            let time = window.times(next)[machine];
            later = window.rule.tail(tails[machine], later, link.on(machine), time);
            longest = longest.max(heads[machine] + later);
        }
        let waits = window.rule == SetupRule::Waiting;
        if waits { longest.max(window.release[next] + later) } else { longest }
    }
}

impl SetupRule {
    /// A job's tail with its setups, from its tail without and the result on the next machine.
    #[inline(always)]
    fn tail(self, without: i32, below: i32, setup: u16, time: u16) -> i32 {
        match self {
            Self::None => without,
            Self::Anticipatory => without + i32::from(setup),
            Self::Waiting => without.max(below + i32::from(time)) + i32::from(setup),
        }
    }
}

impl Window {
    pub fn makespan(&self, order: impl IntoIterator<Item = usize>) -> i32 {
        if self.is_blocking {
            let (mut free, mut last) = (self.head.clone(), self.edge());
            for job in order {
                self.pass_blocking(&mut free, std::mem::replace(&mut last, job), job);
            }
            return self.close_blocking(&mut free, last);
        }
        let mut node = Node::root(self);
        order.into_iter().for_each(|job| node.place(self, FRONT, job));
        node.makespan(self)
    }
}

/// The jobs that some node has yet to place, packed into lanes.
pub(crate) struct Pool {
    pub jobs: Vec<usize>,
    /// Each machine's head, work and tail; hugely negative in the padding.
    pub load: Vec<i32>,
    time_lanes: Vec<Lanes>,
    has_releases: bool,
}

impl Pool {
    pub fn new(window: &Window) -> Self {
        let mut load: Vec<i32> = window.head.iter().zip(&window.tail).map(|(a, b)| a + b).collect();
        for job in 0..window.edge() {
            load.iter_mut().zip(window.times(job)).for_each(|(sum, &time)| *sum += i32::from(time));
        }
        load.resize(window.machines.next_multiple_of(CHUNK), -(1 << 29));
        Self {
            jobs: (0..window.edge()).collect(),
            load,
            time_lanes: window.time_lanes.clone(),
            has_releases: window.latest_release > 0,
        }
    }

    /// Keeps only the given slots. Setup tables are not repacked, so there must be none.
    pub fn keep(&mut self, window: &Window, slots: &[usize]) {
        self.jobs = slots.iter().map(|&slot| self.jobs[slot]).collect();
        self.time_lanes.clear();
        interleave(slots.len(), window.machines, &mut self.time_lanes, |slot, machine| {
            window.times(self.jobs[slot])[machine]
        });
    }
}

/// What the kernel needs of one machine, in every lane.
#[derive(Clone, Copy, Default)]
struct Stage {
    /// How much later it is free than the machine before.
    gap: Lanes,
    /// At the back, how much delay the innermost job absorbs here.
    cushion: Lanes,
    slack: Lanes,
    weight: Lanes,
}

/// The children of one node on one side, `[block]` by slot.
#[derive(Default)]
pub(crate) struct Children {
    /// How far each bound is below the limit; 0 where the child is cut or the job is placed.
    pub slack: Vec<Lanes>,
    /// The weighted waste that each adds, signed.
    pub waste: Vec<Lanes>,
    pub count: u32,
    pub total_slack: u64,
    stages: Vec<Stage>,
}

impl Children {
    /// Whether branching here leaves less to search than on `other`.
    #[inline]
    pub fn is_tighter_than(&self, other: &Self) -> bool {
        (self.count, self.total_slack) < (other.count, other.total_slack)
    }

    /// Finds the children that may end before `limit`. `weights` are in units of 2^-16.
    #[inline]
    pub fn find(
        &mut self,
        at: (&Window, &Pool),
        node: &Node,
        side: usize,
        limit: i32,
        weights: &[i16],
    ) {
        find_children(self, at.0, at.1, node, side, limit, weights);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn find_children(
    children: &mut Children,
    window: &Window,
    pool: &Pool,
    node: &Node,
    side: usize,
    limit: i32,
    weights: &[i16],
) {
    let machines = window.machines;
    let narrow = |value: i32| Lanes::splat(value.clamp(0, u16::MAX.into()) as u16);
    let (reach, end_times) = (&node.side(side).0[..machines], window.times(node.ends[side]));
    let (front, back) = (&node.side(FRONT).1[..machines], &node.side(BACK).1[..machines]);
    let (load, weights) = (&pool.load[..machines], &weights[..machines]);
    let has_cushions = side == BACK && window.rule == SetupRule::Waiting;
    children.stages.resize(machines, Stage::default());
    for (at, stage) in children.stages.iter_mut().enumerate() {
        let before = if side == FRONT { at.saturating_sub(1) } else { (at + 1).min(machines - 1) };
        stage.gap = narrow(reach[at] - reach[before]);
        stage.slack = narrow(limit - load[at] - front[at] - back[at]);
        stage.weight = Lanes::splat(weights[at] as u16);
        if has_cushions {
            stage.cushion = narrow(reach[at] - reach[before] - i32::from(end_times[at]));
        }
    }
    let setups = match (window.rule, side) {
        (SetupRule::None, _) => &pool.time_lanes[..],
        (_, FRONT) => window.setups_after(node.ends[FRONT]),
        _ => window.setups_before(node.ends[BACK]),
    };
    children.slack.resize(node.free.len(), Lanes::ZERO);
    children.waste.resize(node.free.len(), Lanes::ZERO);
    let (mut counts, mut totals) = (Lanes::ZERO, [0_u32; LANES]);
    for (block, &free) in node.free.iter().enumerate() {
        if free == 0 || node.floor >= limit {
            children.slack[block] = Lanes::ZERO;
            continue;
        }
        let mut wait = Lanes::ZERO;
        if side == FRONT && pool.has_releases {
            wait = waits(window, &pool.jobs[block * LANES..], reach[0]);
        }
        let cells = block * machines..(block + 1) * machines;
        let stages =
            children.stages.iter().zip(&pool.time_lanes[cells.clone()]).zip(&setups[cells]);
        let mut later = Lanes::ZERO;
        let (slack, waste) = match (window.rule, side) {
            (SetupRule::None, FRONT) => pass(stages, wait, |idle, _, _| idle),
            (SetupRule::None, _) => pass(stages.rev(), wait, |idle, _, _| idle),
            (SetupRule::Anticipatory, FRONT) => {
                pass(stages, wait, |idle, setup, _| idle.max(setup))
            }
            (SetupRule::Anticipatory, _) => {
                pass(stages.rev(), wait, |idle, setup, _| idle.max(setup))
            }
            (SetupRule::Waiting, FRONT) => pass(stages, wait, |idle, setup, _| idle.plus(setup)),
            (SetupRule::Waiting, _) => pass(stages.rev(), wait, |idle, setup, stage| {
                later = later.minus(stage.cushion).plus(setup);
                idle.max(later)
            }),
        };
        let slack = slack.min(Lanes::mask(free));
        (children.slack[block], children.waste[block]) = (slack, waste);
        counts = counts.plus(slack.min(Lanes::splat(1)));
        for (total, &slack) in totals.iter_mut().zip(&slack.0) {
            *total += u32::from(slack);
        }
    }
    children.count = counts.0.iter().map(|&count| u32::from(count)).sum();
    children.total_slack = totals.iter().map(|&total| u64::from(total)).sum();
}

/// How long the first machine, free at `now`, waits for each of the next sixteen `jobs`.
#[inline(never)]
fn waits(window: &Window, jobs: &[usize], now: i32) -> Lanes {
    let mut waits = Lanes::ZERO;
    for (wait, &job) in waits.0.iter_mut().zip(jobs) {
        *wait = (window.release[job] - now).clamp(0, LONGEST_WAIT) as u16;
    }
    waits
}

/// Runs a block of jobs through the machines; returns their least slack and weighted waste.
#[inline(always)]
fn pass<'a>(
    stages: impl Iterator<Item = ((&'a Stage, &'a Lanes), &'a Lanes)>,
    mut ready: Lanes,
    mut with_setup: impl FnMut(Lanes, Lanes, &Stage) -> Lanes,
) -> (Lanes, Lanes) {
    let (mut slack, mut total) = (Lanes::MAX, Lanes::ZERO);
    for ((stage, &time), &setup) in stages {
        let waste = with_setup(ready.minus(stage.gap), setup, stage);
        slack = slack.min(stage.slack.minus(waste));
        total = total.plus_weighted(waste, stage.weight);
        ready = waste.zip(time, u16::wrapping_add);
    }
    (slack, total)
}
