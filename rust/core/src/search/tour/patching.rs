//! Joins the cycles of an assignment into one tour (Karp, 1979).

use crate::model::Time;

/// How many of each city's cheapest arcs out of its cycle are tried.
const EXITS: usize = 10;

/// Each city's neighbours on its cycle.
#[derive(Clone)]
pub(super) struct Links {
    pub next: Vec<u32>,
    pub previous: Vec<u32>,
}

impl Links {
    pub fn of(next: Vec<u32>) -> Self {
        let mut previous = vec![0; next.len()];
        next.iter().zip(0..).for_each(|(&to, from)| previous[to as usize] = from);
        Self { next, previous }
    }

    /// The cities from `start` on, until it comes round again.
    pub fn cycle(&self, start: u32) -> impl Iterator<Item = u32> {
        let onward = move |&city: &u32| Some(self.next[city as usize]).filter(|&to| to != start);
        std::iter::successors(Some(start), onward)
    }

    pub fn cycles(&self) -> Vec<Vec<u32>> {
        let (mut is_seen, mut cycles) = (vec![false; self.next.len()], Vec::new());
        for start in 0..self.next.len() {
            if !is_seen[start] {
                let cycle = self.cycle(start as u32).inspect(|&city| is_seen[city as usize] = true);
                cycles.push(cycle.collect());
            }
        }
        cycles
    }
}

/// What each arc costs, and each city's successors from the cheapest on.
pub(super) struct Arcs {
    pub costs: Vec<Vec<Time>>,
    pub ranked: Vec<Vec<u32>>,
}

impl Arcs {
    #[inline]
    pub fn cost(&self, from: u32, to: u32) -> Time {
        self.costs[from as usize][to as usize]
    }

    /// Joins the smallest cycle to another, again and again. Returns the tour and what that adds,
    /// if it is less than `slack`.
    pub fn patch(
        &self,
        links: &Links,
        mut cycles: Vec<Vec<u32>>,
        slack: Time,
        work: &mut u64,
    ) -> Option<(Links, Time)> {
        let (mut links, mut added) = (links.clone(), 0);
        let mut homes = vec![0; links.next.len()];
        for (home, cycle) in cycles.iter().enumerate() {
            cycle.iter().for_each(|&city| homes[city as usize] = home);
        }
        for _ in 1..cycles.len() {
            let open = cycles.iter_mut().filter(|cycle| !cycle.is_empty());
            let cycle = std::mem::take(open.min_by_key(|cycle| cycle.len())?);
            let (home, mut best) = (homes[cycle[0] as usize], (Time::MAX, 0, 0));
            for &city in &cycle {
                let arcs = self.ranked[city as usize].iter().inspect(|_| *work += 4);
                for &to in arcs.filter(|&&to| homes[to as usize] != home).take(EXITS) {
                    let (next, other) = (links.next[city as usize], links.previous[to as usize]);
                    let removed = self.cost(city, next) + self.cost(other, to);
                    let rise = self.cost(city, to) + self.cost(other, next) - removed;
                    best = best.min((rise, city as usize, other as usize));
                }
            }
            let (rise, city, other) = best;
            added += rise;
            if added >= slack {
                return None;
            }
            links.next.swap(city, other);
            links.previous.swap(links.next[city] as usize, links.next[other] as usize);
            let host = homes[other];
            cycle.iter().for_each(|&city| homes[city as usize] = host);
            cycles[host].extend(cycle);
        }
        (added < slack).then_some((links, added))
    }
}
