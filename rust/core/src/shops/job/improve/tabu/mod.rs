//! Tabu search on the blocks of one critical path: the neighbourhood N7 (Zhang and others, 2007),
//! and reinsertion on another machine (Mastrolilli and Gambardella, 2000).

mod moves;

use moves::Run;

use super::graph::{Graph, Move};

use crate::model::{Encoding, Time};
use crate::operators::Random;
use crate::search::{Context, Phase};

/// The slots of the table of bans. Few are in force at once, so they seldom share one.
const BAN_BITS: u32 = 14;
/// The steps for which an arc, or a machine, stays banned: so many, and up to so many more.
const ARC_TENURE: (usize, usize) = (5, 8);
const MACHINE_TENURE: (usize, usize) = (10, 10);

/// A move, and the places on the path of the first and last operation that it passes.
#[derive(Clone, Copy, Default)]
struct Candidate {
    change: Move,
    passed: (u32, u32),
    is_forward: bool,
}

/// The best allowed candidate so far, and a random one for when all are banned.
struct Choice {
    best: Option<Candidate>,
    score: Time,
    ties: usize,
    banned: Option<Candidate>,
    bans: usize,
}

pub(in crate::shops::job) struct Tabu<'a> {
    pub graph: Graph<'a>,
    pub best: Encoding,
    pub best_length: Time,
    /// By the hash of an arc, or of an operation on a machine: the step from which it is allowed.
    bans: Box<[u64; 1 << BAN_BITS]>,
    step: u64,
    path: Vec<u32>,
    runs: Vec<Run>,
    random: Random,
    work: u64,
}

#[inline]
fn slot(one: u32, other: u32) -> usize {
    ((u64::from(one) << 32 | u64::from(other)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        >> (64 - BAN_BITS)) as usize
}

impl<'a> Tabu<'a> {
    pub fn new(graph: Graph<'a>, seed: u64) -> Self {
        Self {
            best: Encoding::default(),
            best_length: Time::MAX,
            bans: vec![0; 1 << BAN_BITS].try_into().expect("the length is right"),
            step: 0,
            path: Vec::new(),
            runs: Vec::new(),
            random: Random::new(seed, 0),
            work: 0,
            graph,
        }
    }

    /// Searches from `start` until `patience` steps bring nothing, or the phase ends.
    pub async fn run(
        &mut self,
        start: &Encoding,
        patience: u64,
        phase: Phase,
        context: &mut Context,
    ) {
        self.graph.load(start);
        self.step += 1 << 20;

        let (mut deadline, mut is_new) = (self.step + patience, true);
        self.note_best();
        self.work += 20 * start.order.len() as u64;
        loop {
            let is_over = !self.advance() || self.step >= deadline;
            if self.graph.length < self.best_length {
                self.note_best();
                (deadline, is_new) = (self.step + patience, true);
            }
            if context.charge(std::mem::take(&mut self.work)) || is_over {
                if std::mem::take(&mut is_new) {
                    context.offer(&self.best);
                }
                context.spend(0).await;
                if is_over || context.progress(phase) >= 1.0 {
                    return;
                }
            }
        }
    }

    fn note_best(&mut self) {
        self.best.copy_from(&self.graph.encoding);
        self.best_length = self.graph.length;
        self.work += self.best.order.len() as u64 / 4;
    }

    /// Makes one move; false if there is none.
    pub(in crate::shops::job) fn advance(&mut self) -> bool {
        self.step += 1;
        self.trace_path();
        let mut choice = Choice { best: None, score: Time::MAX, ties: 0, banned: None, bans: 0 };
        let mut first = 0;
        while first < self.path.len() {
            let follows =
                |&at: &usize| self.graph.nodes[self.path[at] as usize].before == self.path[at - 1];
            let last = (first + 1..self.path.len()).take_while(follows).last().unwrap_or(first);
            if last > first {
                self.rate_block(first, last, &mut choice);
            }
            first = last + 1;
        }
        if self.graph.shop.routes.is_flexible() {
            self.rate_other_machines(&mut choice);
        }
        let Some(candidate) = choice.best.or(choice.banned) else { return false };
        let old_machine = self.graph.encoding.choices[candidate.change.operation as usize];
        let timed = self.graph.apply(candidate.change);
        self.ban(candidate, old_machine, timed.is_none());
        self.work += 100 + 25 * self.path.len() as u64 + 3 * timed.unwrap_or(0) as u64 / 2;
        true
    }

    /// A longest path, drawn at random where there are several.
    fn trace_path(&mut self) {
        let Self { graph, random, path, .. } = self;
        let Graph { nodes, end, tail, last_steps, length, .. } = graph;
        let (mut operation, mut ties) = (0, 0);
        for (&last, rest) in last_steps.iter().zip(&tail[nodes.len()..]) {
            if end[last as usize] + rest == *length {
                ties += 1;
                if ties == 1 || random.below(ties) == 0 {
                    operation = last;
                }
            }
        }
        path.clear();
        let mut coins = random.bits();
        while let Some(node) = nodes.get(operation as usize) {
            path.push(operation);
            let (by_job, by_machine) = (end[node.job_before as usize], end[node.before as usize]);
            let takes_job = by_job + (coins & 1) as Time > by_machine;
            operation = std::hint::select_unpredictable(takes_job, node.job_before, node.before);
            coins = coins.rotate_right(1);
        }
        path.reverse();
    }

    #[inline]
    fn consider(
        &mut self,
        candidate: Candidate,
        score: Time,
        is_banned: bool,
        choice: &mut Choice,
    ) {
        if is_banned {
            choice.bans += 1;
            if choice.best.is_none() && self.random.below(choice.bans) == 0 {
                choice.banned = Some(candidate);
            }
            return;
        }
        choice.ties = if score < choice.score { 1 } else { choice.ties + 1 };
        if choice.ties == 1 || self.random.below(choice.ties) == 0 {
            (choice.best, choice.score) = (Some(candidate), score);
        }
    }

    /// Bans the way back or, if the move has failed, the move itself.
    fn ban(
        &mut self,
        Candidate { change, passed, is_forward }: Candidate,
        old_machine: u32,
        has_failed: bool,
    ) {
        let until = self.step + (ARC_TENURE.0 + self.random.below(ARC_TENURE.1)) as u64;
        for &other in &self.path[passed.0 as usize..passed.1 as usize + 1] {
            let was_first = is_forward != has_failed;
            let arc = if was_first {
                slot(change.operation, other)
            } else {
                slot(other, change.operation)
            };
            self.bans[arc] = until;
        }
        if change.machine != old_machine {
            let machine = if has_failed { change.machine } else { old_machine };

            self.bans[slot(change.operation, !machine)] =
                self.step + (MACHINE_TENURE.0 + self.random.below(MACHINE_TENURE.1)) as u64;
        }
    }
}
