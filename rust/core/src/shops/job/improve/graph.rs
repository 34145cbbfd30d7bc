//! The disjunctive graph of a schedule, with heads, tails and a topological order that moves update
//! in place (Nowicki and Smutnicki, 2005).

use crate::model::{Encoding, Time};
use crate::search::sorted_jobs;
use crate::shops::job::JobShop;

/// An operation's neighbours on its job and its machine.
///
/// Numbers past the operations stand for each job's release or delivery, and the last for nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub length: Time,
    pub job_before: u32,
    pub job_after: u32,
    pub before: u32,
    pub after: u32,
}

/// Puts an operation on `machine` between two that are neighbours once it has left.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Move {
    pub operation: u32,
    pub machine: u32,
    pub before: u32,
    pub after: u32,
}

pub(in crate::shops::job) struct Graph<'a> {
    pub(super) shop: &'a JobShop,
    pub(super) nodes: Vec<Node>,
    /// The longest paths to each node's end, and from its start.
    pub(super) end: Vec<Time>,
    pub(super) tail: Vec<Time>,
    /// Its order is topological.
    pub encoding: Encoding,
    pub(super) place: Vec<u32>,
    /// Each machine's operations in order; kept up only where steps have a choice.
    pub(super) lines: Vec<Vec<u32>>,
    pub(super) nothing: u32,
    pub(super) last_steps: Vec<u32>,
    /// The longest path, deliveries included.
    pub length: Time,
    is_carried: Vec<bool>,
    carried: Vec<u32>,
    staying: Vec<u32>,
}

impl<'a> Graph<'a> {
    pub fn new(shop: &'a JobShop, deliveries: &[Time]) -> Self {
        let (routes, count) = (&shop.routes, shop.routes.operations());
        let node = |operation: usize| {
            let job = routes.job_of(operation);
            let within =
                |other| if routes.steps(job).contains(&other) { other } else { count + job };
            let [job_before, job_after] =
                [operation.wrapping_sub(1), operation + 1].map(|other| within(other) as u32);
            Node { job_before, job_after, ..Node::default() }
        };
        let with_jobs = |times: &[Time]| [&vec![0; count], times, &[0]].concat();
        Self {
            nodes: (0..count).map(node).collect(),
            end: with_jobs(shop.jobs.release()),
            tail: with_jobs(deliveries),
            encoding: Encoding::default(),
            place: vec![0; count],
            lines: vec![Vec::new(); routes.machines()],
            nothing: (count + routes.jobs()) as u32,
            last_steps: (0..routes.jobs()).map(|job| routes.steps(job).end as u32 - 1).collect(),
            length: 0,
            is_carried: vec![false; count + routes.jobs() + 1],
            carried: Vec::new(),
            staying: Vec::new(),
            shop,
        }
    }

    pub fn load(&mut self, encoding: &Encoding) {
        self.encoding.copy_from(encoding);
        self.shop.routes.sort_steps(&mut self.encoding.order);
        self.lines.iter_mut().for_each(Vec::clear);
        for at in 0..self.nodes.len() {
            let operation = self.encoding.order[at];
            let machine = self.encoding.choices[operation as usize];
            let before = self.lines[machine as usize].last().copied().unwrap_or(self.nothing);
            self.link(Move { operation, machine, before, after: self.nothing });
            self.assign(operation, machine);
            self.lines[machine as usize].push(operation);
            self.place[operation as usize] = at as u32;
        }
        self.retime(0, self.nodes.len() - 1);
    }

    #[inline]
    pub(super) fn start(&self, operation: u32) -> Time {
        self.end[operation as usize] - self.nodes[operation as usize].length
    }

    /// The schedule with its operations in order of their starts.
    pub(super) fn by_start(&self) -> Encoding {
        let order = &self.encoding.order;
        let places = sorted_jobs(order.len(), |place| self.start(order[place])).into_iter();
        let order = places.map(|place| order[place as usize]).collect();
        Encoding { order, choices: self.encoding.choices.clone() }
    }

