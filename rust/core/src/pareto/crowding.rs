//! Crowding distances, and NSGA-II's choice of survivors (Deb and others, 2002).

use super::coordinate::{Coordinate, position};
use super::distinct::Distinct;
use super::rank::fronts;
use super::sorting::sorted_indices;

/// How the room around a point is measured. Both forms ignore a constant objective, give infinity
/// to the two ends of any other, and give 0 to each repeat of an earlier row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crowding {
    /// CD: the mean over objectives of the gap between the point's neighbours, over the range.
    Plain,
    /// CD / ln(1 / V), with V the variance of those gaps (Luo and others, 2008).
    ///
    /// Gaps lie in [0, 1], so V is at most 1/4. It counts as at least `f64::EPSILON`, so that
    /// points with equal gaps are still ordered by CD.
    Dynamic,
}

/// A point that [`survivors`] kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Survivor {
    /// Its row in the input.
    pub index: usize,
    /// Its front, from 0.
    pub rank: usize,
    /// Its crowding distance within that front; larger is better.
    pub distance: f64,
}

/// The crowding distance of each point, with all of them taken as one front. O(d n log n).
pub fn crowding_distance<C: Coordinate>(
    points: &[C],
    objectives: usize,
    crowding: Crowding,
) -> Vec<f64> {
    let distinct = Distinct::new(points, objectives);
    let members: Vec<usize> = (0..distinct.len()).collect();
    let crowd = Crowd::new(points, &distinct, &members, crowding);
    let mut distances = vec![0.0; points.len() / objectives];
    for point in members {
        distances[distinct.rows_of(point)[0]] = crowd.distance(point);
    }
    distances
}

/// The best `keep` points (or all, if there are no more), front by front.
///
/// The front that overflows loses its repeats first, then its most crowded points. `Dynamic`
/// measures a removed point's neighbours again, and reports the distances that are left.
pub fn survivors<C: Coordinate>(
    points: &[C],
    objectives: usize,
    keep: usize,
    crowding: Crowding,
) -> Vec<Survivor> {
    let distinct = Distinct::new(points, objectives);
    let ranks = fronts(&distinct);
    let by_rank = order_by_rank(&ranks);
    let mut kept = Vec::with_capacity(keep.min(points.len() / objectives));
    for (rank, members) in by_rank.chunk_by(|&a, &b| ranks[a] == ranks[b]).enumerate() {
        if kept.len() == keep {
            break;
        }
        let distances = Crowd::new(points, &distinct, members, crowding).cut(keep - kept.len());
        let survivor = |index, distance| Survivor { index, rank, distance };
        for (&point, distance) in members.iter().zip(distances) {
            kept.extend(distance.map(|distance| survivor(distinct.rows_of(point)[0], distance)));
        }
        let repeats = members.iter().flat_map(|&point| &distinct.rows_of(point)[1..]);
        kept.extend(repeats.take(keep - kept.len()).map(|&index| survivor(index, 0.0)));
    }
    kept
}

/// A stable counting sort.
fn order_by_rank(ranks: &[usize]) -> Vec<usize> {
    let mut next = vec![0; ranks.iter().max().map_or(0, |last| last + 2)];
    for &rank in ranks {
        next[rank + 1] += 1;
    }
    for rank in 1..next.len() {
        next[rank] += next[rank - 1];
    }
    let mut order = vec![0; ranks.len()];
    for (point, &rank) in ranks.iter().enumerate() {
        order[next[rank]] = point;
        next[rank] += 1;
    }
    order
}

/// A member's neighbours on one objective. At either end, the member stands in for the missing one.
#[derive(Clone, Copy, Default)]
struct Link {
    below: usize,
    above: usize,
    /// The member's own value, scaled to the front's range.
    position: f64,
}

/// Distinct points, linked in order along each objective that varies.
struct Crowd {
    size: usize,
    crowding: Crowding,
    /// One list of `size` links after another.
    links: Vec<Link>,
    axes: usize,
}

