//! What a problem and its answer are made of. Times are whole ticks.

mod buffers;
mod calendar;
mod criteria;
mod encoding;
mod error;
mod goal;
mod jobs;
mod matrix;
mod precedences;
mod routes;
mod schedule;
mod setups;

pub use buffers::Buffers;
pub use calendar::{Calendar, Cycle};
pub use criteria::{Criterion, Values};
pub use encoding::{Encoding, Solution};
pub use error::Error;
pub(crate) use error::require;
pub use goal::{Goal, Level};
pub use jobs::Jobs;
pub(crate) use jobs::require_non_negative;
pub use matrix::Matrix;
pub use precedences::{Precedence, Precedences};
pub use routes::{Alternative, Routes};
pub use schedule::{Operation, Schedule};
pub use setups::Setups;

/// A moment or a duration, in ticks.
pub type Time = i64;
