//! Local searches: dynasearch, and the neighbourhoods that annealing drives.

pub(super) mod dynasearch;
pub(super) mod order_neighbourhood;
