//! The resumable search behind `auto`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::team::Lane;
use super::{Bounds, Incumbent, Limits, ROUND_WORK, Shop, Team, exhaustive, pool};
use crate::model::{Criterion, Encoding, Error, Goal, require};
use crate::operators::Random;

/// Timed turns start short, so that easy instances end at once, and grow to dwarf the handover.
const SHORTEST_TURN: Duration = Duration::from_micros(250);
const LONGEST_TURN: Duration = Duration::from_millis(6);
const MOST_THREADS: usize = 1024;

/// How a search runs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The time counts from the call of [`Search::new`].
    pub limits: Limits,
    pub seed: u64,
    /// By default, the cores that the process may use.
    pub threads: Option<usize>,
    /// Schedules to start from; the answer is never worse.
    pub initial: Vec<Encoding>,
}

/// A search that can be run, stepped, inspected and resumed. It always holds a schedule.
pub struct Search {
    team: Team,
    limits: Limits,
    started: Instant,
    rounds: u64,
    work: f64,
}

impl Search {
    /// The shop's own best search for the goal.
    pub fn new(shop: Arc<dyn Shop>, goal: Goal, settings: Settings) -> Result<Self, Error> {
        Self::with_workers(shop, goal, settings, |team| {
            exhaustive::add_if_small(team);
            let shop = Arc::clone(team.shop());
            if team.goal().is_front() { shop.search_front(team) } else { shop.search(team) }
        })
    }

    /// A search by the workers that `recruit` adds.
    pub fn with_workers(
        shop: Arc<dyn Shop>,
        goal: Goal,
        settings: Settings,
        recruit: impl FnOnce(&mut Team),
    ) -> Result<Self, Error> {
        Self::starting_from(None, shop, goal, settings, recruit)
    }

    /// With `first` in place of the shop's own first schedule, which a baseline must not inherit.
    pub(crate) fn starting_from(
        first: Option<Encoding>,
        shop: Arc<dyn Shop>,
        goal: Goal,
        settings: Settings,
        recruit: impl FnOnce(&mut Team),
    ) -> Result<Self, Error> {
        let started = Instant::now();
        let goal = shop.adopt(goal)?;
        let threads = settings.threads.unwrap_or_else(pool::default_threads);
        require!(
            (1..=MOST_THREADS).contains(&threads),
            "threads: {threads} is outside 1..{MOST_THREADS}"
        );
        let bounds = Bounds::new(&goal, shop.bounds(&goal));
        let first = Arc::new(first.map_or_else(|| shop.start(&goal), |first| shop.solution(first)));
        let mut incumbent = Incumbent::of_shop(&shop, goal, first);
        for encoding in settings.initial {
            shop.validate(&encoding)?;
            incumbent.offer(&incumbent.left_shifted(&Arc::new(shop.solution(encoding))));
        }
        let lanes = (0..threads).map(|_| Lane::default()).collect();
        let mut team =
            Team { shop, incumbent, bounds, lanes, seeds: Random::new(settings.seed, 0) };
        recruit(&mut team);
        let search = Self { team, limits: settings.limits, started, rounds: 0, work: 0.0 };
        search.audit_bounds()?;
        Ok(search)
    }

    /// Runs until a limit or a proof. Without limits, that may be for ever.
    pub fn run(&mut self) -> Result<(), Error> {
        self.advance(None, None)
    }

    /// Runs for at most `iterations` and about `time`, within the search's own limits.
    ///
    /// With an iteration limit here or in the settings, iterations are counted in work and
    /// repeat exactly. Otherwise they end by the wall clock, which keeps all threads busier.
    pub fn advance(
        &mut self,
        iterations: Option<u64>,
        time: Option<Duration>,
    ) -> Result<(), Error> {
        let is_counted = iterations.or(self.limits.iterations).is_some();
        let last_round = iterations.map(|count| self.rounds.saturating_add(count));
        let pause = time.and_then(|time| Instant::now().checked_add(time));
        let stop = pause.into_iter().chain(self.deadline()).min();
        while !self.is_finished() && last_round.is_none_or(|last| self.rounds < last) {
            let now = Instant::now();
            if is_counted {
                self.round(None, ROUND_WORK as f64)?;
            } else {
                let turn =
                    Duration::from_nanos(self.work as u64 / 16).clamp(SHORTEST_TURN, LONGEST_TURN);
                let turn_ends = stop.map_or(now + turn, |stop| stop.min(now + turn));
                self.round(
                    Some(turn_ends),
                    turn_ends.saturating_duration_since(now).as_nanos() as f64,
                )?;
            }
            if stop.is_some_and(|stop| Instant::now() >= stop) {
                break;
            }
        }
        Ok(())
    }