    /// Makes the move unless it closes a cycle, and returns how many nodes it has timed again.
    pub(super) fn apply(&mut self, change: Move) -> Option<usize> {
        let Move { operation, machine, before, after } = change;
        let (Node { before: was_before, after: was_after, .. }, from) =
            (self.nodes[operation as usize], self.place[operation as usize] as usize);
        self.join(was_before, was_after);
        self.link(change);
        let place_of = |other: u32| self.place.get(other as usize).map(|&place| place as usize);
        let window = match (place_of(before), place_of(after)) {
            (Some(to), _) if to > from => self.carry::<true>(from, to).then_some((from, to)),
            (_, Some(to)) if to < from => self.carry::<false>(to, from).then_some((to, from)),
            _ => Some((from, from)),
        };
        let Some((first, last)) = window else {
            self.join(before, after);
            self.link(Move { before: was_before, after: was_after, ..change });
            return None;
        };
        if self.shop.routes.is_flexible() {
            let position = |line: &[u32], of: u32| line.iter().position(|&it| it == of);
            let old = &mut self.lines[self.encoding.choices[operation as usize] as usize];
            old.remove(position(old, operation).expect("it is on its machine"));
            let new = &mut self.lines[machine as usize];
            new.insert(position(new, after).unwrap_or(new.len()), operation);
            self.assign(operation, machine);
        }
        self.retime(first, last);
        Some(self.nodes.len() + 3 * (last - first))
    }

    fn assign(&mut self, operation: u32, machine: u32) {
        let time = self.shop.routes.time_on(operation as usize, machine as usize);
        self.nodes[operation as usize].length = time.expect("the choice is allowed");
        self.encoding.choices[operation as usize] = machine;
    }

    #[inline]
    fn join(&mut self, before: u32, after: u32) {
        if let Some(node) = self.nodes.get_mut(before as usize) {
            node.after = after;
        }
        if let Some(node) = self.nodes.get_mut(after as usize) {
            node.before = before;
        }
    }

    #[inline]
    fn link(&mut self, Move { operation, before, after, .. }: Move) {
        self.join(before, operation);
        self.join(operation, after);
    }

    /// Takes the operation at one end of a window past the other end, with all that depends on it.
    /// Returns false, with the order as it was, if the other end does.
    fn carry<const FORWARD: bool>(&mut self, first: usize, last: usize) -> bool {
        let Self { encoding, nodes, is_carried, carried, staying, place, .. } = self;
        let window = &mut encoding.order[first..=last];
        let size = window.len();
        let (mover, target) = if FORWARD { (0, size - 1) } else { (size - 1, 0) };
        carried.resize(size.max(carried.len()), 0);
        staying.resize(size.max(staying.len()), 0);
        let (mut moved, mut stayed) = (0, 0);
        for at in 0..size {
            let operation = window[if FORWARD { at } else { size - 1 - at }];
            let node = &nodes[operation as usize];
            let sources =
                if FORWARD { [node.job_before, node.before] } else { [node.job_after, node.after] };
            let goes = (operation == window[mover])
                | is_carried[sources[0] as usize]
                | is_carried[sources[1] as usize];
            is_carried[operation as usize] = goes;
            (carried[moved], staying[stayed]) = (operation, operation);
            (moved, stayed) = (moved + usize::from(goes), stayed + usize::from(!goes));
        }
        let is_cycle = is_carried[window[target] as usize];
        carried[..moved].iter().for_each(|&operation| is_carried[operation as usize] = false);
        if !is_cycle {
            for (at, &operation) in staying[..stayed].iter().chain(&carried[..moved]).enumerate() {
                let at = if FORWARD { at } else { size - 1 - at };
                (window[at], place[operation as usize]) = (operation, (first + at) as u32);
            }
        }
        !is_cycle
    }

    /// Heads can have changed only from place `first` on, and tails only up to `last`.
    fn retime(&mut self, first: usize, last: usize) {
        let (nodes, order) = (&self.nodes[..], &self.encoding.order[..]);
        let (end, tail) = (&mut self.end[..], &mut self.tail[..]);
        for &operation in &order[first..] {
            let node = &nodes[operation as usize];
            let start = end[node.job_before as usize].max(end[node.before as usize]);
            end[operation as usize] = start + node.length;
        }
        for &operation in order[..=last].iter().rev() {
            let node = &nodes[operation as usize];
            let rest = tail[node.job_after as usize].max(tail[node.after as usize]);
            tail[operation as usize] = rest + node.length;
        }
        let deliveries = self.last_steps.iter().zip(&tail[nodes.len()..]);
        self.length = deliveries.fold(0, |most, (&last, rest)| most.max(end[last as usize] + rest));
    }
}