impl Crowd {
    fn new<C: Coordinate>(
        points: &[C],
        distinct: &Distinct,
        members: &[usize],
        crowding: Crowding,
    ) -> Self {
        let (size, objectives) = (members.len(), distinct.objectives);
        let mut links = Vec::with_capacity(size * objectives);
        let mut column = Vec::with_capacity(size);
        let mut axes = 0;
        for axis in 0..objectives {
            column.clear();
            column.extend(
                members.iter().map(|&point| points[distinct.rows_of(point)[0] * objectives + axis]),
            );
            let key = |member: usize| column[member].key();
            if (1..size).all(|member| key(member) == key(0)) {
                continue;
            }
            let order = sorted_indices(size, key, |a, b| key(a).cmp(&key(b)));
            let finite =
                order.iter().map(|&member| column[member]).filter(|value| value.is_finite());
            let range = finite.clone().next().zip(finite.clone().next_back());
            links.resize((axes + 1) * size, Link::default());
            for (place, &member) in order.iter().enumerate() {
                links[axes * size + member] = Link {
                    below: order[place.saturating_sub(1)],
                    above: order[(place + 1).min(size - 1)],
                    position: position(column[member], range),
                };
            }
            axes += 1;
        }
        Self { size, crowding, links, axes }
    }

    #[inline]
    fn distance(&self, member: usize) -> f64 {
        let (mut sum, mut squares, mut is_end) = (0.0, 0.0, self.axes == 0);
        for axis in 0..self.axes {
            let list = &self.links[axis * self.size..];
            let Link { below, above, .. } = list[member];
            is_end |= (below == member) | (above == member);
            let gap = list[above].position - list[below].position;
            sum += gap;
            squares += gap * gap;
        }
        if is_end {
            return f64::INFINITY;
        }
        let share = 1.0 / self.axes as f64;
        let mean = sum * share;
        match self.crowding {
            Crowding::Plain => mean,
            Crowding::Dynamic => mean / -(squares * share - mean * mean).max(f64::EPSILON).ln(),
        }
    }

    /// The distance of each member that stays when at most `room` may.
    fn cut(mut self, room: usize) -> Vec<Option<f64>> {
        let mut distances: Vec<_> =
            (0..self.size).map(|member| Some(self.distance(member))).collect();
        if room >= self.size {
            return distances;
        }
        let mut queue = Tournament::new(&distances);
        let mut neighbours = Vec::with_capacity(2 * self.axes);
        for _ in room..self.size {
            let member = queue.pop(&distances);
            distances[member] = None;
            if self.crowding == Crowding::Plain {
                continue;
            }
            neighbours.clear();
            self.unlink(member, &mut neighbours);
            // Two loops, so that the logarithms overlap instead of waiting on the queue's branches.
            for &neighbour in &neighbours {
                distances[neighbour] = Some(self.distance(neighbour));
            }
            for &neighbour in &neighbours {
                queue.lower(neighbour, distances[neighbour]);
            }
        }
        distances
    }

    /// Takes `member` out of every list, and adds those that were next to it to `neighbours`.
    fn unlink(&mut self, member: usize, neighbours: &mut Vec<usize>) {
        for axis in 0..self.axes {
            let list = &mut self.links[axis * self.size..];
            let Link { below, above, .. } = list[member];
            if below != member {
                neighbours.push(below);
                list[below].above = if above == member { below } else { above };
            }
            if above != member {
                neighbours.push(above);
                list[above].below = if below == member { above } else { below };
            }
        }
    }
}

/// Finds the member with the least distance, the last of equals. Node `k` holds the lesser of
/// nodes `2k` and `2k + 1`, and the second half holds the members.
///
/// Most distances rise and never matter again, so a rise is only noticed when its member is on top.
struct Tournament(Vec<u128>);

impl Tournament {
    fn new(distances: &[Option<f64>]) -> Self {
        let mut nodes = vec![0; distances.len()];
        nodes.extend(distances.iter().enumerate().map(|(member, &d)| Self::entry(member, d)));
        for node in (1..distances.len()).rev() {
            nodes[node] = nodes[2 * node].min(nodes[2 * node + 1]);
        }
        Self(nodes)
    }

    /// Distances are not negative, so their bits order as they do.
    fn entry(member: usize, distance: Option<f64>) -> u128 {
        (u128::from(distance.map_or(u64::MAX, |d| d.abs().to_bits())) << 64)
            | u128::from(!(member as u64))
    }

    fn pop(&mut self, distances: &[Option<f64>]) -> usize {
        loop {
            let member = !(self.0[1] as u64) as usize;
            let current = Self::entry(member, distances[member]);
            let is_least = current == self.0[1];
            let mut least = if is_least { u128::MAX } else { current };
            let mut node = distances.len() + member;
            while node > 0 {
                self.0[node] = least;
                least = least.min(self.0[node ^ 1]);
                node /= 2;
            }
            if is_least {
                return member;
            }
        }
    }

    fn lower(&mut self, member: usize, distance: Option<f64>) {
        let (mut node, entry) = (self.0.len() / 2 + member, Self::entry(member, distance));
        while node > 0 && entry < self.0[node] {
            self.0[node] = entry;
            node /= 2;
        }
    }
}
