//! Moves, crossovers and selection on orders.

mod moves;
mod random;

pub use moves::{move_block, move_item};
pub use random::Random;
