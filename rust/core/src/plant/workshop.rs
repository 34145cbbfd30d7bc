//! A problem of any kind as plain data, and the rules that a plant adds to it.

use std::sync::Arc;

use crate::model::{
    Buffers, Calendar, Error, Jobs, Matrix, Precedence, Routes, Setups, Time, require,
};
use crate::search::Shop;
use crate::shops::batch::BatchMachines;
use crate::shops::flow::FlowShop;
use crate::shops::job::JobShop;
use crate::shops::open::OpenShop;
use crate::shops::parallel::ParallelMachines;
use crate::shops::single::SingleMachine;

/// How jobs pass through the machines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Layout {
    Single,
    Parallel { cranes: Option<usize> },
    Flow { anticipatory: bool },
    Open,
    Batch { size: Vec<i64>, capacity: Vec<i64> },
    Job { routes: Arc<Routes>, cranes: Option<usize>, anticipatory: bool },
}

impl Layout {
    #[inline]
    pub(super) fn cranes(&self) -> Option<usize> {
        match *self {
            Self::Parallel { cranes } | Self::Job { cranes, .. } => cranes,
            _ => None,
        }
    }

    /// Whether a setup waits for its job to arrive.
    #[inline]
    pub(super) fn waits_for_job(&self) -> bool {
        matches!(self, Self::Flow { anticipatory: false } | Self::Job { anticipatory: false, .. })
    }

    #[inline]
    pub(super) fn routes(&self) -> Option<&Routes> {
        if let Self::Job { routes, .. } = self { Some(routes) } else { None }
    }
}

/// What the constructors of all shops take.
#[derive(Clone, Debug)]
pub struct Workshop {
    pub layout: Layout,
    pub jobs: Jobs,
    /// A row for each job and a column for each machine, as has `eligible`. Of a job shop's,
    /// only the shape counts.
    pub processing: Matrix<Time>,
    pub eligible: Option<Matrix<bool>>,
    pub setups: Setups,
    /// Each job's family, where jobs have them.
    pub family: Option<Vec<u32>>,
}

/// The plant rules. An empty list is a rule that is not used.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// By machine.
    pub calendars: Vec<Calendar>,
    pub precedences: Vec<Precedence>,
    /// By job.
    pub latest_end: Vec<Option<Time>>,
    /// By job: whether its entry among the due dates counts.
    pub has_due: Vec<bool>,
    /// By family: how many copies of its tool exist. One for each machine is no limit.
    pub copies: Vec<usize>,
    /// By machine: the family whose tool it holds at the start. The initial setups are separate.
    pub initial_family: Vec<Option<u32>>,
    /// By job: its weight in the total earliness.
    pub earliness_weight: Vec<i64>,
    /// Whether jobs may wait; see [`super::Plant::for_goal`].
    pub allow_idle: bool,
    /// Of a flow shop.
    pub buffers: Buffers,
}

impl Workshop {
    /// The time that all operations and their setups take at most, and how many there are.
    pub(super) fn longest_work(&self) -> Result<(i128, usize), Error> {
        let Self { processing, setups, .. } = self;
        let (count, machines) = (self.jobs.count(), processing.columns());
        let (time, visits) = match &self.layout {
            Layout::Job { routes, .. } => {
                let work = routes.longest_total() + setups.worst_on_routes(routes)?;
                return Ok((work, routes.operations()));
            }
            Layout::Flow { .. } | Layout::Open => (processing.total(), machines),
            _ => (processing.total_of_row_maxima(), 1),
        };
        Ok((time + setups.worst_total(count, machines)? * visits as i128, count * visits))
    }

    /// The same as [`Workshop::into_shop`], if it is a job shop.
    pub(super) fn job_shop(&self) -> Result<Option<Arc<JobShop>>, Error> {
        let Layout::Job { routes, cranes, anticipatory } = self.layout.clone() else {
            return Ok(None);
        };
        let (given, needed) = (self.processing.columns(), routes.machines());
        require!(given == needed, "processing: {given} columns for {needed} machines");
        let shop =
            JobShop::new(self.jobs.clone(), routes, self.setups.clone(), cranes, anticipatory);
        Ok(Some(Arc::new(shop?)))
    }

    /// The shop with its tuned searches, which knows no plant rule.
    pub fn into_shop(self) -> Result<Arc<dyn Shop>, Error> {
        self.into_shop_with(Buffers::Unlimited)
    }

    /// Likewise, for a flow shop that may have no buffers.
    pub fn into_shop_with(self, buffers: Buffers) -> Result<Arc<dyn Shop>, Error> {
        let is_flow = matches!(self.layout, Layout::Flow { .. });
        require!(is_flow || buffers == Buffers::Unlimited, "buffers: only a flow shop has them");
        let Self { layout, jobs, processing, eligible, setups, family } = self;
        Ok(match layout {
            Layout::Single => Arc::new(SingleMachine::new(jobs, processing.into_cells(), setups)?),
            Layout::Parallel { cranes } => {
                Arc::new(ParallelMachines::new(jobs, processing, eligible, setups, cranes)?)
            }
            Layout::Flow { anticipatory } => {
                FlowShop::new(jobs, processing, setups, anticipatory)?.into_shop(buffers)
            }
            Layout::Open => Arc::new(OpenShop::new(jobs, processing)?),
            Layout::Job { routes, cranes, anticipatory } => {
                Arc::new(JobShop::new(jobs, routes, setups, cranes, anticipatory)?)
            }
            Layout::Batch { size, capacity } => {
                let shop = BatchMachines::new(jobs, processing, eligible, size, capacity)?;
                Arc::new(match family {
                    Some(family) => shop.with_families(family)?,
                    None => shop,
                })
            }
        })
    }
}
