//! How the beam search ranks partial orders.
//!
//! The value is a soft maximum of the machine bounds, plus terms that fade as the order fills: each
//! machine's share of wasted time (Libralesso and others, 2022), and waste on the machines that a
//! side reaches first. Children are screened by its gradient, and the best are valued in full.

use crate::operators::Random;
use crate::search::Context;
use crate::shops::flow::improve::makespan::node::{BACK, CHUNK, FRONT, Node, Pool};
use crate::shops::flow::improve::makespan::window::{SetupRule, Window};

/// Which end a node grows at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Branching {
    Forward,
    Alternate,
    /// The end with fewer children.
    Tighter,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub branching: Branching,
    /// The soft maximum's part, against the plain one's.
    softness: f32,
    /// The soft maximum's reach, in mean times for each root of the jobs left.
    temperature: f32,
    /// The weight of waste on a side's first machines, against that on its last.
    slant: f32,
    /// The weight of the shares of wasted time, and the power by which it sets in.
    waste_share: f32,
    onset: f32,
}

impl Style {
    /// Even and odd turns differ, and chance adds to it, since no style is best on all instances.
    pub fn draw(window: &Window, turn: usize, random: &mut Random) -> Self {
        let (jobs, machines) = (window.edge() as f32, window.machines as f32);
        let is_firm = turn.is_multiple_of(2) == (window.machines > 25);
        // On long lines the machine bounds say little until late, and waste has to lead.
        let length = (machines / 20.0).sqrt().min(2.0);
        let is_plain = window.rule == SetupRule::None;
        let (softness, temperature, slant, waste_share) = match (is_plain, is_firm) {
            (true, true) => (0.7, 0.5, 0.9 * length * (100.0 / jobs).powf(0.15), 2.0),
            (true, false) => (0.5, 0.35, 0.4 * length * (100.0 / jobs).powf(0.15), 2.0),
            (false, true) => (0.8, 0.7, 0.3, 1.6 * length),
            (false, false) => (0.85, 0.5, 0.4, 1.1 * length),
        };
        // The back cannot see what releases allow.
        let latest = window.latest_release as f32;
        let is_staggered = latest > window.mean_time * jobs / 4.0;
        let mut near = |value: f32| value * (0.8 + 0.4 * random.unit() as f32);
        Self {
            branching: match is_plain {
                _ if is_staggered && !is_firm => Branching::Forward,
                true => Branching::Tighter,
                false => Branching::Alternate,
            },
            softness,
            temperature: near(temperature),
            slant: near(slant),
            waste_share: near(waste_share),
            onset: if is_plain { (25.0 / machines).clamp(0.65, 1.0) } else { 0.5 },
        }
    }
}

/// A linear estimate of the values of a node's children on one side.
pub(crate) struct Gradient {
    pub base: f32,
    pub by_waste: f32,
    pub by_slack: f32,
    /// For each unit by which the job's length exceeds the mean.
    pub by_length: f32,
}

/// The value of nodes at one depth.
pub(crate) struct Guide {
    style: Style,
    mean_time: f32,
    /// The largest load, which values are counted from.
    origin: i32,
    span: f32,
    /// From 1 on the first machine to -1 on the last, over the number of machines.
    tilt: Vec<f32>,
    machines: usize,
    temperature: f32,
    slant: f32,
    waste_share: f32,
    /// Of the node last valued: each machine's part in the soft maximum, their sum, the bound.
    parts: Vec<f32>,
    all_parts: f32,
    pub bound: i32,
    derivatives: Vec<f32>,
    pub weights: Vec<i16>,
}

