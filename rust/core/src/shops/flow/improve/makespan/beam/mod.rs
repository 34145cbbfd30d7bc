//! One run of bidirectional beam search through a window (Libralesso and others, 2022).

pub(super) mod guide;
pub(super) mod widening;

use std::collections::HashSet;

use multiversion::multiversion;

use super::lanes::{LANES, lanes_of};
use super::node::{BACK, Children, FRONT, Node, Pool};
use super::window::{SetupRule, Window};
use crate::search::Context;
use guide::{Branching, Gradient, Guide, Style};

/// For each place in the beam, this many children are valued in full.
const SHORTLIST: usize = 3;

/// How a node came from one of the level before.
#[derive(Clone, Copy)]
struct Step {
    parent: u32,
    /// A slot of the pool while the child is a candidate, and a job once it is kept.
    item: u16,
    side: u8,
}

#[derive(Clone, Default)]
struct Member {
    node: Node,
    /// The setup potentials of the links made so far.
    credit: f32,
    /// Equal for nodes with the same jobs on the same sides.
    signature: u64,
}

/// How large a run may be.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub width: usize,
    /// The beam narrows so as to end within this part of the remaining budget.
    pub fraction: f64,
}

pub(crate) struct Outcome {
    /// The best orders that end before the limit, best first.
    pub orders: Vec<Vec<u32>>,
    /// Whether there are no others.
    pub is_complete: bool,
}

/// The work of expanding one node and valuing its heirs, with `left` jobs in the pool.
pub(crate) fn node_work(window: &Window, branching: Branching, left: usize) -> u64 {
    let sides = if branching == Branching::Tighter { 2 } else { 1 };
    let (slots, by_machine) =
        if window.rule == SetupRule::None { (left, 20) } else { (window.edge(), 40) };
    let blocks = slots.div_ceil(LANES);
    (800 + window.machines * (by_machine + sides * (6 + 2 * blocks)) + 20 * blocks) as u64
}

/// The work of a whole run, for each unit of width.
pub(crate) fn run_work(window: &Window, branching: Branching) -> u64 {
    (1..=window.edge()).map(|left| node_work(window, branching, left)).sum()
}

pub(crate) struct Beam<'a> {
    window: &'a Window,
    potentials: &'a [[f32; 2]],
    branching: Branching,
    limit: i32,
    pool: Pool,
    guide: Guide,
    /// By slot: the job's length above the mean, and its potentials on entry and exit.
    traits: Vec<[[f32; LANES]; 3]>,
    /// The nodes of this level are `members[kept[..]]`, best first.
    members: Vec<Member>,
    kept: Vec<usize>,
    heirs: Vec<Member>,
    children: [Children; 2],
    candidates: Vec<(f32, Step)>,
    /// Candidates at or above this estimate cannot make the shortlist.
    threshold: f32,
    shortlist: usize,
    history: Vec<Vec<Step>>,
    is_complete: bool,
}

impl<'a> Beam<'a> {
    /// Prepares a search for orders that end before `limit`.
    pub fn new(window: &'a Window, potentials: &'a [[f32; 2]], style: Style, limit: i32) -> Self {
        let pool = Pool::new(window);
        let mut beam = Self {
            window,
            potentials,
            branching: style.branching,
            limit,
            guide: Guide::new(style, window, &pool),
            pool,
            traits: Vec::new(),
            members: vec![Member { node: Node::root(window), ..Member::default() }],
            kept: vec![0],
            heirs: Vec::new(),
            children: Default::default(),
            candidates: Vec::new(),
            threshold: f32::MAX,
            shortlist: 0,
            history: Vec::new(),
            is_complete: true,
        };
        beam.list_traits();
        beam
    }

    pub async fn run(mut self, effort: Effort, context: &mut Context) -> Outcome {
        let (window, count) = (self.window, self.window.edge());
        let (phase, budget) =
            (context.phase(effort.fraction), context.work_left() * effort.fraction);
        let (mut spent, mut to_come) = (0.0, run_work(window, self.branching) as f64);
        for depth in 0..count {
            // The clock, once it has moved, knows the real pace better than the estimates do.
            let progress = context.progress(phase);
            let left =
                if progress > 0.03 { spent * (1.0 - progress) / progress } else { budget - spent };
            let width = ((left / to_come) as usize).clamp(1, effort.width);
            let work = node_work(window, self.branching, count - depth);
            (spent, to_come) =
                (spent + (work * self.kept.len() as u64) as f64, to_come - work as f64);
            self.guide.set_depth(depth + 1, count);
            self.shortlist = width * SHORTLIST + if depth < 2 { 64 } else { 2 };
            self.threshold = f32::MAX;
            self.candidates.clear();
            for rank in 0..self.kept.len() {
                expand(&mut self, rank, depth);
                context.spend(work * 5 / 8).await;
            }
            self.trim();
            let mut ranking = Vec::with_capacity(self.candidates.len());
            for at in 0..self.candidates.len() {
                ranking.extend(realise(&mut self, at).map(|value| (value, at)));
                context.spend(work / 8).await;
            }
            self.select(ranking, width);
            if self.kept.is_empty() {
                break;
            }
            if window.rule == SetupRule::None && depth % LANES == LANES - 1 {
                self.repack(context).await;
            }
        }
        self.outcome(context).await
    }

