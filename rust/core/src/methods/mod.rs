//! Published methods, each written once for every shop.
//!
//! They evaluate whole schedules and know no shop's structure, so they serve as baselines; a
//! [`crate::search::Search`] is stronger.

mod annealing;
mod breeding;
mod greedy;
mod neighbourhood;
mod population;
mod priorities;
mod rules;
mod trajectory;

pub use annealing::{Acceptance, Annealing, Cooling};
pub use breeding::Breeding;
pub use greedy::IteratedGreedy;
pub use neighbourhood::Neighbourhood;
pub use population::{Evolution, Population, Survival};
pub use rules::{Dispatcher, Rule};
pub use trajectory::Trajectory;

/// Where a method's first schedules come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// The shop's own first schedule and, to fill a population, greedy ones from random priorities.
    Greedy,
    /// Random orders with random choices.
    Random,
}
