//! Timed schedules.

use std::ops::Range;

use super::Time;

/// One job's stay on one machine.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Operation {
    pub job: usize,
    pub machine: usize,
    /// Empty where no setup is needed.
    pub setup: Range<Time>,
    pub start: Time,
    pub end: Time,
    /// The crane that serves the setup, where cranes are limited.
    pub crane: Option<usize>,
    /// Numbers the machine's batches, on batch machines.
    pub batch: Option<usize>,
    /// Its place in its job's route, in a job shop.
    pub step: Option<usize>,
}

impl Operation {
    /// When the operation first holds its machine.
    pub fn begin(&self) -> Time {
        if self.setup.is_empty() { self.start } else { self.setup.start }
    }
}

/// Operations; those of one machine are listed in the order in which they run.
pub type Schedule = Vec<Operation>;
