//! Branch and bound on the assignment relaxation (Carpaneto and Toth, 1980).
//!
//! A node is a cheapest assignment of successors. Its children break its shortest cycle: each bans
//! one arc and keeps those before it, so one shortest path solves it. Every node is also patched
//! into a tour. Costs are reduced by the root's potentials, which leaves few arcs worth a look.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::patching::{Arcs, Links};
use crate::model::Time;
use crate::search::assignment::Assignment;
use crate::search::{Context, sorted_jobs};

/// The cities in all nodes of one path. Only a mass of ties leads deeper.
const MOST_CELLS: usize = 1 << 20;

#[derive(Clone)]
struct Node {
    links: Links,
    /// For leaving each city, and for entering it.
    potentials: Vec<[Time; 2]>,
    /// Whether the arc into each city must stay.
    is_kept: Vec<bool>,
    cost: Time,
}

struct Frame {
    node: Node,
    /// The cities of the cycle to break whose arcs may go.
    cycle: Vec<u32>,
    /// The cost and the place in `cycle` of each child still to visit, the cheapest last.
    open: Vec<(Time, usize)>,
    /// The arc that was banned to get here.
    ban: Option<usize>,
}

/// The search for a shortest tour. Lengths must stay below 2^48, and cities below 2^12.
pub(crate) struct Subtours {
    arcs: Arcs,
    root: Node,
    /// The cost of the root's assignment, from which the costs below are counted.
    base: Time,
    /// No tour is cheaper.
    floor: Time,
    /// Only cheaper tours are of interest.
    best: Time,
    /// The current pass visits the nodes below this.
    ceiling: Time,
    path: Vec<Frame>,
    is_banned: Vec<bool>,
    /// For each city, how far it is in the last shortest path search, and from which.
    reached: Vec<(Time, u32)>,
    settled: Vec<u32>,
    heap: BinaryHeap<Reverse<(Time, bool, u32)>>,
    work: u64,
}

impl Subtours {
    /// `costs[from][to]` is not negative, for at least two cities. `length` is that of some tour.
    pub async fn new(mut costs: Vec<Vec<Time>>, length: Time, context: &mut Context) -> Self {
        let (size, mut ranked) = (costs.len(), Vec::new());
        // The assignment is found much sooner if no city is cheaper to enter than others.
        let mut usual = vec![0; size];
        for row in &costs {
            usual.iter_mut().zip(row).for_each(|(sum, cost)| *sum += cost);
            context.spend(size as u64).await;
        }
        usual.iter_mut().for_each(|sum| *sum /= size as Time);
        let most = usual.iter().copied().fold(0, Time::max);
        let surcharges: Vec<Time> = usual.iter().map(|own| most - own).collect();
        let mut assignment = Assignment::new(size);
        let cost = |from: usize, to: usize| (from != to).then(|| costs[from][to] + surcharges[to]);
        let total = assignment.solve(context, size, cost).await.expect("every tour is a matching");
        let base = total - surcharges.iter().sum::<Time>();
        for (from, row) in costs.iter_mut().enumerate() {
            for (to, cost) in row.iter_mut().enumerate() {
                *cost += surcharges[to]
                    - assignment.row_potentials()[from]
                    - assignment.column_potentials()[to];
            }
            // Ties go round from the city itself, so that they don't all favour the first ones.
            let others = sorted_jobs(size - 1, |step| row[(from + 1 + step) % size]).into_iter();
            ranked.push(others.map(|step| (from as u32 + 1 + step) % size as u32).collect());
            context.spend(40 * size as u64).await;
        }
        let links = Links::of(assignment.columns().iter().map(|&to| to as u32).collect());
        let root =
            Node { links, potentials: vec![[0; 2]; size], is_kept: vec![false; size], cost: 0 };
        let (path, settled, heap) = Default::default();
        Self {
            arcs: Arcs { costs, ranked },
            root,
            base,
            floor: 0,
            best: length - base,
            ceiling: 0,
            path,
            is_banned: vec![false; size * size],
            reached: vec![(0, 0); size],
            settled,
            heap,
            work: 0,
        }
    }

    /// No tour is shorter.
    pub fn bound(&self) -> Time {
        self.base + self.floor.min(self.best)
    }

    /// Whether the bound can rise no further, or the search has run out of room.
    pub fn is_over(&self) -> bool {
        self.floor >= self.best || self.path.len() * self.reached.len() > MOST_CELLS
    }

    /// From here on, only tours below `length` are of interest.
    pub fn tighten(&mut self, length: Time) {
        self.best = self.best.min(length - self.base);
    }

