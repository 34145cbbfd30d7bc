//! Any shop under the rules of a real plant: breaks, precedences, latest ends, tools, families in
//! batches, and work that has already begun.
//!
//! One decoder applies the rules, and one search and one proof serve every layout. The tuned
//! searches of [`crate::shops`] run on the problem without its rules, as a guide and for bounds.

mod bounds;
mod construct;
mod decode;
mod exact;
mod horizon;
mod idle;
mod improve;
mod instance;
mod replan;
mod team;
#[cfg(test)]
mod tests;
mod workshop;

use std::sync::Arc;

pub use instance::{Plant, TOOL_CONFLICT};
pub use replan::{Fate, Kept};
pub use workshop::{Layout, Rules, Workshop};

use crate::model::{
    Criterion, Encoding, Goal, Jobs, Operation, Schedule, Setups, Solution, Time, Values,
};
use crate::operators::Random;
use crate::search::{Scratch, Shop, SideBySide, Team, front};
use crate::shops::job::construct::Priorities;

impl Shop for Plant {
    fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    fn criteria(&self) -> &'static [Criterion] {
        &Criterion::ALL
    }

    fn machines(&self) -> usize {
        self.processing.columns()
    }

    fn items(&self) -> usize {
        self.is_settled.len()
    }

    fn choices(&self) -> usize {
        self.plain.choices()
    }

    fn allows(&self, item: usize, choice: u32) -> bool {
        self.plain.allows(item, choice)
    }

    fn setups(&self) -> Option<&Setups> {
        (self.layout != Layout::Open).then_some(&self.setups)
    }

    fn side_by_side(&self) -> Option<&dyn SideBySide> {
        self.plain.side_by_side()
    }

    fn job_length(&self, job: usize) -> Time {
        self.plain.job_length(job)
    }

    fn evaluation_work(&self) -> u64 {
        if self.is_plain_job_shop {
            return self.plain.evaluation_work();
        }
        let operations = (self.steps_in_a_row() * self.jobs.count() as f64).round() as usize;
        let each =
            if self.shares_equipment() { 70 + 2 * self.floor.cranes.len().min(32) } else { 20 };
        (operations * each + 15 * self.jobs.count() + 5 * self.machines() + 60) as u64
    }

    fn evaluate(&self, encoding: &Encoding, scratch: &mut Scratch) -> Values {
        if self.is_plain_job_shop {
            self.plain.evaluate(encoding, scratch)
        } else {
            self.values_of(encoding)
        }
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        self.schedule_of(encoding)
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        self.encoding_of(schedule)
    }

    fn books_ahead(&self) -> bool {
        self.floor.cranes.len() > 1 || self.copies.iter().any(|copies| copies.len() > 1)
    }

    fn left_shift(&self, encoding: &Encoding) -> Option<Encoding> {
        self.listing()?.left_shift(encoding)
    }

    fn complete(&self, order: Vec<u32>) -> Encoding {
        self.choose_greedily(order)
    }

    fn dispatch(&self, jobs: Vec<u32>) -> Encoding {
        match &self.job_shop {
            Some(shop) => self.dispatch_steps(shop, &Priorities::of_order(shop, &jobs)),
            None if self.layout == Layout::Open => self.fill_gaps_by_job(&jobs),
            None => self.complete(jobs),
        }
    }

    fn random_move(&self, encoding: &mut Encoding, random: &mut Random) {
        self.plain.random_move(encoding, random);
    }

    fn random_choice(&self, item: usize, random: &mut Random) -> u32 {
        self.plain.random_choice(item, random)
    }

    fn start(&self, goal: &Goal) -> Solution {
        self.first_schedule(goal)
    }

    fn bounds(&self, goal: &Goal) -> Values {
        self.quick_bounds(goal)
    }

    fn enumeration_proves(&self) -> bool {
        false
    }

    fn search(self: Arc<Self>, team: &mut Team) {
        team::recruit(&self, team);
    }

    fn search_front(self: Arc<Self>, team: &mut Team) {
        front::add_workers(team);
        team::add_exact_search(&self, team);
    }
}
