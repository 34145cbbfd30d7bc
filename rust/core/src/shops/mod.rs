//! The kinds of shop. Each implements [`crate::search::Shop`], and none imports another.

pub mod batch;
pub mod flow;
pub mod job;
pub mod open;
pub mod parallel;
pub mod single;
