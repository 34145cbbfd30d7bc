//! One run of forward beam search through a window of a blocking line.
//!
//! A partial order scores a weighted mean of the times at which it frees the machines, less a
//! credit for each of its jobs. That is the time lost to idling, blocking and setups, against what
//! those jobs usually lose.

use multiversion::multiversion;

use super::insertion::visit;
use crate::search::Context;
use crate::shops::flow::improve::makespan::beam::{Effort, scrambled};
use crate::shops::flow::improve::makespan::insertion::{ANTICIPATORY, NONE, WAITING, narrow};
use crate::shops::flow::improve::makespan::lanes::{LANES, Lanes, lanes_of};
use crate::shops::flow::improve::makespan::window::{SetupRule, Window};

/// Over about this many last jobs for each machine, the weight moves to the last machine.
const ENDING: f32 = 0.07;

/// How partial orders are ranked.
pub(super) struct Guide {
    /// By machine; they sum to 1.
    pub weights: Vec<f32>,
    /// By job.
    pub credits: Vec<f32>,
}

/// Partial orders of one length, best first.
#[derive(Default)]
struct Level {
    nodes: Vec<Node>,
    /// `[node][machine]`.
    free: Vec<i32>,
    /// `[node][block]`: a bit for each job that is still to be placed.
    open: Vec<u16>,
}

#[derive(Clone, Copy)]
struct Node {
    credit: f64,
    /// Equal for nodes with the same jobs.
    signature: u64,
    last: usize,
}

/// A score that sorts as a number does, above the parent and the job in 16 bits each.
type Child = u64;

pub(super) struct Beam<'a> {
    window: &'a Window,
    guide: &'a Guide,
    credit_lanes: Vec<[f32; LANES]>,
    /// The weights at this depth, the same in units of 2^-16 of the heaviest, and the heaviest.
    weights: Vec<f32>,
    shares: Vec<Lanes>,
    heaviest: f32,
    /// How much later than the first machine the parent frees each.
    profile: Vec<Lanes>,
    level: Level,
    children: Vec<Child>,
    /// Children that score this much cannot make the next level.
    threshold: f32,
    /// What scores are counted from.
    origin: f64,
    /// The parent and the job of each node, level by level.
    history: Vec<Vec<u32>>,
}

/// The work of one node at one depth.
pub(super) fn node_work(window: &Window) -> usize {
    350 + 5 * window.machines + window.blocks() * (8 + window.machines)
}

impl<'a> Beam<'a> {
    /// Returns the best order of a beam, which may be up to 2^16 wide.
    pub async fn run(
        window: &'a Window,
        guide: &'a Guide,
        Effort { width, fraction }: Effort,
        context: &mut Context,
    ) -> Vec<u32> {
        let (count, work, phase) =
            (window.edge(), node_work(window) as u64, context.phase(fraction));
        let (mut beam, mut next, mut done) = (Self::new(window, guide), Level::default(), 0.0);
        for depth in 0..count {
            let progress = context.progress(phase);
            let affordable = done * (1.0 - progress) / (progress * (count - depth) as f64);
            let width = if progress > 0.03 { (affordable as usize).clamp(1, width) } else { width };
            beam.begin_level(count - 1 - depth);
            // Some children will turn out to be twins.
            let wanted = width + width / 2;
            for parent in 0..beam.level.nodes.len() {
                expand(&mut beam, parent);
                beam.trim(wanted, 2 * wanted);
                context.spend(work * 2 / 3).await;
            }
            done += beam.level.nodes.len() as f64;
            beam.trim(wanted, wanted);
            beam.children.sort_unstable();
            beam.grow(&mut next, width, context).await;
            std::mem::swap(&mut beam.level, &mut next);
        }
        beam.best_order(context).await
    }

    fn new(window: &'a Window, guide: &'a Guide) -> Self {
        let (mut open, mut credit_lanes) =
            (vec![0; window.blocks()], vec![[0.0; LANES]; window.blocks()]);
        for (job, &credit) in guide.credits.iter().enumerate() {
            open[job / LANES] |= 1 << (job % LANES);
            credit_lanes[job / LANES][job % LANES] = credit;
        }
        let nodes = vec![Node { credit: 0.0, signature: 0, last: window.edge() }];
        Self {
            window,
            guide,
            credit_lanes,
            weights: guide.weights.clone(),
            shares: vec![Lanes::ZERO; window.machines],
            heaviest: 1.0,
            profile: vec![Lanes::ZERO; window.machines],
            level: Level { nodes, free: window.head.clone(), open },
            children: Vec::new(),
            threshold: f32::MAX,
            origin: 0.0,
            history: Vec::new(),
        }
    }

    /// Prepares for children after which `left` jobs remain.
    fn begin_level(&mut self, left: usize) {
        let machines = self.window.machines;
        let ending = (-(left as f32) / (ENDING * machines as f32)).exp();
        let ending = if self.window.is_last { ending } else { 0.0 };
        for (weight, usual) in self.weights.iter_mut().zip(&self.guide.weights) {
            *weight = usual * (1.0 - ending);
        }
        self.weights[machines - 1] += ending;
        self.heaviest = self.weights.iter().copied().fold(0.0, f32::max);
        for (share, weight) in self.shares.iter_mut().zip(&self.weights) {
            *share = Lanes::splat((weight / self.heaviest * 65_535.0) as u16);
        }
        self.origin = f64::from(self.level.free[0]) - self.level.nodes[0].credit;
        self.threshold = f32::MAX;
        self.children.clear();
    }

