//! Constraint propagation on the disjunctive graph: pairwise orders of operations, with the time
//! windows that they imply.
//!
//! Time runs both ways: side 0 counts from the start, side 1 back from the horizon. A node is a
//! task seen from one side, numbered `2 * task + side`.

use std::hint::select_unpredictable;

use super::nogoods::Nogoods;
use crate::model::Time;

/// A task's rivals, on its job and its machine, are the bits of one word.
pub(crate) const MOST_RIVALS: usize = 64;

/// Arcs fit 16 bits.
const MOST_TASKS: usize = (1 << 16) / MOST_RIVALS;

/// An operation that starts no earlier than `release`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Task {
    pub job: usize,
    /// Its place in its job's route, if the job has one.
    pub step: Option<usize>,
    pub machine: usize,
    pub length: Time,
    pub release: Time,
}

/// The claim that a task precedes one of its rivals: `task * MOST_RIVALS + slot`.
pub(crate) type Arc = usize;

/// The two tasks between which a contradiction showed.
pub(crate) type Conflict = (usize, usize);

/// The lengths of the trails at some moment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    ends: usize,
    arcs: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    /// The earliest end, seen from this side.
    end: Time,
    length: Time,
    /// The rivals that come later, seen from this side.
    later: u64,
    /// The links in the chain of pushes that led here.
    hops: u32,
    is_queued: bool,
}

pub(crate) struct Network {
    horizon: Time,
    /// Sized for any task that an arc can name, which spares the inner loops their index checks.
    nodes: Box<[Node; 2 * MOST_TASKS]>,
    /// For each task, the rivals with which its order is undecided.
    open: Vec<u64>,
    /// The opposite of each arc, which also names the rival.
    opposites: Vec<[u16; MOST_RIVALS]>,
    queue: Vec<u32>,
    old_ends: Vec<(u32, Time)>,
    arcs: Vec<u32>,
    /// The arcs before this place have been held against the nogoods.
    arcs_checked: usize,
    pub work: u64,
}

/// The places of the set bits.
#[inline]
fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (word != 0).then(|| {
            let place = word.trailing_zeros() as usize;
            word &= word - 1;
            place % 64
        })
    })
}

impl Network {
    /// Takes at most [`MOST_TASKS`] tasks of positive length, each with at most [`MOST_RIVALS`]
    /// rivals.
    pub fn new(tasks: &[Task], horizon: Time) -> Self {
        assert!(tasks.len() <= MOST_TASKS, "too many tasks");
        let mut opposites = vec![[0; MOST_RIVALS]; tasks.len()];
        let mut open = vec![0_u64; tasks.len()];
        for (one, task) in tasks.iter().enumerate() {
            for (other, rival) in tasks[..one].iter().enumerate() {
                // Along a route, the order of neighbours settles the rest.
                let is_near = task.step.zip(rival.step).is_none_or(|(a, b)| a.abs_diff(b) == 1);
                if (task.job == rival.job && is_near) || task.machine == rival.machine {
                    let [slot, back] = [one, other].map(|at| open[at].count_ones() as usize);
                    opposites[one][slot] = (other * MOST_RIVALS + back) as u16;
                    opposites[other][back] = (one * MOST_RIVALS + slot) as u16;
                    open[one] |= 1 << slot;
                    open[other] |= 1 << back;
                }
            }
        }
        let sides = |&Task { length, release, .. }: &Task| {
            [release, 0].map(|lead| Node { end: lead + length, length, ..Node::default() })
        };
        let mut nodes: Vec<Node> = tasks.iter().flat_map(sides).collect();
        nodes.resize(2 * MOST_TASKS, Node::default());
        Self {
            horizon,
            nodes: nodes.try_into().expect("the length is right"),
            open,
            opposites,
            queue: Vec::new(),
            old_ends: Vec::new(),
            arcs: Vec::new(),
            arcs_checked: 0,
            work: (tasks.len() * (tasks.len() + 60)) as u64,
        }
    }

    pub fn tasks(&self) -> usize {
        self.open.len()
    }

    pub fn start(&self, task: usize) -> Time {
        self.nodes[2 * task].end - self.nodes[2 * task].length
    }

    /// How far the task can still move.
    #[inline]
    pub fn slack(&self, task: usize) -> Time {
        let (forward, backward) = (&self.nodes[2 * task], &self.nodes[2 * task + 1]);
        self.horizon - forward.end + forward.length - backward.end
    }

    /// The time to spare if `arc` is chosen.
    pub fn room(&self, arc: Arc) -> Time {
        let (first, second) = self.ends_of(arc);
        self.horizon - self.nodes[2 * first].end - self.nodes[2 * second + 1].end
    }

    #[inline]
    pub fn is_open(&self, task: usize) -> bool {
        self.open[task] != 0
    }

    /// The undecided arcs that leave the task.
    #[inline]
    pub fn open_arcs(&self, task: usize) -> impl Iterator<Item = Arc> {
        bits(self.open[task]).map(move |slot| task * MOST_RIVALS + slot)
    }

    #[inline]
    pub fn opposite(&self, arc: Arc) -> Arc {
        self.opposites[arc / MOST_RIVALS][arc % MOST_RIVALS] as usize
    }

    /// The earlier and the later task.
    #[inline]
    pub fn ends_of(&self, arc: Arc) -> (usize, usize) {
        (arc / MOST_RIVALS, self.opposite(arc) / MOST_RIVALS)
    }

    #[inline]
    pub fn holds(&self, arc: Arc) -> bool {
        self.nodes[2 * (arc / MOST_RIVALS)].later >> (arc % MOST_RIVALS) & 1 == 1
    }