    /// Visits a node. Returns a tour from city 0 on, if it finds one that is shorter than all
    /// before.
    pub async fn step(&mut self, context: &mut Context) -> Option<Vec<u32>> {
        context.spend(30 * self.reached.len() as u64).await;
        let is_root = self.path.is_empty();
        let (node, ban) = if is_root { (self.root.clone(), None) } else { self.descend()? };
        let cycles = node.links.cycles();
        let may_go = |city: &u32| !node.is_kept[node.links.next[*city as usize] as usize];
        let loose = cycles.iter().map(|cycle| cycle.iter().copied().filter(may_go).collect());
        let cycle = loose.min_by_key(Vec::len).filter(|_| cycles.len() > 1).unwrap_or_default();
        let tour = self.arcs.patch(&node.links, cycles, self.best - node.cost, &mut self.work);
        if let Some((_, added)) = tour {
            self.best = node.cost + added;
        }
        if is_root {
            // Each pass that ends lifts the bound, and looks where the best tours are likeliest.
            self.ceiling = self.floor + 1 + (self.floor / 4).max(self.best / 16);
        }
        let (mut trial, mut open) = (node.clone(), Vec::new());
        for (place, &city) in cycle.iter().enumerate() {
            open.extend(self.detour(&trial, city).map(|rise| (node.cost + rise, place)));
            trial.is_kept[node.links.next[city as usize] as usize] = true;
            context.spend(std::mem::take(&mut self.work)).await;
        }
        open.sort_unstable_by(|a, b| b.cmp(a));
        self.path.push(Frame { node, cycle, open, ban });
        tour.map(|(links, _)| links.cycle(0).collect())
    }

    /// The next child of the last node with the arc that it bans, or else a step back.
    fn descend(&mut self) -> Option<(Node, Option<usize>)> {
        let frame = self.path.last_mut()?;
        let Some((_, place)) = frame.open.pop().filter(|child| child.0 < self.best) else {
            match self.path.pop()?.ban {
                Some(arc) => self.is_banned[arc] = false,
                None => self.floor = self.ceiling,
            }
            return None;
        };
        let (mut node, city) = (frame.node.clone(), frame.cycle[place]);
        for &earlier in &frame.cycle[..place] {
            node.is_kept[node.links.next[earlier as usize] as usize] = true;
        }
        let rise = self.detour(&node, city)?;
        let arc = city as usize * self.reached.len() + node.links.next[city as usize] as usize;
        self.is_banned[arc] = true;
        self.reassign(&mut node, city, rise);
        Some((node, Some(arc)))
    }

    /// What it costs to give `start` another successor, if the node then stays below the ceiling.
    fn detour(&mut self, node: &Node, start: u32) -> Option<Time> {
        let (top, goal) = (self.ceiling.min(self.best), node.links.next[start as usize]);
        let (size, mut limit) = (self.reached.len(), top - node.cost);
        self.reached.fill((Time::MAX, 0));
        self.settled.clear();
        self.heap.clear();
        self.work += size as u64;
        let (mut from, mut distance) = (start, 0);
        loop {
            let (costs, row) = (&self.arcs.costs[from as usize], from as usize * size);
            let offset = distance - node.potentials[from as usize][0];
            let ranked = self.arcs.ranked[from as usize].iter().map(|&to| to as usize);
            for to in ranked.take_while(|&to| costs[to] < top) {
                let distance = offset + costs[to] - node.potentials[to][1];
                let is_goal = to == goal as usize;
                self.work += 5;
                if distance < limit.min(self.reached[to].0)
                    && !(node.is_kept[to] || self.is_banned[row + to] || (is_goal && from == start))
                {
                    self.reached[to] = (distance, from);
                    self.heap.push(Reverse((distance, !is_goal, to as u32)));
                    limit = if is_goal { distance } else { limit };
                    self.work += 40;
                }
            }
            let mut nearest = std::iter::from_fn(|| self.heap.pop()).map(|entry| entry.0);
            let (length, _, city) =
                nearest.find(|entry| entry.0 == self.reached[entry.2 as usize].0)?;
            if city == goal {
                return Some(length);
            }
            self.settled.push(city);
            (from, distance) = (node.links.previous[city as usize], length);
        }
    }

    /// Takes the detour that was found last.
    fn reassign(&self, node: &mut Node, start: u32, rise: Time) {
        let Links { next, previous } = &mut node.links;
        for city in self.settled.iter().map(|&city| city as usize) {
            let lead = rise - self.reached[city].0;
            node.potentials[city][1] -= lead;
            node.potentials[previous[city] as usize][0] += lead;
        }
        node.potentials[start as usize][0] += rise;
        node.cost += rise;
        let mut to = next[start as usize];
        loop {
            let from = self.reached[to as usize].1;
            previous[to as usize] = from;
            to = std::mem::replace(&mut next[from as usize], to);
            if from == start {
                return;
            }
        }
    }
}