    /// Keeps the `wanted` best children, once there are more than `most`.
    fn trim(&mut self, wanted: usize, most: usize) {
        if self.children.len() > most {
            let key = (*self.children.select_nth_unstable(wanted).1 >> 32) as u32;
            self.threshold = f32::from_bits(if key >> 31 == 1 { key ^ 1 << 31 } else { !key });
            self.children.truncate(wanted);
        }
    }

    #[inline(always)]
    fn add_children<const RULE: u8>(&mut self, parent: usize) {
        let (window, machines, node) =
            (self.window, self.window.machines, self.level.nodes[parent]);
        let free = &self.level.free[parent * machines..][..machines];
        let (profile, shares) = (&mut self.profile[..machines], &self.shares[..machines]);
        let mut score = (f64::from(free[0]) - node.credit - self.origin) as f32;
        for ((lanes, time), weight) in profile.iter_mut().zip(free).zip(&self.weights) {
            *lanes = narrow(time - free[0]);
            score += weight * (time - free[0]) as f32;
        }
        let setups = if RULE == NONE { &window.time_lanes } else { window.setups_after(node.last) };
        let open = &self.level.open[parent * window.blocks()..][..window.blocks()];
        for (block, &open) in open.iter().enumerate().filter(|block| *block.1 != 0) {
            let times = &window.time_lanes[block * machines..][..machines];
            let setups = &setups[block * machines..][..machines];
            let (mut wait, mut scores) = (Lanes::ZERO, [score; LANES]);
            if free[0] < window.latest_release {
                let releases = &window.release[block * LANES..];
                for ((wait, score), release) in wait.0.iter_mut().zip(&mut scores).zip(releases) {
                    // What does not fit the lanes delays every machine alike.
                    *wait = (release - free[0]).clamp(0, 1 << 14) as u16;
                    *score += (release - free[0] - i32::from(*wait)).max(0) as f32;
                }
            }
            let mut ready = visit::<RULE>(wait, Lanes::ZERO, setups[0], times[0]).1;
            let mut rise = Lanes::ZERO;
            for machine in 1..machines {
                let (entry, end) =
                    visit::<RULE>(ready, profile[machine], setups[machine], times[machine]);
                rise = rise.plus(entry.minus(profile[machine - 1]).part(shares[machine - 1]));
                ready = end;
            }
            rise = rise.plus(ready.minus(profile[machines - 1]).part(shares[machines - 1]));
            let (credits, mut promising) = (&self.credit_lanes[block], 0);
            for lane in 0..LANES {
                scores[lane] += self.heaviest * f32::from(rise.0[lane]) - credits[lane];
                promising |= u16::from(scores[lane] < self.threshold) << lane;
            }
            for lane in lanes_of(promising & open) {
                let bits = scores[lane].to_bits();
                let key = if bits >> 31 == 0 { bits | 1 << 31 } else { !bits };
                self.children
                    .push(u64::from(key) << 32 | (parent << 16 | (block * LANES + lane)) as u64);
            }
        }
    }

    /// Turns the best children into the `next` level; of those with the same jobs and the same
    /// last one, only the best.
    async fn grow(&mut self, next: &mut Level, width: usize, context: &mut Context) {
        let (window, machines, blocks) = (self.window, self.window.machines, self.window.blocks());
        let mut seen = vec![0; (4 * self.children.len()).next_power_of_two()];
        let mut steps = Vec::with_capacity(width.min(self.children.len()));
        next.nodes.clear();
        next.free.clear();
        next.open.clear();
        for &child in &self.children {
            let (parent, job) = (usize::from((child >> 16) as u16), usize::from(child as u16));
            let Node { credit, signature, last } = self.level.nodes[parent];
            let signature = signature.wrapping_add(scrambled(job as u64));
            let key = scrambled(signature ^ job as u64) | 1;
            let bucket = (key >> 32) as usize & (seen.len() - 1);
            if std::mem::replace(&mut seen[bucket], key) == key {
                continue;
            }
            let (credit, at) = (credit + f64::from(self.guide.credits[job]), next.nodes.len());
            next.nodes.push(Node { credit, signature, last: job });
            next.free.extend_from_slice(&self.level.free[parent * machines..][..machines]);
            window.pass_blocking(&mut next.free[at * machines..], last, job);
            next.open.extend_from_slice(&self.level.open[parent * blocks..][..blocks]);
            next.open[at * blocks + job / LANES] &= !(1 << (job % LANES));
            steps.push(child as u32);
            context.spend(node_work(window) as u64 / 3).await;
            if steps.len() == width {
                break;
            }
        }
        self.history.push(steps);
    }

    async fn best_order(mut self, context: &mut Context) -> Vec<u32> {
        let (machines, mut best) = (self.window.machines, (i32::MAX, 0));
        for (at, free) in self.level.free.chunks_mut(machines).enumerate() {
            best = best.min((self.window.close_blocking(free, self.level.nodes[at].last), at));
            context.spend(10 + 3 * machines as u64).await;
        }
        let (mut order, mut node) = (vec![0; self.history.len()], best.1);
        for (job, steps) in order.iter_mut().zip(&self.history).rev() {
            (*job, node) = (steps[node] & 0xffff, (steps[node] >> 16) as usize);
        }
        order
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn expand(beam: &mut Beam<'_>, parent: usize) {
    match beam.window.rule {
        SetupRule::None => beam.add_children::<NONE>(parent),
        SetupRule::Anticipatory => beam.add_children::<ANTICIPATORY>(parent),
        SetupRule::Waiting => beam.add_children::<WAITING>(parent),
    }
}
