//! A window of the schedule in which no job has two operations. Each machine's part of it is then a
//! chain with fixed surroundings, and a move is rated exactly in constant time.

use crate::operators::Random;

/// An operation in a chain. Every number is the total weight of some paths.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    pub operation: u32,
    /// Its own; of those that lead to it along its job; and of those that go on along its job.
    pub weight: f64,
    pub head: f64,
    pub rest: f64,
    /// Of those up to its end, and of the whole paths that leave the chain here or earlier.
    pub end: f64,
    pub left: f64,
    /// Of those from its start, and of the whole paths that enter the chain here or later.
    pub tail: f64,
    pub entered: f64,
}

/// A machine's links, between two that stand for all before and after the window.
#[derive(Clone, Default)]
pub(super) struct Chain {
    pub links: Vec<Link>,
    /// Of all paths through it.
    pub total: f64,
}

/// The paths through `front`, then `middle`, and then `back`.
#[inline]
fn joined<'a>(front: &Link, middle: impl IntoIterator<Item = &'a Link>, back: &Link) -> f64 {
    let (mut end, mut left) = (front.end, front.left);
    for link in middle {
        end = (end + link.head) * link.weight;
        left += end * link.rest;
    }
    left + end * back.tail + back.entered
}

impl Chain {
    /// Sums up again, where only the links from `first` to `last` are new.
    #[inline]
    pub fn refresh(&mut self, first: usize, last: usize) {
        let count = self.links.len() - 1;
        let Link { mut end, mut left, .. } = self.links[first - 1];
        for link in &mut self.links[first..count] {
            end = (end + link.head) * link.weight;
            left += end * link.rest;
            (link.end, link.left) = (end, left);
        }
        self.total = left + end * self.links[count].tail;
        let Link { mut tail, mut entered, .. } = self.links[last + 1];
        for link in self.links[1..=last].iter_mut().rev() {
            tail = (tail + link.rest) * link.weight;
            entered += tail * link.head;
            (link.tail, link.entered) = (tail, entered);
        }
    }

    /// Moves the link at `from` to `to`, or swaps the two, if the total rises by at most `allowed`.
    #[inline]
    pub fn reorder(&mut self, from: usize, to: usize, is_swap: bool, allowed: f64) -> Option<f64> {
        let (low, high, links) = (from.min(to), from.max(to), &self.links);
        let (front, back) = (&links[low - 1], &links[high + 1]);
        let total = if is_swap {
            joined(
                front,
                [&links[high]].into_iter().chain(&links[low + 1..high]).chain([&links[low]]),
                back,
            )
        } else if from < to {
            joined(front, links[low + 1..=high].iter().chain([&links[low]]), back)
        } else {
            joined(front, [&links[high]].into_iter().chain(&links[low..high]), back)
        };
        let rise = Some(total - self.total).filter(|&rise| rise <= allowed)?;
        match (is_swap, from < to) {
            (true, _) => self.links.swap(low, high),
            (false, true) => self.links[low..=high].rotate_left(1),
            (false, false) => self.links[low..=high].rotate_right(1),
        }
        self.refresh(low, high);
        Some(rise)
    }

    /// A place in this chain, up to the last, that comes at about the time of `other`'s link `at`.
    #[inline]
    pub fn beside(&self, other: &Self, at: usize, random: &mut Random) -> usize {
        let (last, start) = (self.links.len() - 1, other.links[at - 1].end + other.links[at].head);
        let place = self.links[..last].partition_point(|link| link.end < start);
        (place + random.below(3)).saturating_sub(1).clamp(1, last)
    }
}

/// Two chains, each with a place in it, and the most by which a move may raise their totals.
pub(super) struct Pair<'a> {
    pub one: &'a mut Chain,
    pub from: usize,
    pub other: &'a mut Chain,
    pub to: usize,
    pub allowed: f64,
}

impl Pair<'_> {
    #[inline]
    fn rise(&self, totals: f64) -> Option<f64> {
        Some(totals - self.one.total - self.other.total).filter(|&rise| rise <= self.allowed)
    }

    /// Moves one link over, where it has this `weight`.
    #[inline]
    pub fn relocate(self, weight: f64) -> Option<f64> {
        let (ours, theirs, Self { from, to, .. }) = (&self.one.links, &self.other.links, &self);
        let (from, to, link) = (*from, *to, Link { weight, ..ours[*from] });
        let rise = self.rise(
            joined(&ours[from - 1], [], &ours[from + 1])
                + joined(&theirs[to - 1], [&link], &theirs[to]),
        )?;
        self.one.links.remove(from);
        self.one.refresh(from, from - 1);
        self.other.links.insert(to, link);
        self.other.refresh(to, to);
        Some(rise)
    }

    /// Swaps the two links, which then have these weights.
    #[inline]
    pub fn swap(self, there: f64, here: f64) -> Option<f64> {
        let (ours, theirs, from, to) = (&self.one.links, &self.other.links, self.from, self.to);
        let (going, coming) =
            (Link { weight: there, ..ours[from] }, Link { weight: here, ..theirs[to] });
        let rise = self.rise(
            joined(&ours[from - 1], [&coming], &ours[from + 1])
                + joined(&theirs[to - 1], [&going], &theirs[to + 1]),
        )?;
        (self.one.links[from], self.other.links[to]) = (coming, going);
        self.one.refresh(from, from);
        self.other.refresh(to, to);
        Some(rise)
    }

    /// Swaps all from the two places on. The machines are identical, and the window holds all of both.
    #[inline]
    pub fn cross(self) -> Option<f64> {
        let (ours, theirs, from, to) = (&self.one.links, &self.other.links, self.from, self.to);
        let rise = self.rise(
            joined(&ours[from - 1], [], &theirs[to]) + joined(&theirs[to - 1], [], &ours[from]),
        )?;
        let (ours, theirs) = (&mut self.one.links, &mut self.other.links);
        let (count, given) = (ours.len(), theirs.len() - to);
        ours.extend(theirs.drain(to..));
        theirs.extend(ours.drain(from..count));
        debug_assert_eq!(ours.len(), from + given);
        self.one.refresh(from, from - 1);
        self.other.refresh(to, to - 1);
        Some(rise)
    }
}
