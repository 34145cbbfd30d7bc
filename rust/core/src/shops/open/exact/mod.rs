//! Branch and bound for any goal, and tasks for the disjunctive search.

pub(super) mod branch_and_bound;
pub(super) mod deadlines;
