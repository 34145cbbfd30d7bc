//! The population of a genetic algorithm or of NSGA-II, with the steps of one generation.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Start;
use super::breeding::{Breeding, Offspring};
use crate::model::{Encoding, Error, Goal, Solution, Values, require};
use crate::operators::{Random, Selection};
use crate::pareto::{Crowding, survivors};
use crate::search::{Bounds, Incumbent, Settings, Shop, pool};

/// A thread's share of less work than this, in nanoseconds, is not worth waking it for.
const LEAST_SHARE: u64 = 100_000;
/// The clock is read after about this much work.
const MOST_SHARE: u64 = 8_000_000;

/// Who makes up the next generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Survival {
    /// The best of parents and children.
    Best,
    /// The children, with the best parent in place of the worst of them.
    Children,
    /// Parents and children front by front, with the last front cut by crowding (Deb and others,
    /// 2002). With `archive` the answer holds every non-dominated point that was ever seen, and
    /// otherwise those of the last generation.
    Fronts { crowding: Crowding, archive: bool },
}

/// The settings of a population method.
#[derive(Clone, Copy, Debug)]
pub struct Evolution {
    pub size: usize,
    pub start: Start,
    pub selection: Selection,
    pub breeding: Breeding,
    pub survival: Survival,
    /// Whether only one of the members that are equal on all criteria may survive.
    pub distinct: bool,
}

/// A generation is [`Population::select`], [`Population::breed`] until it is done, and
/// [`Population::survive`]. A step that is out of turn does nothing, so a caller may be interrupted
/// anywhere. The result does not depend on the number of threads.
pub struct Population {
    shop: Arc<dyn Shop>,
    plan: Evolution,
    threads: usize,
    random: Random,
    members: Vec<Arc<Solution>>,
    /// What selection minimises, by member; empty until the first generation is complete.
    costs: Vec<f64>,
    offspring: Option<Offspring>,
    /// Schedules from outside, which compete with the next children.
    guests: Vec<Arc<Solution>>,
    /// The best of all schedules from outside, which the answer never falls behind.
    given: Incumbent,
    incumbent: Incumbent,
    bounds: Bounds,
    generations: u64,
}

impl Population {
    /// The settings' initial schedules join the first generation; their limits are the caller's.
    pub fn new(
        shop: Arc<dyn Shop>,
        goal: Goal,
        settings: Settings,
        plan: Evolution,
    ) -> Result<Self, Error> {
        let goal = shop.adopt(goal)?;
        require!(plan.size > 0, "population: there must be a member");
        require!(
            goal.is_front() == matches!(plan.survival, Survival::Fronts { .. }),
            "objective: survival by fronts and a front as the goal go together"
        );
        let mut random = Random::new(settings.seed, 0);
        let mut members = Vec::new();
        for encoding in settings.initial {
            shop.validate(&encoding)?;
            members.push(Arc::new(shop.solution(encoding)));
        }
        if plan.start == Start::Greedy {
            members.push(Arc::new(shop.start(&goal)));
        } else if members.is_empty() {
            let mut encoding = shop.random_encoding(&mut random);
            if plan.breeding.serves_first_free {
                shop.serve_first_free(&mut encoding);
            }
            members.push(Arc::new(shop.solution(encoding)));
        }
        let bounds = Bounds::new(&goal, shop.bounds(&goal));
        let mut given = Incumbent::of_shop(&shop, goal, Arc::clone(&members[0]));
        members.iter().for_each(|member| _ = given.offer(member));
        Ok(Self {
            threads: settings.threads.unwrap_or_else(pool::default_threads).max(1),
            incumbent: given.clone(),
            costs: Vec::new(),
            offspring: None,
            guests: Vec::new(),
            generations: 0,
            shop,
            plan,
            random,
            members,
            given,
            bounds,
        })
    }

    /// Draws the parents of the next children.
    pub fn select(&mut self) {
        if self.offspring.is_some() {
            return;
        }
        let (size, parents) = if self.costs.is_empty() {
            (self.plan.size.saturating_sub(self.members.len()), Vec::new())
        } else {
            let count = self.plan.size.next_multiple_of(2);
            let drawn = self.plan.selection.draw(&self.costs, count, &mut self.random);
            (self.plan.size, drawn.into_iter().map(|at| Arc::clone(&self.members[at])).collect())
        };
        self.offspring =
            Some(Offspring { seed: self.random.bits(), size, parents, children: Vec::new() });
    }

