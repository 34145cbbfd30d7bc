//! The data of an open shop problem.

use crate::model::{Error, Jobs, Matrix, Time};

/// Each job visits its machines in any order, one at a time. A time of 0 skips the machine.
#[derive(Clone, Debug)]
pub struct OpenShop {
    pub(super) jobs: Jobs,
    pub(super) processing: Matrix<Time>,
    /// The total time of each resource: the jobs, and then the machines.
    pub(super) loads: Vec<Time>,
    /// How many times are not 0.
    pub(super) operations: usize,
    horizon: Time,
}

impl OpenShop {
    /// `processing` has a row for each job and a column for each machine.
    pub fn new(jobs: Jobs, processing: Matrix<Time>) -> Result<Self, Error> {
        let horizon = jobs.horizon(&processing, processing.total())?;
        let mut loads = vec![0; jobs.count() + processing.columns()];
        let (job_loads, machine_loads) = loads.split_at_mut(jobs.count());
        for (job, job_load) in job_loads.iter_mut().enumerate() {
            for (machine_load, time) in machine_loads.iter_mut().zip(&processing[job]) {
                *job_load += time;
                *machine_load += time;
            }
        }
        let operations = processing.cells().iter().filter(|&&time| time > 0).count();
        Ok(Self { jobs, processing, loads, operations, horizon })
    }

    /// No left-shifted schedule ends later.
    pub fn horizon(&self) -> Time {
        self.horizon
    }

    pub(super) fn machine_loads(&self) -> &[Time] {
        &self.loads[self.jobs.count()..]
    }

    pub(super) fn mean_length(&self) -> f64 {
        (self.machine_loads().iter().sum::<Time>() as f64 / self.operations.max(1) as f64).max(1.0)
    }
}