    #[inline]
    pub fn is_refuted(&self, arc: Arc) -> bool {
        self.nodes[2 * (arc / MOST_RIVALS) + 1].later >> (arc % MOST_RIVALS) & 1 == 1
    }

    pub fn mark(&self) -> Mark {
        Mark { ends: self.old_ends.len(), arcs: self.arcs.len() }
    }

    /// Goes back to `mark`, which was taken with nothing left to propagate.
    pub fn undo(&mut self, mark: Mark) {
        self.clear_queue();
        for (node, end) in self.old_ends.drain(mark.ends..).rev() {
            self.nodes[node as usize].end = end;
        }
        for place in mark.arcs..self.arcs.len() {
            self.toggle(self.arcs[place] as usize);
        }
        self.arcs.truncate(mark.arcs);
        self.arcs_checked = mark.arcs;
    }

    /// Brings each task's latest end forward to its deadline.
    pub fn narrow(&mut self, deadlines: &[Time]) -> Result<(), Conflict> {
        for (task, deadline) in deadlines.iter().enumerate() {
            let Node { end, length, .. } = self.nodes[2 * task + 1];
            if self.nodes[2 * task].end > *deadline {
                return Err((task, task));
            }
            self.old_ends.push((2 * task as u32 + 1, end));
            self.nodes[2 * task + 1].end = end.max(self.horizon - deadline + length);
            self.enqueue(2 * task + 1);
        }
        Ok(())
    }

    /// Adds an arc, if it is not there yet.
    #[inline]
    pub fn impose(&mut self, arc: Arc) -> Result<(), Conflict> {
        if self.is_refuted(arc) {
            Err(self.ends_of(arc))
        } else if self.holds(arc) {
            Ok(())
        } else {
            self.add(arc)
        }
    }

    /// Draws all conclusions. After a conflict, [`Network::undo`] comes next.
    pub fn propagate(&mut self, nogoods: &mut Nogoods) -> Result<(), Conflict> {
        let mut next = 0;
        loop {
            while let Some(&node) = self.queue.get(next) {
                next += 1;
                self.visit(node as usize)?;
            }
            let Some(&arc) = self.arcs.get(self.arcs_checked) else {
                self.clear_queue();
                return Ok(());
            };
            self.arcs_checked += 1;
            nogoods.react(arc as usize, self)?;
        }
    }

    fn clear_queue(&mut self) {
        for node in self.queue.drain(..) {
            let node = &mut self.nodes[node as usize];
            (node.hops, node.is_queued) = (0, false);
        }
    }

    #[inline]
    fn enqueue(&mut self, node: usize) {
        if !std::mem::replace(&mut self.nodes[node].is_queued, true) {
            self.queue.push(node as u32);
        }
    }

    #[inline]
    fn toggle(&mut self, arc: Arc) {
        for (side, arc) in [arc, self.opposite(arc)].into_iter().enumerate() {
            let (task, bit) = (arc / MOST_RIVALS, 1 << (arc % MOST_RIVALS));
            self.open[task] ^= bit;
            self.nodes[2 * task + side].later ^= bit;
        }
    }

    #[inline(always)]
    fn add(&mut self, arc: Arc) -> Result<(), Conflict> {
        let (first, second) = self.ends_of(arc);
        self.work += 35;
        self.toggle(arc);
        self.arcs.push(arc as u32);
        self.push(2 * first, 2 * second)?;
        self.push(2 * second + 1, 2 * first + 1)
    }

    /// Makes node `to` wait for node `from`.
    #[inline(always)]
    fn push(&mut self, from: usize, to: usize) -> Result<(), Conflict> {
        let Node { end: free, hops, .. } = self.nodes[from];
        let Node { end, length, .. } = self.nodes[to];
        if free > end - length {
            // A chain longer than there are tasks runs in a circle, which short tasks in wide
            // windows could otherwise keep up for ages.
            if free + self.nodes[to ^ 1].end > self.horizon || hops as usize > self.tasks() {
                return Err((from / 2, to / 2));
            }
            self.old_ends.push((to as u32, end));
            (self.nodes[to].end, self.nodes[to].hops) = (free + length, hops + 1);
            self.enqueue(to);
        }
        Ok(())
    }

    /// Pushes the node's successors, and puts first the rivals that no longer fit after it.
    #[inline]
    fn visit(&mut self, node: usize) -> Result<(), Conflict> {
        let (task, side) = (node / 2, node % 2);
        self.nodes[node].is_queued = false;
        let Node { end, later, .. } = self.nodes[node];
        self.work += 70 + 7 * u64::from((later | self.open[task]).count_ones());
        let opposites = &self.opposites[task];
        let rival = |slot: usize| 2 * (opposites[slot] as usize / MOST_RIVALS) + side;
        // Gathering the few hits without branches spares most mispredictions.
        let (mut pushed, mut overtaking, mut left) = (0, 0, later | self.open[task]);
        let room = self.horizon - end;
        while left != 0 {
            let (rival, bit) = (rival(left.trailing_zeros() as usize), left & left.wrapping_neg());
            let (same, mirrored) = (&self.nodes[rival], &self.nodes[rival ^ 1]);
            pushed |= select_unpredictable(end > same.end - same.length, bit, 0);
            overtaking |= select_unpredictable(mirrored.end > room, bit, 0);
            left ^= bit;
        }
        for slot in bits(pushed & later) {
            let rival = self.opposites[task][slot] as usize / MOST_RIVALS;
            self.push(node, 2 * rival + side)?;
        }
        for slot in bits(overtaking & self.open[task]) {
            let arc = task * MOST_RIVALS + slot;
            self.add(if side == 0 { self.opposite(arc) } else { arc })?;
        }
        Ok(())
    }
}