    /// Crosses, mutates and evaluates children for about `time`; returns whether all are there.
    pub fn breed(&mut self, time: Option<Duration>) -> bool {
        let Some(offspring) = &mut self.offspring else {
            return false;
        };
        let (began, shop, plan) = (Instant::now(), self.shop.as_ref(), &self.plan);
        let work = plan.breeding.work(shop, offspring).max(1);
        let threads =
            ((offspring.size as u64 * work / LEAST_SHARE) as usize).clamp(1, self.threads);
        let share = offspring.size.div_ceil(threads).min((MOST_SHARE / work) as usize);
        // Siblings stay together, and vector code takes eight orders at once.
        let share = share.max(1).next_multiple_of(if share < 8 { 2 } else { 8 });
        while offspring.children.len() < offspring.size {
            let firsts = (offspring.children.len()..offspring.size).step_by(share).take(threads);
            let mut parts: Vec<_> = firsts.map(|first| (first, Vec::new())).collect();
            pool::for_each(threads, parts.iter_mut(), |(first, part)| {
                let children = *first..offspring.size.min(*first + share);
                *part = plan.breeding.breed(shop, plan.start, offspring, children);
            });
            offspring.children.extend(parts.into_iter().flat_map(|(_, part)| part));
            if time.is_some_and(|time| began.elapsed() >= time) {
                break;
            }
        }
        offspring.children.len() == offspring.size
    }

    /// Picks the next generation, once all children are there.
    pub fn survive(&mut self) {
        let Some(offspring) =
            self.offspring.take_if(|offspring| offspring.children.len() == offspring.size)
        else {
            return;
        };
        let is_first = self.costs.is_empty();
        self.generations += u64::from(!is_first);
        // Children come first and so win ties, which lets a population drift across plateaus.
        let mut rivals = offspring.children;
        let keeps_all = !matches!(self.plan.survival, Survival::Fronts { archive: false, .. });
        if keeps_all {
            rivals.iter().for_each(|child| _ = self.incumbent.offer(child));
        }
        if self.plan.survival == Survival::Children && !is_first {
            self.members.truncate(1);
        }
        rivals.append(&mut self.guests);
        rivals.append(&mut self.members);
        if self.plan.distinct {
            let mut seen = HashSet::with_capacity(rivals.len());
            rivals.retain(|rival| seen.insert(fingerprint(&rival.values)));
        }
        match self.plan.survival {
            Survival::Fronts { crowding, .. } => self.keep_fronts(rivals, crowding),
            Survival::Best | Survival::Children => self.keep_best(rivals),
        }
        if !keeps_all {
            self.incumbent = self.given.clone();
            self.members.iter().for_each(|member| _ = self.incumbent.offer(member));
        }
    }

    fn keep_best(&mut self, mut rivals: Vec<Arc<Solution>>) {
        let goal = self.incumbent.goal();
        rivals.sort_by(|a, b| goal.compare(&a.values, &b.values));
        rivals.truncate(self.plan.size);
        // Overruns and values have no common scale.
        let ranks_only = rivals.iter().any(|rival| goal.overrun(&rival.values) > 0);
        let cost = |place: usize| match self.plan.selection {
            Selection::Roulette if !ranks_only => {
                goal.levels()[0].rise(&rivals[0].values, &rivals[place].values)
            }
            _ => place as f64,
        };
        self.costs = (0..rivals.len()).map(cost).collect();
        self.members = rivals;
    }

    /// Those that miss latest ends by more than others come last (Deb's constrained domination).
    fn keep_fronts(&mut self, mut rivals: Vec<Arc<Solution>>, crowding: Crowding) {
        let goal = self.incumbent.goal();
        let overrun = |rival: &Arc<Solution>| goal.overrun(&rival.values);
        rivals.sort_by_key(overrun);
        let behind =
            rivals.split_off(rivals.partition_point(|it| overrun(it) == overrun(&rivals[0])));
        let criteria: Vec<_> = goal.criteria().collect();
        let mut points = Vec::with_capacity(rivals.len() * criteria.len());
        for rival in &rivals {
            points.extend(criteria.iter().map(|&criterion| rival.values[criterion]));
        }
        let kept = survivors(&points, criteria.len(), self.plan.size, crowding);
        // By front, and within one by room.
        self.costs = kept.iter().map(|it| it.rank as f64 + 1.0 / (2.0 + it.distance)).collect();
        self.members.extend(kept.iter().map(|it| Arc::clone(&rivals[it.index])));
        for rival in behind.into_iter().take(self.plan.size - kept.len()) {
            self.costs.push((kept.len() + self.members.len()) as f64);
            self.members.push(rival);
        }
    }

    /// Takes a schedule from outside, which competes with the next children.
    pub fn offer(&mut self, encoding: Encoding) -> Result<(), Error> {
        self.shop.validate(&encoding)?;
        let guest = Arc::new(self.shop.solution(encoding));
        self.given.offer(&guest);
        self.incumbent.offer(&guest);
        self.guests.push(guest);
        Ok(())
    }

    pub fn incumbent(&self) -> &Incumbent {
        &self.incumbent
    }

    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// Generations after the first.
    pub fn generations(&self) -> u64 {
        self.generations
    }

    /// Whether one schedule meets the bounds on all levels.
    pub fn is_optimal(&self) -> bool {
        self.bounds.open_level(self.incumbent.goal(), &self.incumbent.best().values).is_none()
    }
}

/// Quicker to hash than the values. A collision only costs the population one member.
fn fingerprint(values: &Values) -> u64 {
    let mix = |hash: u64, &value: &i64| {
        (hash.rotate_left(23) ^ value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    values.0.iter().fold(0, mix)
}