    pub fn incumbent(&self) -> &Incumbent {
        &self.team.incumbent
    }

    pub fn bounds(&self) -> &Bounds {
        &self.team.bounds
    }

    pub fn iterations(&self) -> u64 {
        self.rounds
    }

    /// Whether the best schedule is proved optimal, or the front complete.
    pub fn is_optimal(&self) -> bool {
        let best = &self.incumbent().best().values;
        self.bounds().front_is_complete
            || self.bounds().open_level(self.team.goal(), best).is_none()
    }

    /// Whether a proof, a limit or the return of all workers has ended the search.
    pub fn is_finished(&self) -> bool {
        self.is_optimal()
            || self.limits.iterations.is_some_and(|limit| self.rounds >= limit)
            || self.deadline().is_some_and(|deadline| Instant::now() >= deadline)
            || self.team.lanes.iter().all(|lane| lane.workers.is_empty())
    }

    /// Hands the workers a schedule from outside; returns whether it was kept.
    pub fn offer(&mut self, encoding: Encoding) -> Result<bool, Error> {
        self.team.shop.validate(&encoding)?;
        let solution = Arc::new(self.team.shop.solution(encoding));
        let is_kept = self.team.incumbent.offer(&solution);
        if is_kept {
            for worker in self.team.lanes.iter().flat_map(|lane| &lane.workers) {
                worker.link.open().incoming.push(Arc::clone(&solution));
            }
        }
        self.audit_bounds()?;
        Ok(is_kept)
    }

    fn deadline(&self) -> Option<Instant> {
        self.limits.time.and_then(|time| self.started.checked_add(time))
    }

    fn round(&mut self, turn_ends: Option<Instant>, work: f64) -> Result<(), Error> {
        self.round_at(
            Clock::read(&self.limits, self.started, self.rounds, self.work),
            turn_ends,
            work,
        )
    }

    pub(super) fn round_at(
        &mut self,
        clock: Clock,
        turn_ends: Option<Instant>,
        work: f64,
    ) -> Result<(), Error> {
        let lanes = &mut self.team.lanes;
        pool::for_each(lanes.len(), lanes.iter_mut(), |lane| {
            lane.take_turn(clock, turn_ends, work)
        });
        self.rounds += 1;
        self.work += work;
        self.exchange()?;
        self.audit_bounds()
    }

    /// Gathers finds and proofs in a fixed order, and passes them on to all workers.
    fn exchange(&mut self) -> Result<(), Error> {
        let Team { shop, incumbent, bounds, lanes, .. } = &mut self.team;
        let is_front = incumbent.goal().is_front();
        let mut news = Vec::new();
        for (finder, worker) in lanes.iter().flat_map(|lane| &lane.workers).enumerate() {
            let mut mailbox = worker.link.open();
            bounds.absorb(&mailbox.bounds);
            for solution in mailbox.outgoing.drain(..).filter(|solution| incumbent.offer(solution))
            {
                shop.validate(&solution.encoding)
                    .map_err(|error| Error::Fault(error.to_string()))?;
                news.push((finder, solution));
            }
        }
        for (reader, worker) in lanes.iter().flat_map(|lane| &lane.workers).enumerate() {
            let mut mailbox = worker.link.open();
            mailbox.bounds.absorb(bounds);
            if !is_front && !news.is_empty() {
                mailbox.incoming.clear();
            }
            let from_others = news.iter().filter(|(finder, _)| *finder != reader);
            mailbox.incoming.extend(from_others.map(|(_, solution)| Arc::clone(solution)));
        }
        lanes.iter_mut().for_each(|lane| lane.workers.retain(|worker| !worker.is_done));
        Ok(())
    }

    /// A bound above a real schedule is a false proof, and no answer is better than a false one.
    fn audit_bounds(&self) -> Result<(), Error> {
        let (goal, best) = (self.team.goal(), &self.incumbent().best().values);
        if self.bounds().criteria()[Criterion::Overrun] > goal.overrun(best) {
            return Err(Error::Fault("the bound on the overrun lies above a schedule".into()));
        }
        let mut levels = goal.levels().iter().zip(self.bounds().report(goal, best));
        match levels.find(|(level, bound)| *bound > level.value(best)) {
            Some((level, bound)) => Err(Error::Fault(format!(
                "the bound {bound} on {level:?} lies above a schedule with {}",
                level.value(best)
            ))),
            None => Ok(()),
        }
    }
}
