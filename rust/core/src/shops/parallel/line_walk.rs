//! Exchanges under any goal, valued by [`Timing`]: exact unless cranes are contested.

use std::sync::Arc;

use super::ParallelMachines;
use super::lines::{Exchange, Lines};
use super::moves::Mover;
use super::timing::Timing;
use crate::model::{Encoding, Goal};
use crate::operators::Random;
use crate::search::{Trial, Walk};

pub(super) struct LineWalk {
    shop: Arc<ParallelMachines>,
    mover: Mover,
    lines: Lines,
    timing: Timing,
    proposal: (Exchange, Trial),
    /// The work of the last accepted move, which is charged with the next proposal.
    owed: u64,
}

impl LineWalk {
    pub fn new(shop: &Arc<ParallelMachines>, goal: &Goal) -> Self {
        Self {
            shop: Arc::clone(shop),
            mover: Mover::for_goal(shop, goal),
            lines: Lines::new(shop),
            timing: Timing::new(shop, goal),
            proposal: Default::default(),
            owed: 0,
        }
    }
}

impl Walk for LineWalk {
    fn load(&mut self, encoding: &Encoding) -> Trial {
        self.lines.load(encoding);
        self.timing.load(&self.lines);
        self.timing.current
    }

    fn propose(&mut self, random: &mut Random, work: &mut u64) -> Option<Trial> {
        *work += std::mem::take(&mut self.owed);
        let job = random.below(self.shop.jobs.count());
        let exchange = self.mover.propose(&self.lines, job, random, work)?;
        self.proposal = (exchange, self.timing.after(&self.lines, exchange, work));
        Some(self.proposal.1)
    }

    fn accept(&mut self) {
        let (exchange, trial) = self.proposal;
        self.lines.stage(exchange);
        self.owed += self.lines.commit(exchange);
        self.owed += self.timing.follow(&self.lines, exchange, trial);
    }

    fn reject(&mut self) {}

    fn store(&self, encoding: &mut Encoding) {
        self.lines.store(&self.shop, encoding);
    }

    fn is_exact(&self) -> bool {
        self.shop.contested_cranes() == 0
    }
}
