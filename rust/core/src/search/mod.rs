//! What every shop's search shares.
//!
//! A [`Search`] runs a [`Team`] of workers in rounds. A worker is an `async` function, used as a
//! coroutine and with no runtime: it reads as a plain loop, and pauses at [`Context::spend`].
//! That makes every search resumable, lets several share one core, and keeps runs repeatable.

mod anneal;
pub(crate) mod assignment;
mod bounds;
mod brood;
mod clock;
mod context;
pub(crate) mod disjunctive;
mod engine;
pub mod evaluation;
pub mod exhaustive;
pub mod front;
mod incumbent;
pub(crate) mod lines;
mod neighbourhood;
pub mod pool;
mod shop;
pub(crate) mod stage;
mod team;
pub(crate) mod tour;

pub use anneal::anneal;
pub(crate) use anneal::temperature_for;
pub use bounds::Bounds;
pub(crate) use brood::Brood;
pub use clock::{Limits, Phase, ROUND_WORK};
pub use context::Context;
pub use engine::{Search, Settings};
pub use incumbent::Incumbent;
pub use neighbourhood::{Neighbourhood, PlainNeighbourhood, Trial};
pub use shop::{Scratch, Shop, SideBySide, sorted_jobs};
pub(crate) use shop::{by_first_visit, length_for_weight};
pub use team::Team;

// Former names, which programs may still use.
pub use neighbourhood::{Neighbourhood as Walk, PlainNeighbourhood as PlainWalk};