impl Guide {
    pub fn new(style: Style, window: &Window, pool: &Pool) -> Self {
        let (machines, width) = (window.machines, pool.load.len());
        let tilt = |at| ((machines - 1) as f32 - 2.0 * at as f32) / (machines * machines) as f32;
        let mut tilt: Vec<f32> = (0..machines).map(tilt).collect();
        tilt.resize(width, 0.0);
        Self {
            style,
            mean_time: window.mean_time,
            origin: pool.load.iter().copied().max().unwrap_or(0),
            span: window.mean_time * (window.edge() + 2 * machines) as f32,
            tilt,
            machines,
            temperature: 1.0,
            slant: 0.0,
            waste_share: 0.0,
            parts: vec![0.0; width],
            all_parts: 1.0,
            bound: 0,
            derivatives: vec![0.0; width],
            weights: vec![0; width],
        }
    }

    pub fn set_depth(&mut self, placed: usize, count: usize) {
        let left = (count + 1 - placed) as f32;
        let (open, done) = (left / count as f32, placed as f32 / count as f32);
        self.temperature = self.style.temperature * self.mean_time * left.sqrt();
        self.slant = self.style.slant * open;
        let fade = open * done.powf(self.style.onset);
        self.waste_share = self.style.waste_share * fade * self.span / self.machines as f32;
    }

    #[inline(always)]
    pub fn value(&mut self, pool: &Pool, node: &Node) -> f32 {
        let ((heads, front), (tails, back)) = (node.side(FRONT), node.side(BACK));
        let chunks = pool.load.len() / CHUNK;
        let [load, heads, front, tails, back] = [
            chunked(&pool.load, chunks),
            chunked(heads, chunks),
            chunked(front, chunks),
            chunked(tails, chunks),
            chunked(back, chunks),
        ];
        let mut bounds = [node.floor; CHUNK];
        for at in 0..chunks {
            for lane in 0..CHUNK {
                bounds[lane] = bounds[lane].max(load[at][lane] + front[at][lane] + back[at][lane]);
            }
        }
        let bound = bounds.into_iter().fold(0, i32::max);
        let (tilt, parts) =
            (chunked(&self.tilt, chunks), &mut self.parts.as_chunks_mut::<CHUNK>().0[..chunks]);
        let (decay, slant, waste_share) = (0.125 / self.temperature, self.slant, self.waste_share);
        let (mut all_parts, mut extra) = ([0.0; CHUNK], [0.0; CHUNK]);
        for at in 0..chunks {
            let (load, heads, front, tails, back, tilt) =
                (load[at], heads[at], front[at], tails[at], back[at], tilt[at]);
            let mut part = [0.0; CHUNK];
            for lane in 0..CHUNK {
                // (1 - x / 8)^8 stands in for exp(-x).
                let root = 1.0 - (bound - load[lane] - front[lane] - back[lane]) as f32 * decay;
                let root = if root > 0.01 { root * root } else { 0.0 };
                part[lane] = (root * root) * (root * root);
                all_parts[lane] += part[lane];
                let (front, back) = (front[lane] as f32, back[lane] as f32);
                let (head, tail) = (heads[lane] as f32 + 1.0, tails[lane] as f32 + 1.0);
                let shares = (front * tail + back * head) / (head * tail);
                extra[lane] += waste_share * shares + slant * tilt[lane] * (front - back);
            }
            parts[at] = part;
        }
        (self.bound, self.all_parts) = (bound, sum(all_parts).max(1.0));
        let softening = self.style.softness * self.temperature * self.all_parts.ln();
        (bound - self.origin) as f32 + softening + sum(extra)
    }

