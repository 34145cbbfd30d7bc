//! The earliest times that minimise convex, piecewise linear costs under precedences.
//!
//! That is the dual of a minimum-cost flow: a node that gains by being later supplies flow, which
//! goes along tight arcs to the kinks where delay begins to cost. Successive shortest paths solve
//! it. Where the nodes that can move form chains, merging blocks does (Garey, Tarjan and Wilfong,
//! 1988).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::network::NONE;
use crate::model::Time;

/// The slope of a limit that nothing may pass.
pub(super) const HARD: i128 = i128::MAX;
/// Shortest paths stop after so many steps for each node, or in all, with times that are feasible.
const MOST_STEPS: (usize, usize) = (40, 4_000_000);

#[derive(Clone, Copy)]
struct Node {
    /// What it gains for each tick, before any kink.
    supply: i128,
    /// The first of its arcs in either direction, and of its kinks.
    first_arc: u32,
    first_kink: u32,
    distance: Time,
    /// The arc by which a path has come, and the search that has reached it, plus 1 once it is settled.
    via: u32,
    search: u32,
}

const BLANK: Node =
    Node { supply: 0, first_arc: NONE, first_kink: NONE, distance: 0, via: NONE, search: 0 };

/// Arcs come in pairs, of which the second runs backwards and carries the flow.
#[derive(Clone, Copy)]
struct Arc {
    to: u32,
    next: u32,
    lag: Time,
    flow: i128,
}

/// From `time` on, each tick costs `slope` more.
#[derive(Clone, Copy)]
struct Kink {
    time: Time,
    slope: i128,
    next: u32,
}

#[derive(Default)]
pub(super) struct Convex {
    /// They must obey the arcs, and only ever rise.
    pub times: Vec<Time>,
    nodes: Vec<Node>,
    arcs: Vec<Arc>,
    kinks: Vec<Kink>,
    settled: Vec<u32>,
    queue: BinaryHeap<Reverse<(Time, u32)>>,
    pub steps: usize,
}

impl Convex {
    /// Forgets all but the times, and has a node for each of them.
    pub fn reset(&mut self) {
        self.nodes.clear();
        self.nodes.resize(self.times.len(), BLANK);
        self.arcs.clear();
        self.kinks.clear();
    }

    pub fn add_node(&mut self, time: Time) -> u32 {
        self.times.push(time);
        self.nodes.push(BLANK);
        self.nodes.len() as u32 - 1
    }

    /// `to` stays at least `lag` after `from`.
    #[inline]
    pub fn add_arc(&mut self, from: u32, to: u32, lag: Time) {
        for (from, to, lag) in [(from, to, lag), (to, from, -lag)] {
            let next =
                std::mem::replace(&mut self.nodes[from as usize].first_arc, self.arcs.len() as u32);
            self.arcs.push(Arc { to, next, lag, flow: 0 });
        }
    }

    /// Each tick after `time` costs `slope`.
    #[inline]
    pub fn penalise_after(&mut self, node: u32, time: Time, slope: i128) {
        if slope > 0 {
            let time = time.max(self.times[node as usize]);
            let next = std::mem::replace(
                &mut self.nodes[node as usize].first_kink,
                self.kinks.len() as u32,
            );
            self.kinks.push(Kink { time, slope, next });
        }
    }

    /// Each tick before `time` costs `slope`.
    #[inline]
    pub fn penalise_before(&mut self, node: u32, time: Time, slope: i128) {
        if time > self.times[node as usize] {
            self.nodes[node as usize].supply += slope;
            self.penalise_after(node, time, slope);
        }
    }

    /// Returns false if it has stopped short of the optimum.
    pub fn solve(&mut self) -> bool {
        if self.merge_blocks() {
            return true;
        }
        let limit = self.steps + MOST_STEPS.1.max(MOST_STEPS.0 * self.nodes.len());
        let mut search = 0;
        for source in (0..self.nodes.len()).rev() {
            while self.nodes[source].supply > 0 {
                if self.steps > limit {
                    return false;
                }
                search += 2;
                self.augment(source, search);
            }
        }
        true
    }

    fn arcs_of(&self, node: u32) -> impl Iterator<Item = usize> {
        let known = |arc: u32| (arc != NONE).then_some(arc as usize);
        std::iter::successors(known(self.nodes[node as usize].first_arc), move |&arc| {
            known(self.arcs[arc].next)
        })
    }

    fn kinks_of(&self, node: u32) -> impl Iterator<Item = usize> {
        let known = |kink: u32| (kink != NONE).then_some(kink as usize);
        std::iter::successors(known(self.nodes[node as usize].first_kink), move |&kink| {
            known(self.kinks[kink].next)
        })
    }

