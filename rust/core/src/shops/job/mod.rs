//! A job shop, with alternative machines. An encoding is an order of the operations and a machine
//! for each. A job's k-th entry in the order stands for its k-th step, so every order is valid.
//!
//! The searches here are for the makespan and the maximum tardiness without setups. For any other
//! goal, a [`crate::plant::Plant`] of this shop searches far better, with rules or without.

mod bounds;
pub(crate) mod construct;
mod decode;
mod exact;
mod improve;
mod instance;
mod team;
#[cfg(test)]
mod tests;

pub use instance::JobShop;

use std::sync::Arc;

use crate::model::{Encoding, Goal, Jobs, Operation, Schedule, Setups, Solution, Time, Values};
use crate::operators::{Random, move_item};
use crate::search::{Scratch, Shop, Team};

impl Shop for JobShop {
    fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    fn machines(&self) -> usize {
        self.routes.machines()
    }

    fn items(&self) -> usize {
        self.routes.operations()
    }

    fn choices(&self) -> usize {
        self.machines()
    }

    fn allows(&self, item: usize, choice: u32) -> bool {
        self.routes.time_on(item, choice as usize).is_some()
    }

    fn setups(&self) -> Option<&Setups> {
        Some(&self.setups)
    }

    fn job_length(&self, job: usize) -> Time {
        let first = self.routes.steps(job).start;
        self.routes.least_time(first) + self.after[first]
    }

    fn evaluation_work(&self) -> u64 {
        let each = 7 + if self.setups.is_zero() { 0 } else { 5 + self.cranes.unwrap_or(0).min(99) };
        (each * self.items() + 8 * self.jobs.count() + self.machines()) as u64
    }

    fn evaluate(&self, encoding: &Encoding, scratch: &mut Scratch) -> Values {
        self.simulate(encoding, scratch, |_| {})
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        let mut schedule = Vec::with_capacity(self.items());
        self.simulate(encoding, &mut Scratch::default(), |operation| schedule.push(operation));
        schedule
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        self.listing().encode(schedule)
    }

    fn books_ahead(&self) -> bool {
        self.contested_cranes() > 1
    }

    fn left_shift(&self, encoding: &Encoding) -> Option<Encoding> {
        self.listing().left_shift(encoding)
    }

    fn complete(&self, order: Vec<u32>) -> Encoding {
        self.choose_greedily(order)
    }

    fn dispatch(&self, jobs: Vec<u32>) -> Encoding {
        self.dispatch_by(&construct::Priorities::of_order(self, &jobs))
    }

    fn start(&self, goal: &Goal) -> Solution {
        self.solution(self.dispatch_by(&construct::Recipe::new(goal).priorities(self, goal, None)))
    }

    fn bounds(&self, goal: &Goal) -> Values {
        bounds::of_shop(self, goal)
    }

    /// An order misses setups that overtake their jobs' earlier ones, and ties of instant steps.
    fn enumeration_proves(&self) -> bool {
        self.setups.is_zero()
    }

    fn search(self: Arc<Self>, team: &mut Team) {
        team::add_workers(&self, team);
    }

    /// Puts an operation beside a near one of its machine, or of another that it moves to.
    fn random_move(&self, encoding: &mut Encoding, random: &mut Random) {
        let Encoding { order, choices } = encoding;
        self.routes.sort_steps(order);
        let from = random.below(order.len());
        let operation = order[from] as usize;
        let old = choices[operation];
        if random.chance(0.35) {
            choices[operation] = self.random_choice(operation, random);
        }
        let is_rival = |&place: &usize| choices[order[place] as usize] == choices[operation];
        let passed = (random.bits() | 1 << 16).trailing_zeros() as usize;
        let to = match random.below(if choices[operation] == old { 2 } else { 3 }) {
            0 => (0..from).rev().filter(is_rival).take(1 + passed).last(),
            1 => (from + 1..order.len()).filter(is_rival).take(1 + passed).last(),
            _ => Some(from),
        };
        let to = to.unwrap_or_else(|| random.below(order.len()));
        move_item(order, from, to);
    }

    fn random_choice(&self, item: usize, random: &mut Random) -> u32 {
        let alternatives = self.routes.alternatives(item);
        alternatives[random.below(alternatives.len())].machine
    }
}
