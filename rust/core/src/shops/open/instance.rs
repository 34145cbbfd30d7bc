//! The data of an open shop problem.

use crate::model::{Error, Jobs, Matrix, Time};

/// Each job visits its machines in any order, one at a time. A time of 0 skips the machine.
#[derive(Clone, Debug)]
pub struct OpenShop {
    pub(super) jobs: Jobs,
    pub(super) processing: Matrix<Time>,
    horizon: Time,
}

impl OpenShop {
    /// `processing` has a row for each job and a column for each machine.
    pub fn new(jobs: Jobs, processing: Matrix<Time>) -> Result<Self, Error> {
        let horizon = jobs.horizon(&processing, processing.total())?;
        Ok(Self { jobs, processing, horizon })
    }

    /// No left-shifted schedule ends later.
    pub fn horizon(&self) -> Time {
        self.horizon
    }
}
