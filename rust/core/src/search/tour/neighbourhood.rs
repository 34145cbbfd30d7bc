//! The makespan without releases as an asymmetric travelling salesman's path, whose moves cost
//! constant time.

use crate::model::{Criterion, Encoding, Setups, Time, Values};
use crate::operators::Random;
use crate::search::{Context, Neighbourhood, Trial, anneal};

/// How many of a family's cheapest successors the moves aim at.
const NEIGHBOURS: usize = 8;

/// Exchanges two adjacent stretches, the one three-arc move that reverses nothing.
pub(crate) struct TourNeighbourhood<'a> {
    setups: &'a Setups,
    /// What the makespan has beside the setups.
    load: Time,
    /// By family: the part of a setup into it that does not make it a worse successor.
    discounts: Vec<Time>,
    members: Vec<Vec<u32>>,
    successors: Vec<Vec<u32>>,
    order: Vec<u32>,
    place_of: Vec<u32>,
    length: Time,
    cuts: [usize; 3],
    change: Time,
    unpaid_work: u64,
}

impl<'a> TourNeighbourhood<'a> {
    pub fn new(setups: &'a Setups, load: Time) -> Self {
        let mut members = vec![Vec::new(); setups.families()];
        setups.family().iter().zip(0..).for_each(|(&of, job)| members[of as usize].push(job));
        let (discounts, place_of) = (vec![0; members.len()], vec![0; setups.family().len()]);
        let (successors, order, cuts) = Default::default();
        Self {
            setups,
            load,
            discounts,
            members,
            successors,
            order,
            place_of,
            length: 0,
            cuts,
            change: 0,
            unpaid_work: 0,
        }
    }

    pub fn discounted(self, discounts: Vec<Time>) -> Self {
        Self { discounts, ..self }
    }

    /// Anneals for ever.
    pub async fn search(mut self, mut context: Context) {
        while self.rank_next_family() {
            context.spend(8 * self.members.len() as u64).await;
        }
        anneal(self, context).await;
    }

    /// Lists one more family's successors; returns whether any family is left.
    pub fn rank_next_family(&mut self) -> bool {
        let (from, families) = (self.successors.len(), self.members.len());
        let others = (0..families).filter(|&to| self.members[to].len() > usize::from(to == from));
        // Ties go round from the family itself, so that they don't all favour the first ones.
        let key = |to: usize| {
            (
                self.setups.between_families(0, from, to) - self.discounts[to],
                (to + families - from) % families,
                to as u32,
            )
        };
        let mut ranked: Vec<_> = others.map(key).collect();
        if ranked.len() > NEIGHBOURS {
            ranked.select_nth_unstable(NEIGHBOURS);
        }
        self.successors.push(ranked.iter().take(NEIGHBOURS).map(|entry| entry.2).collect());
        self.successors.len() < families
    }

    /// The setup if the job before cut `from` were followed by the job after cut `to`.
    #[inline]
    fn link(&self, from: usize, to: usize) -> Time {
        let previous = from.checked_sub(1).map(|place| self.order[place] as usize);
        self.order.get(to).map_or(0, |&job| self.setups.before(0, previous, job as usize))
    }

    /// A cut in front of a job that is cheap to reach from the job before `cut`.
    fn cheap_cut(&self, cut: usize, random: &mut Random) -> usize {
        if cut == 0 || random.chance(0.1) {
            return random.below(self.order.len() + 1);
        }
        let successors =
            &self.successors[self.setups.family()[self.order[cut - 1] as usize] as usize];
        let Some(&family) = successors.get(random.below(successors.len())) else { return cut };
        let jobs = &self.members[family as usize];
        self.place_of[jobs[random.below(jobs.len())] as usize] as usize
    }

    fn trial(&self, length: Time) -> Trial {
        let mut values = Values::default();
        values[Criterion::Makespan] = length;
        Trial { values, guide: 0.0 }
    }

    fn index(&mut self, places: std::ops::Range<usize>) {
        places.for_each(|place| self.place_of[self.order[place] as usize] = place as u32);
    }
}

impl Neighbourhood for TourNeighbourhood<'_> {
    fn load(&mut self, encoding: &Encoding) -> Trial {
        self.order.clone_from(&encoding.order);
        self.index(0..self.order.len());
        self.length = (0..self.order.len()).fold(self.load, |sum, cut| sum + self.link(cut, cut));
        self.trial(self.length)
    }

    fn propose(&mut self, random: &mut Random, work: &mut u64) -> Option<Trial> {
        *work += 70 + std::mem::take(&mut self.unpaid_work);
        let first = random.below(self.order.len() + 1);
        let second = self.cheap_cut(first, random);
        self.cuts = [first, second, self.cheap_cut(second, random)];
        self.cuts.sort_unstable();
        let [a, b, c] = self.cuts;
        (a < b && b < c).then(|| {
            let removed = self.link(a, a) + self.link(b, b) + self.link(c, c);
            self.change = self.link(a, b) + self.link(c, a) + self.link(b, c) - removed;
            self.trial(self.length + self.change)
        })
    }

    fn accept(&mut self) {
        let [a, b, c] = self.cuts;
        self.order[a..c].rotate_left(b - a);
        self.index(a..c);
        self.length += self.change;
        self.unpaid_work = 2 * (c - a) as u64;
    }

    fn reject(&mut self) {}

    fn store(&self, encoding: &mut Encoding) {
        encoding.order.clone_from(&self.order);
    }
}
