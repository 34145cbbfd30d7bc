//! Pareto dominance: sorting into fronts, crowding, hypervolume and an archive.
//!
//! Every objective is minimised. A set of points is one row-major slice with `objectives`
//! columns; the functions panic if `objectives` is 0 or does not divide its length.

mod archive;
mod coordinate;
mod spread;

pub use archive::Archive;
pub use coordinate::Coordinate;
pub use spread::spread_subset;
