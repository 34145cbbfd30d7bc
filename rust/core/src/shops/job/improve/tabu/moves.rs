//! The moves on a critical path, and estimates of the longest path after each.

use super::{Candidate, Choice, Tabu, slot};
use crate::model::Time;
use crate::shops::job::improve::graph::{Graph, Move};

/// This part of the time that another machine takes longer counts against it, as others wait too.
const SURCHARGE: (Time, Time) = (3, 4);

/// The longest paths through some operations that follow each other on a machine, which makes the
/// estimate of Balas and Vazacopoulos (1998) take constant time for each move.
#[derive(Clone, Copy)]
pub(super) struct Run {
    length: Time,
    /// Of the paths that enter from a job, leave to one, and do both.
    end: Time,
    tail: Time,
    through: Time,
}

impl Run {
    #[inline]
    fn then(self, next: Self) -> Self {
        Self {
            length: self.length + next.length,
            end: (self.end + next.length).max(next.end),
            tail: self.tail.max(self.length + next.tail),
            through: self.through.max(next.through).max(self.end + next.tail),
        }
    }

    /// The longest path if the machine is free at `free`, and has `rest` to do afterwards.
    #[inline]
    fn between(self, free: Time, rest: Time) -> Time {
        self.through.max(free + self.tail.max(self.length + rest)).max(self.end + rest)
    }
}

impl Tabu<'_> {
    /// Moves an operation to either end of its block, or one from there into the block.
    pub(super) fn rate_block(&mut self, first: usize, last: usize, choice: &mut Choice) {
        let Graph { nodes, end, tail, .. } = &self.graph;
        self.runs.clear();
        self.runs.extend(self.path[first..=last].iter().map(|&operation| {
            let node = &nodes[operation as usize];
            let (ready, rest) = (end[node.job_before as usize], tail[node.job_after as usize]);
            let (length, end) = (node.length, ready + node.length);
            Run { length, end, tail: length + rest, through: end + rest }
        }));
        // Another first operation cannot help a block that starts at 0, nor another last one that ends all.
        let front_counts = self.graph.start(self.path[first]) > 0;
        let back_counts = self.runs[last - first].tail > self.runs[last - first].length;
        if front_counts {
            let mut passed = self.runs[1];
            for at in first + 1..=last {
                if at > first + 1 {
                    passed = passed.then(self.runs[at - first]);
                }
                self.rate::<true>(first, at, passed.then(self.runs[0]), choice);
            }
            let mut passed = self.runs[0];
            for at in first + 2..=last {
                passed = passed.then(self.runs[at - 1 - first]);
                self.rate::<false>(first, at, self.runs[at - first].then(passed), choice);
            }
        }
        if back_counts {
            let (lowest, own) = (first + usize::from(front_counts), self.runs[last - first]);
            let mut passed = own;
            for at in (lowest..last).rev() {
                if at + 1 < last {
                    passed = self.runs[at + 1 - first].then(passed);
                }
                self.rate::<true>(at, last, passed.then(self.runs[at - first]), choice);
            }
            let mut passed = self.runs[last - 1 - first];
            for at in (lowest..last - 1).rev() {
                passed = self.runs[at - first].then(passed);
                self.rate::<false>(at, last, own.then(passed), choice);
            }
        }
    }

    /// Rates moving the first of a stretch of the path behind the last, or the last before the first.
    #[inline(always)]
    fn rate<const FORWARD: bool>(
        &mut self,
        first: usize,
        last: usize,
        run: Run,
        choice: &mut Choice,
    ) {
        let Graph { nodes, end, tail, encoding, .. } = &self.graph;
        let (one, other) = (self.path[first], self.path[last]);
        let (front, back) = (&nodes[one as usize], &nodes[other as usize]);
        let estimate = run.between(end[front.before as usize], tail[back.after as usize]);
        if estimate > choice.score {
            return;
        }
        let (from, to) = if FORWARD { (front.job_after, other) } else { (one, back.job_before) };
        if self.may_lead(from, to) {
            return;
        }
        let machine = encoding.choices[one as usize];
        let (change, passed) = match FORWARD {
            true => (
                Move { operation: one, machine, before: other, after: back.after },
                (first + 1, last),
            ),
            false => (
                Move { operation: other, machine, before: front.before, after: one },
                (first, last - 1),
            ),
        };
        let is_banned = |&it: &u32| {
            self.bans[if FORWARD { slot(it, one) } else { slot(other, it) }] > self.step
        };
        let is_banned = self.path[passed.0..=passed.1].iter().any(is_banned);
        let candidate =
            Candidate { change, passed: (passed.0 as u32, passed.1 as u32), is_forward: FORWARD };
        self.consider(candidate, estimate, is_banned && estimate >= self.best_length, choice);
    }

    /// False only if there is no path from one node to the other.
    #[inline]
    fn may_lead(&self, from: u32, to: u32) -> bool {
        let Graph { nodes, end, tail, place, .. } = &self.graph;
        let (from, to) = (from as usize, to as usize);
        let (Some(source), Some(target)) = (nodes.get(from), nodes.get(to)) else { return false };
        from == to
            || (place[from] < place[to]
                && end[from] <= end[to] - target.length
                && tail[from] - source.length >= tail[to])
    }

    /// Tries each operation of the path at the places on its other machines that close no cycle.
    pub(super) fn rate_other_machines(&mut self, choice: &mut Choice) {
        let routes = &self.graph.shop.routes;
        for at in 0..self.path.len() {
            let operation = self.path[at];
            let node = self.graph.nodes[operation as usize];
            let ready = self.graph.end[node.job_before as usize];
            let rest = self.graph.tail[node.job_after as usize];
            for alternative in routes.alternatives(operation as usize) {
                let Graph { end, tail, lines, nothing, encoding, .. } = &self.graph;
                let (machine, time) = (alternative.machine, alternative.time);
                let surcharge = (time - node.length).saturating_mul(SURCHARGE.0) / SURCHARGE.1;
                if machine == encoding.choices[operation as usize]
                    || ready + time + rest + surcharge > choice.score
                {
                    continue;
                }
                let line = &lines[machine as usize];
                let mut place = line.partition_point(|&it| end[it as usize] <= ready);
                let mut before = line.get(place.wrapping_sub(1)).copied().unwrap_or(*nothing);
                let mut best = (Time::MAX, before, *nothing);
                loop {
                    let after = line.get(place).copied().unwrap_or(*nothing);
                    let (free, later) = (end[before as usize], tail[after as usize]);
                    let estimate = ready.max(free) + time + rest.max(later);
                    if estimate < best.0 {
                        best = (estimate, before, after);
                    }
                    if later <= rest {
                        break;
                    }
                    (before, place) = (after, place + 1);
                }
                self.work += 35;
                let (estimate, before, after) = best;
                if estimate + surcharge <= choice.score {
                    let is_banned = self.bans[slot(operation, !machine)] > self.step;
                    let change = Move { operation, machine, before, after };
                    let candidate = Candidate { change, passed: (1, 0), is_forward: false };
                    self.consider(
                        candidate,
                        estimate + surcharge,
                        is_banned && estimate >= self.best_length,
                        choice,
                    );
                }
            }
        }
    }
}