    fn trim(&mut self) {
        if self.candidates.len() > self.shortlist {
            let by_estimate = |a: &(f32, Step), b: &(f32, Step)| a.0.total_cmp(&b.0);
            self.threshold =
                self.candidates.select_nth_unstable_by(self.shortlist, by_estimate).1.0;
            self.candidates.truncate(self.shortlist);
            self.is_complete = false;
        }
    }

    /// Makes the best `width` heirs the next level; of those with the same jobs, only the best.
    fn select(&mut self, mut ranking: Vec<(f32, usize)>, width: usize) {
        ranking.sort_unstable_by_key(|&(value, _)| {
            let bits = value.to_bits() as i32;
            bits ^ ((bits >> 31) & i32::MAX)
        });
        let is_crowded = ranking.len() > width;
        self.is_complete &= !is_crowded;
        let mut seen = HashSet::with_capacity(width.min(ranking.len()));
        let mut steps = Vec::with_capacity(width.min(ranking.len()));
        self.kept.clear();
        for (_, at) in ranking {
            let heir = &self.heirs[at];
            let [last, next] =
                if self.window.rule == SetupRule::None { [0; 2] } else { heir.node.ends };
            let key = heir.signature ^ (last << 16 | next) as u64;
            if self.is_complete || seen.insert(key) {
                let step = self.candidates[at].1;
                steps.push(Step { item: self.pool.jobs[usize::from(step.item)] as u16, ..step });
                self.kept.push(at);
                if steps.len() == width {
                    break;
                }
            }
        }
        self.history.push(steps);
        std::mem::swap(&mut self.members, &mut self.heirs);
    }

    /// Drops the jobs that every node has placed from the pool, once that saves enough lanes.
    async fn repack(&mut self, context: &mut Context) {
        let mut wanted = vec![0; self.traits.len()];
        for &at in &self.kept {
            wanted.iter_mut().zip(&self.members[at].node.free).for_each(|(all, free)| *all |= free);
        }
        let slots_of =
            |(block, &bits): (usize, &u16)| lanes_of(bits).map(move |lane| block * LANES + lane);
        let slots: Vec<usize> = wanted.iter().enumerate().flat_map(slots_of).collect();
        let blocks = slots.len().div_ceil(LANES);
        if blocks * 16 > wanted.len() * 15 {
            return;
        }
        let mut moved = vec![0; wanted.len() * LANES];
        slots.iter().enumerate().for_each(|(new, &old)| moved[old] = new);
        for &at in &self.kept {
            let free = &mut self.members[at].node.free;
            wanted.clear();
            wanted.resize(blocks, 0);
            for slot in free.iter().enumerate().flat_map(slots_of) {
                wanted[moved[slot] / LANES] |= 1 << (moved[slot] % LANES);
            }
            free.clone_from(&wanted);
            context.spend(2 * slots.len() as u64).await;
        }
        self.pool.keep(self.window, &slots);
        self.list_traits();
        context.spend((2 * slots.len() * self.window.machines) as u64).await;
    }

    fn list_traits(&mut self) {
        let mean = self.window.mean_time * self.window.machines as f32;
        self.traits = vec![[[0.0; LANES]; 3]; self.pool.jobs.len().div_ceil(LANES)];
        for (slot, &job) in self.pool.jobs.iter().enumerate() {
            let length: u32 = self.window.times(job).iter().map(|&time| u32::from(time)).sum();
            let [entry, exit] = self.potentials[job];
            for (row, value) in
                self.traits[slot / LANES].iter_mut().zip([length as f32 - mean, entry, exit])
            {
                row[slot % LANES] = value;
            }
        }
    }