    /// Sets [`Guide::weights`] for a side of the node last valued, whose value was `value`.
    #[inline(always)]
    pub fn gradient(&mut self, node: &Node, side: usize, value: f32, limit: i32) -> Gradient {
        let chunks = self.tilt.len() / CHUNK;
        let (reach, waste) =
            (chunked(node.side(side).0, chunks), chunked(node.side(side).1, chunks));
        let (tilt, parts) = (chunked(&self.tilt, chunks), chunked(&self.parts, chunks));
        let slant = if side == FRONT { self.slant } else { -self.slant };
        let (by_part, mean, share) =
            (self.style.softness / self.all_parts, self.mean_time, self.waste_share);
        let mut by_time = [0.0; CHUNK];
        for (at, derivatives) in
            self.derivatives.as_chunks_mut::<CHUNK>().0[..chunks].iter_mut().enumerate()
        {
            let (reach, waste, tilt, parts) = (reach[at], waste[at], tilt[at], parts[at]);
            let mut gradient = [0.0; CHUNK];
            for lane in 0..CHUNK {
                let inverse = 1.0 / (reach[lane] as f32 + mean);
                let dilution = share * waste[lane] as f32 * inverse * inverse;
                by_time[lane] += dilution;
                gradient[lane] =
                    by_part * parts[lane] + slant * tilt[lane] + share * inverse - dilution;
            }
            *derivatives = gradient;
        }
        let derivatives = &self.derivatives[..self.machines];
        // Non-negative floats order as their bits do, and whole numbers reduce in vector code.
        let steepest =
            derivatives.iter().map(|gradient| gradient.abs().to_bits()).fold(0, u32::max);
        let scale = 32_000.0 / f32::from_bits(steepest).max(1e-6);
        for (weight, gradient) in self.weights.iter_mut().zip(&self.derivatives) {
            // Adding 1.5 * 2^23 leaves the rounded number in the low bits.
            *weight = (gradient * scale + 12_582_912.0).to_bits() as i16;
        }
        let (by_time, hardness) = (sum(by_time), 1.0 - self.style.softness);
        Gradient {
            base: value - by_time * mean
                + hardness * (limit - self.bound).min(u16::MAX.into()) as f32,
            by_waste: 65_536.0 / scale,
            by_slack: -hardness,
            by_length: -by_time / self.machines as f32,
        }
    }
}

#[inline(always)]
fn chunked<T>(row: &[T], chunks: usize) -> &[[T; CHUNK]] {
    &row.as_chunks().0[..chunks]
}

#[inline(always)]
fn sum(x: [f32; CHUNK]) -> f32 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}

/// The mean setup that each job is likely to need on `[entry, exit]`, relative to other jobs:
/// soft potentials of the assignment of successors.
///
/// Nodes are credited with them, or the beam would leave the awkward jobs to the last.
pub(crate) async fn setup_potentials(window: &Window, context: &mut Context) -> Vec<[f32; 2]> {
    let (count, machines) = (window.edge(), window.machines);
    let mut potentials = vec![[0.0; 2]; count + 1];
    if window.rule == SetupRule::None || !(3..=1024).contains(&count) {
        return potentials;
    }
    let mut costs = Vec::with_capacity(count * count);
    for previous in 0..count {
        for next in 0..count {
            let link = window.link(previous, next);
            costs.push(
                (0..machines).map(|at| f32::from(link.on(at))).sum::<f32>() / machines as f32,
            );
        }
        context.spend((count * machines) as u64).await;
    }
    let mean = costs.iter().map(|&cost| f64::from(cost)).sum::<f64>() / costs.len() as f64;
    let spread: f64 = costs.iter().map(|&cost| (f64::from(cost) - mean).abs()).sum();
    let temperature = (0.5 * spread / costs.len() as f64).max(0.1) as f32;
    for end in [0, 1, 0, 1] {
        for job in 0..count {
            let reduced = (0..count).filter(|&other| other != job).map(|other| {
                let arc = if end == 0 { other * count + job } else { job * count + other };
                costs[arc] - potentials[other][1 - end]
            });
            let least = reduced.clone().fold(f32::MAX, f32::min);
            let crowd: f32 = reduced.map(|cost| ((least - cost) / temperature).exp()).sum();
            potentials[job][end] = least - temperature * crowd.ln();
            context.spend(count as u64 * 10).await;
        }
    }
    for end in 0..2 {
        let mean =
            potentials[..count].iter().map(|potential| potential[end]).sum::<f32>() / count as f32;
        potentials[..count].iter_mut().for_each(|potential| potential[end] -= mean);
    }
    potentials
}
