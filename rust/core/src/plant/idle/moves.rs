//! Moves for the plant's annealing, where jobs may wait.

use std::sync::Arc;

use super::Idle;
use crate::model::Encoding;
use crate::operators::Random;
use crate::plant::bounds::without_earliness;
use crate::plant::improve::{Moves, Routing, Score, Tally};
use crate::search::Shop;

/// The shop's plain moves, each timed in full unless its left-shifted schedule already costs too much.
pub(super) struct Retimed {
    idle: Arc<Idle>,
    aim: usize,
    current: (Encoding, Tally),
    candidate: (Encoding, Tally),
}

impl Retimed {
    pub fn new(idle: &Arc<Idle>, aim: usize) -> Self {
        Self {
            idle: Arc::clone(idle),
            aim,
            current: Default::default(),
            candidate: Default::default(),
        }
    }

    fn time_candidate(&mut self, work: &mut u64) -> Tally {
        let (idle, bare) = (&self.idle, &self.candidate.0);
        let (values, _, timing) = match idle.markers() {
            0 => idle.time(bare),
            _ => idle.time(&idle.join(bare.clone(), self.aim)),
        };
        (*work, self.candidate.1) = (*work + timing, Tally { values, guide: 0.0 });
        self.candidate.1
    }
}

impl Moves for Retimed {
    fn work_per_move(&self) -> f64 {
        0.6 * self.idle.evaluation_work() as f64
    }

    fn load(&mut self, encoding: &Encoding, score: &Score, _is_lenient: bool) -> Tally {
        self.idle.split(encoding, &mut self.candidate.0);
        let tally = self.time_candidate(&mut 0);
        self.accept(score, &mut 0);
        tally
    }

    fn propose(
        &mut self,
        score: &Score,
        allowed: f64,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Tally> {
        let (plant, limit) = (self.idle.plant.as_ref(), score.of(&self.current.1) + allowed);
        self.candidate.0.copy_from(&self.current.0);
        plant.random_move(&mut self.candidate.0, random);
        *work += 100 + plant.evaluation_work();
        let values = without_earliness(plant.evaluate(&self.candidate.0, &mut Default::default()));
        (score.of(&Tally { values, guide: 0.0 }) <= limit).then_some(())?;
        Some(self.time_candidate(work)).filter(|tally| score.of(tally) <= limit)
    }

    fn accept(&mut self, _score: &Score, _work: &mut u64) {
        std::mem::swap(&mut self.current, &mut self.candidate);
    }

    fn store(&mut self, encoding: &mut Encoding) {
        *encoding = self.idle.join(self.current.0.clone(), self.aim);
    }
}

/// The job shop's moves, with each job's waiting as part of the state. The best timing of its orders
/// is at least as good, and is worked out only for records.
pub(super) struct Held {
    pub routing: Routing,
    pub idle: Arc<Idle>,
    pub aim: usize,
}

impl Moves for Held {
    fn work_per_move(&self) -> f64 {
        self.routing.work_per_move()
    }

    /// Which jobs are early or late is settled soon, so several short cycles beat a long one.
    fn cycle_moves(&self) -> f64 {
        3000.0
    }

    /// Where nearly all jobs are on time, more heat would only undo that.
    fn most_heat(&self, score: f64) -> f64 {
        0.25 * score
    }

    fn load(&mut self, encoding: &Encoding, score: &Score, is_lenient: bool) -> Tally {
        let mut bare = Encoding::default();
        self.idle.split(encoding, &mut bare);
        self.routing.hold_as(&self.idle.decode(&self.idle.join(bare.clone(), self.aim)));
        self.routing.load(&bare, score, is_lenient)
    }

    fn propose(
        &mut self,
        score: &Score,
        allowed: f64,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Tally> {
        self.routing.propose(score, allowed, random, work)
    }

    fn accept(&mut self, score: &Score, work: &mut u64) {
        self.routing.accept(score, work);
    }

    fn store(&mut self, encoding: &mut Encoding) {
        self.routing.store(encoding);
        *encoding = self.idle.join(std::mem::take(encoding), self.aim);
    }
}
