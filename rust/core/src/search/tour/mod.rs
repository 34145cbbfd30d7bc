//! The makespan as an asymmetric travelling salesman problem: on one machine with setups, and on a
//! no-wait line.

mod neighbourhood;
mod patching;
mod subtours;

pub(crate) use neighbourhood::TourNeighbourhood;
pub(crate) use subtours::Subtours;
