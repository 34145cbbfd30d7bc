//! Local and beam searches: one family for the makespan, one for every other goal.

pub(super) mod makespan;
pub(super) mod no_wait;
pub(super) mod sums;
