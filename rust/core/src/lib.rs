//! Machine scheduling: five shops, seven criteria, and the searches over them.

pub mod pareto;
