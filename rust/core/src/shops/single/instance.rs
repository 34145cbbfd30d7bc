//! The data of a single machine problem.

use crate::model::{Error, Jobs, Matrix, Setups, Time};

/// One machine. A setup holds it, and may run before the job's release.
#[derive(Clone, Debug)]
pub struct SingleMachine {
    pub(super) jobs: Jobs,
    pub(super) processing: Vec<Time>,
    pub(super) setups: Setups,
    horizon: Time,
}

impl SingleMachine {
    pub fn new(jobs: Jobs, processing: Vec<Time>, setups: Setups) -> Result<Self, Error> {
        let processing = Matrix::new(1, processing)?;
        let work = processing.total() + setups.worst_total(jobs.count(), 1)?;
        let horizon = jobs.horizon(&processing, work)?;
        Ok(Self { jobs, processing: processing.into_cells(), setups, horizon })
    }

    /// No left-shifted schedule ends later.
    pub fn horizon(&self) -> Time {
        self.horizon
    }
}
