//! Machine scheduling: six shops, plant rules, eight criteria, and the searches over them.
//!
//! Build a shop from [`shops`], state a [`model::Goal`], and run a [`search::Search`].

mod bounds;
pub mod methods;
pub mod model;
pub mod operators;
pub mod pareto;
pub mod plant;
pub mod search;
pub mod shops;
#[cfg(test)]
mod testing;
