//! Pareto dominance: sorting into fronts, crowding, hypervolume and an archive.
//!
//! Every objective is minimised. A set of points is one row-major slice with `objectives`
//! columns; the functions panic if `objectives` is 0 or does not divide its length.

mod archive;
mod bitsets;
mod box_tree;
mod coordinate;
mod crowding;
mod distinct;
mod hypervolume;
mod interruption;
mod rank;
mod sorting;
mod spread;
mod staircase;

pub use archive::Archive;
pub use coordinate::{Coordinate, normalised};
pub use crowding::{Crowding, Survivor, crowding_distance, survivors};
pub use hypervolume::hypervolume;
pub use interruption::interruptible;
pub use rank::{non_dominated, rank};
pub use spread::spread_subset;