    /// Pushes `source` later until some kink resists, and hands that as much of its supply as it takes.
    fn augment(&mut self, source: usize, search: u32) {
        let mut nearest = (Time::MAX, 0, 0);
        self.settled.clear();
        self.queue.clear();
        self.nodes[source] = Node { distance: 0, via: NONE, search, ..self.nodes[source] };
        let mut next = Some(Reverse((0, source as u32)));
        while let Some(Reverse((distance, node))) = next.take().or_else(|| self.queue.pop())
            && distance < nearest.0
        {
            if std::mem::replace(&mut self.nodes[node as usize].search, search + 1) > search {
                continue;
            }
            self.settled.push(node);
            let time = self.times[node as usize];
            for kink in self.kinks_of(node).filter(|&kink| self.kinks[kink].slope > 0) {
                nearest = nearest.min((distance + self.kinks[kink].time - time, node, kink));
            }
            let mut at = self.nodes[node as usize].first_arc;
            while let Some(&Arc { to, next: following, lag, flow }) = self.arcs.get(at as usize) {
                let (reached, target) =
                    (distance + self.times[to as usize] - time - lag, &mut self.nodes[to as usize]);
                let is_nearer = target.search < search
                    || (target.search == search && reached < target.distance);
                if (at.is_multiple_of(2) || flow > 0) && reached < nearest.0 && is_nearer {
                    (target.distance, target.via, target.search) = (reached, at, search);
                    // Tight arcs are the usual ones, and need no queue.
                    match reached == distance && next.is_none() {
                        true => next = Some(Reverse((reached, to))),
                        false => self.queue.push(Reverse((reached, to))),
                    }
                }
                at = following;
            }
        }
        let (shift, sink, kink) = nearest;
        self.steps += self.settled.len();
        for &node in &self.settled {
            self.times[node as usize] += (shift - self.nodes[node as usize].distance).max(0);
        }
        let mut amount = self.nodes[source].supply.min(self.kinks[kink].slope);
        for is_known in [false, true] {
            let mut via = self.nodes[sink as usize].via as usize;
            while via != NONE as usize {
                match (is_known, via.is_multiple_of(2)) {
                    (false, false) => amount = amount.min(self.arcs[via].flow),
                    (false, true) => {}
                    (true, is_forward) => {
                        self.arcs[via | 1].flow += if is_forward { amount } else { -amount }
                    }
                }
                via = self.nodes[self.arcs[via ^ 1].to as usize].via as usize;
            }
        }
        self.nodes[source].supply -= amount;
        self.kinks[kink].slope -= amount;
    }

    /// Solves the problem if all that a supply can push forms chains in the order of the nodes.
    fn merge_blocks(&mut self) -> bool {
        // A node's `via` is the arc that pushes it, and its `distance` the lags along its chain.
        for node in 0..self.nodes.len() as u32 {
            let Node { supply, via, distance, .. } = self.nodes[node as usize];
            let mut onward =
                self.arcs_of(node).filter(|arc| arc % 2 == 0 && (supply > 0 || via != NONE));
            let (Some(at), other) = (onward.next(), onward.next()) else { continue };
            drop(onward);
            let Arc { to, lag, .. } = self.arcs[at];
            let target = &mut self.nodes[to as usize];
            if other.is_some() || to <= node || target.via != NONE {
                return false;
            }
            (target.via, target.distance, target.search) = (at as u32, distance + lag, 0);
            self.nodes[node as usize].search = 1;
        }
        self.queue.clear();
        for last in 0..self.nodes.len() as u32 {
            let Node { supply, via, search, .. } = self.nodes[last as usize];
            if search == 0 && (supply > 0 || via != NONE) {
                self.time_chain(last);
            }
        }
        self.steps += self.nodes.len();
        true
    }

    fn time_chain(&mut self, last: u32) {
        self.settled.clear();
        self.queue.clear();
        let mut node = last;
        loop {
            let Node { mut supply, distance, via, mut first_kink, .. } = self.nodes[node as usize];
            while let Some(kink) = self.kinks.get(first_kink as usize) {
                self.queue.push(Reverse((kink.time - distance, first_kink)));
                first_kink = kink.next;
            }
            while let Some(&Reverse((time, kink))) = self.queue.peek().filter(|_| supply > 0) {
                let slope = &mut self.kinks[kink as usize].slope;
                (supply, *slope) = (supply - supply.min(*slope), *slope - supply.min(*slope));
                self.times[node as usize] = self.times[node as usize].max(time + distance);
                if *slope == 0 {
                    self.queue.pop();
                }
            }
            self.settled.push(node);
            let Some(arc) = self.arcs.get(via as usize ^ 1) else { break };
            node = arc.to;
        }
        let mut block = Time::MIN;
        for &node in self.settled.iter().rev() {
            let distance = self.nodes[node as usize].distance;
            block = block.max(self.times[node as usize] - distance);
            self.times[node as usize] = block + distance;
        }
    }
}