    async fn outcome(&self, context: &mut Context) -> Outcome {
        let mut leaves = Vec::new();
        for (rank, &at) in self.kept.iter().enumerate() {
            leaves.push((self.members[at].node.makespan(self.window), rank));
            context.spend(20 + 4 * self.window.machines as u64).await;
        }
        leaves.retain(|leaf| leaf.0 < self.limit);
        leaves.sort_unstable();
        // Rounding may have put the best order a little behind.
        let wanted = if self.window.is_exact { 1 } else { 8 };
        Outcome {
            is_complete: self.is_complete && (self.window.is_exact || leaves.len() <= wanted),
            orders: leaves.iter().take(wanted).map(|leaf| self.order_of(leaf.1)).collect(),
        }
    }

    fn order_of(&self, mut rank: usize) -> Vec<u32> {
        let mut sides = [Vec::new(), Vec::new()];
        for level in self.history.iter().rev() {
            let step = level[rank];
            sides[usize::from(step.side)].push(u32::from(step.item));
            rank = step.parent as usize;
        }
        sides[FRONT].iter().rev().chain(&sides[BACK]).copied().collect()
    }

    /// Shortlists the promising children, which have just been found.
    #[inline(always)]
    fn screen(&mut self, rank: usize, side: usize, gradient: &Gradient) {
        let (children, threshold) = (&self.children[side], self.threshold);
        let listed = self.candidates.len();
        let blocks = children.slack.iter().zip(&children.waste).zip(&self.traits);
        for (block, ((slack, waste), traits)) in blocks.enumerate() {
            let (mut estimates, mut promising) = ([0.0; LANES], 0);
            for lane in 0..LANES {
                estimates[lane] = gradient.base
                    + gradient.by_waste * f32::from(waste.0[lane] as i16)
                    + gradient.by_slack * f32::from(slack.0[lane])
                    + gradient.by_length * traits[0][lane]
                    - traits[1 + side][lane];
                promising |= u16::from((estimates[lane] < threshold) & (slack.0[lane] > 0)) << lane;
            }
            for lane in lanes_of(promising) {
                let step = Step {
                    parent: rank as u32,
                    item: (block * LANES + lane) as u16,
                    side: side as u8,
                };
                self.candidates.push((estimates[lane], step));
            }
        }
        self.is_complete &= self.candidates.len() - listed == children.count as usize;
        if self.candidates.len() >= 2 * self.shortlist {
            self.trim();
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn expand(beam: &mut Beam<'_>, rank: usize, depth: usize) {
    let Member { node, credit, .. } = &beam.members[beam.kept[rank]];
    let value = beam.guide.value(&beam.pool, node) - credit;
    let sides = match beam.branching {
        Branching::Forward => FRONT..=FRONT,
        Branching::Tighter if depth >= 2 => FRONT..=BACK,
        _ => depth % 2..=depth % 2,
    };
    let mut chosen: Option<(usize, Gradient)> = None;
    for side in sides {
        let value = value - beam.potentials[node.ends[side]][1 - side];
        let gradient = beam.guide.gradient(node, side, value, beam.limit);
        beam.children[side].find(
            (beam.window, &beam.pool),
            node,
            side,
            beam.limit,
            &beam.guide.weights,
        );
        if chosen.is_none() || beam.children[BACK].is_tighter_than(&beam.children[FRONT]) {
            chosen = Some((side, gradient));
        }
    }
    if let Some((side, gradient)) = chosen {
        beam.screen(rank, side, &gradient);
    }
}

/// Builds the heir for a candidate, and values it unless its bound reaches the limit.
#[multiversion(targets("x86_64+avx2"))]
fn realise(beam: &mut Beam<'_>, at: usize) -> Option<f32> {
    if beam.heirs.len() == at {
        beam.heirs.push(Member::default());
    }
    let step = beam.candidates[at].1;
    let (parent, heir) = (&beam.members[beam.kept[step.parent as usize]], &mut beam.heirs[at]);
    let (side, slot) = (usize::from(step.side), usize::from(step.item));
    let job = beam.pool.jobs[slot];
    heir.node.descend(&parent.node, beam.window, side, job, slot);
    heir.credit = parent.credit
        + beam.potentials[parent.node.ends[side]][1 - side]
        + beam.potentials[job][side];
    heir.signature = parent.signature.wrapping_add(scrambled((2 * job + side) as u64));
    let value = beam.guide.value(&beam.pool, &heir.node) - heir.credit;
    (beam.guide.bound < beam.limit).then_some(value)
}

/// A number's share in the signature of a set.
#[inline(always)]
pub(super) fn scrambled(number: u64) -> u64 {
    let hash = number.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (hash ^ hash >> 29).wrapping_mul(hash | 1)
}
