//! The data of a flow shop problem.

use std::sync::{Arc, OnceLock};

use super::bounds;
use super::decode::population::Rows;
use crate::model::{Buffers, Error, Jobs, Matrix, Setups, Time};
use crate::search::Shop;

/// Every job visits every machine, and all machines serve the jobs in one order.
#[derive(Clone, Debug)]
pub struct FlowShop {
    pub(super) jobs: Jobs,
    pub(super) processing: Matrix<Time>,
    pub(super) setups: Setups,
    /// Whether a setup may run before its job arrives.
    pub(super) anticipatory: bool,
    pub(super) buffers: Buffers,
    pub(super) bound_cache: bounds::Cache,
    horizon: Time,
    pub(super) rows: OnceLock<Option<Rows>>,
}

impl FlowShop {
    /// `processing` has a row for each job and a column for each machine.
    pub fn new(
        jobs: Jobs,
        processing: Matrix<Time>,
        setups: Setups,
        anticipatory: bool,
    ) -> Result<Self, Error> {
        let machines = processing.columns();
        let work =
            processing.total() + setups.worst_total(jobs.count(), machines)? * machines as i128;
        let horizon = jobs.horizon(&processing, work)?;
        let (buffers, bound_cache, rows) = Default::default();
        Ok(Self { jobs, processing, setups, anticipatory, buffers, bound_cache, horizon, rows })
    }

    /// This line with the given room between its machines.
    pub fn into_shop(self, buffers: Buffers) -> Arc<dyn Shop> {
        Arc::new(self.with_buffers(buffers))
    }

    pub(super) fn with_buffers(self, buffers: Buffers) -> Self {
        let (bound_cache, rows) = Default::default();
        Self { buffers, bound_cache, rows, ..self }
    }

    #[inline]
    pub(super) fn has_buffers(&self) -> bool {
        self.buffers == Buffers::Unlimited
    }

    /// Whether no job stands still once it has started. On a no-wait line, one may do so between
    /// its processing and a setup that is not anticipatory.
    pub(super) fn is_rigid(&self) -> bool {
        self.buffers == Buffers::NoWait && (self.anticipatory || self.setups.is_zero())
    }

    /// No left-shifted schedule ends later.
    pub fn horizon(&self) -> Time {
        self.horizon
    }
}
