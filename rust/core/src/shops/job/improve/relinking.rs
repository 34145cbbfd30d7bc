//! Path relinking in a small population of tabu searches' results (Peng, Lü and Cheng, 2015), which
//! keeps its members apart by a distance that shrinks to 0 (Constantino and Segura, 2022).

use super::graph::Graph;
use super::tabu::Tabu;

use crate::model::{Encoding, Time};
use crate::operators::Random;
use crate::search::{Context, Phase, Shop, sorted_jobs};
use crate::shops::job::JobShop;

/// With fewer steps of the tabu search for each operation, one long search beats a population.
const LEAST_STEPS: f64 = 60.0;
/// The population has this many members times the root of those steps, and at most the next.
const SIZE: (f64, usize) = (0.15, 30);
/// A tabu search ends once this part of a member's steps has brought nothing.
const PATIENCE: f64 = 0.055;
/// At first, members keep this part of their mean distance.
const SPREAD: f64 = 0.35;
/// From this part of the time on, it takes in the other lanes' finds.
const SHARING: f64 = 0.6;

/// The steps of the tabu search that `work` pays for, for each operation.
pub(super) fn steps_for_each(shop: &JobShop, work: f64) -> f64 {
    let count = shop.items() as f64;
    work / (400.0 + 3.0 * count) / count
}

struct Member {
    /// In order of starts.
    encoding: Encoding,
    length: Time,
    /// By operation: its place in that order, and among the operations of its machine.
    place: Vec<u32>,
    turn: Vec<u32>,
}

impl Member {
    fn of(graph: &mut Graph, encoding: &Encoding) -> Self {
        graph.load(encoding);
        let (encoding, count) = (graph.by_start(), encoding.order.len());
        let (mut place, mut turn) = (vec![0; count], vec![0; count]);
        encoding.order.iter().zip(0..).for_each(|(&it, at)| place[it as usize] = at);
        for line in &graph.lines {
            line.iter().zip(0..).for_each(|(&it, at)| turn[it as usize] = at);
        }
        Self { encoding, length: graph.length, place, turn }
    }

    fn distance(&self, other: &Self) -> f64 {
        let turns = self.turn.iter().zip(&other.turn).map(|(a, b)| u64::from(a.abs_diff(*b)));
        let machines = self.encoding.choices.iter().zip(&other.encoding.choices);
        (turns.sum::<u64>() + machines.filter(|(a, b)| a != b).count() as u64) as f64
    }

    /// A schedule on the way to `other`: places are mixed, so orders that both have stay.
    fn towards(&self, other: &Self, random: &mut Random) -> Encoding {
        let part = (256.0 * (0.5 + 0.4 * (random.unit() - 0.5))) as u64;
        let mixed = |it: usize| {
            (256 - part) * u64::from(self.place[it]) + part * u64::from(other.place[it])
        };
        let pairs = self.encoding.choices.iter().zip(&other.encoding.choices);
        let choices = pairs
            .map(|(&ours, &theirs)| if (random.below(256) as u64) < part { theirs } else { ours });
        Encoding { choices: choices.collect(), order: sorted_jobs(self.place.len(), mixed) }
    }
}

pub(in crate::shops::job) struct Population<'a> {
    tabu: Tabu<'a>,
    members: Vec<Member>,
    patience: u64,
}

impl<'a> Population<'a> {
    pub fn new(tabu: Tabu<'a>) -> Self {
        Self { tabu, members: Vec::new(), patience: 0 }
    }

    /// Breeds for the time that is left, from several `seeds`, or from one and random orders.
    pub async fn evolve(&mut self, mut seeds: Vec<Encoding>, context: &mut Context) {
        let (shop, phase) = (self.tabu.graph.shop, context.phase(1.0));
        let count = shop.items() as f64;
        let steps = steps_for_each(shop, context.work_left());
        if steps < LEAST_STEPS {
            return self.tabu.run(&context.best().encoding.clone(), 1 << 40, phase, context).await;
        }
        let size = ((SIZE.0 * steps.sqrt()) as usize).clamp(2, SIZE.1);
        let size = if seeds.len() > 1 { seeds.len() } else { size };
        self.patience = (PATIENCE * steps * count / size as f64).max(200.0) as u64;
        self.members.clear();
        while self.members.len() < size && context.progress(phase) < 1.0 {
            let start = seeds
                .pop()
                .unwrap_or_else(|| shop.dispatch(context.random.permutation(shop.jobs.count())));
            context.spend(150 * count as u64).await;
            let member = self.improved(&start, phase, context).await;
            self.members.push(member);
        }
        let pairs = self.members.iter().zip(self.members.iter().skip(1));
        let spread = SPREAD * pairs.map(|(a, b)| a.distance(b)).sum::<f64>() / (size - 1) as f64;
        let mut gift = None;
        while context.progress(phase) < 1.0 {
            let progress = context.progress(phase);
            if progress > SHARING
                && gift.replace(context.best().values) != Some(context.best().values)
            {
                let best = Member::of(&mut self.tabu.graph, &context.best().encoding);
                self.admit(best, spread * (1.0 - progress));
            }
            let (one, other) = context.random.pair(self.members.len());
            let child = self.members[one].towards(&self.members[other], &mut context.random);
            let child = self.improved(&child, phase, context).await;
            self.admit(child, spread * (1.0 - progress));
        }
    }

    async fn improved(&mut self, start: &Encoding, phase: Phase, context: &mut Context) -> Member {
        self.tabu.run(start, self.patience, phase, context).await;
        context.spend(100 * start.order.len() as u64).await;
        Member::of(&mut self.tabu.graph, &self.tabu.best)
    }

    /// Drops the worse of the two closest members if they are within `radius`, and else the worst.
    fn admit(&mut self, child: Member, radius: f64) {
        self.members.insert(0, child);
        self.members.sort_by_key(|member| member.length);
        let members = &self.members;
        let pairs =
            (1..members.len()).flat_map(|worse| (0..worse).map(move |better| (worse, better)));
        let gaps = pairs.map(|(worse, better)| (members[worse].distance(&members[better]), worse));
        let closest = gaps.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|gap| gap.0 <= radius);
        self.members.remove(closest.map_or(members.len() - 1, |gap| gap.1));
    }
}
