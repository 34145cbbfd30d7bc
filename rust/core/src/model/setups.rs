//! Setup times, by job or by family, shared or for each machine.

use super::{Error, Matrix, Routes, Time, require, require_non_negative};

/// Setup times. Without families, each job is its own; without setups, all jobs share one.
#[derive(Clone, Debug)]
pub struct Setups {
    family: Vec<u32>,
    families: usize,
    changeover: Vec<Time>,
    /// 0 where all machines share one table, so that look-ups need no branch.
    machine_stride: usize,
    /// A row for each job.
    initial: Matrix<Time>,
    is_zero: bool,
}

impl Setups {
    pub fn none(jobs: usize) -> Self {
        Self {
            family: vec![0; jobs],
            families: 1,
            changeover: vec![0],
            machine_stride: 0,
            initial: Matrix::from_fn(jobs, 1, |_, _| 0),
            is_zero: true,
        }
    }

    /// `changeover` holds one `[previous][next]` table, or one for each machine below each other.
    /// `initial` has a row for each family, and one column or one for each machine.
    pub fn new(
        jobs: usize,
        family: Option<Vec<u32>>,
        changeover: Option<Matrix<Time>>,
        initial: Option<Matrix<Time>>,
    ) -> Result<Self, Error> {
        let families = match (&changeover, &initial) {
            (Some(table), _) => table.columns(),
            (None, Some(table)) => table.rows(),
            (None, None) => return Ok(Self::none(jobs)),
        };
        let family = family.unwrap_or_else(|| (0..jobs as u32).collect());
        require!(family.len() == jobs, "family: {} entries for {jobs} jobs", family.len());
        for (job, &id) in family.iter().enumerate() {
            require!((id as usize) < families, "family[{job}]: the setup table has no row {id}");
        }
        let initial = initial.unwrap_or_else(|| Matrix::from_fn(families, 1, |_, _| 0));
        let rows = initial.rows();
        require!(rows == families, "initial_setup: {rows} rows, but setup has {families}");
        require_non_negative("initial_setup", initial.cells())?;
        let by_job = |job: usize, column| initial[family[job] as usize][column];
        let initial = Matrix::from_fn(jobs, initial.columns(), by_job);
        let Some(table) = changeover else {
            // Initial setups alone need no square table, which could be huge.
            return Ok(Self { is_zero: initial.total() == 0, initial, ..Self::none(jobs) });
        };
        require!(
            table.rows() > 0 && table.rows().is_multiple_of(families),
            "setup: the tables are not square"
        );
        require_non_negative("setup", table.cells())?;
        Ok(Self {
            is_zero: table.total() == 0 && initial.total() == 0,
            machine_stride: if table.rows() == families { 0 } else { families * families },
            changeover: table.into_cells(),
            family,
            families,
            initial,
        })
    }

    /// The setup on `machine` when job `next` follows job `previous`.
    #[inline]
    pub fn between(&self, machine: usize, previous: usize, next: usize) -> Time {
        self.between_families(machine, self.family[previous] as usize, self.family[next] as usize)
    }

    #[inline]
    pub fn between_families(&self, machine: usize, previous: usize, next: usize) -> Time {
        self.changeover[machine * self.machine_stride + previous * self.families + next]
    }

    /// The setup on `machine` when `job` is its first.
    #[inline]
    pub fn first(&self, machine: usize, job: usize) -> Time {
        self.initial[job][machine.min(self.initial.columns() - 1)]
    }

    #[inline]
    pub fn before(&self, machine: usize, previous: Option<usize>, job: usize) -> Time {
        match previous {
            Some(previous) => self.between(machine, previous, job),
            None => self.first(machine, job),
        }
    }

    /// Each job's row and column in the changeover table. Initial setups may differ within one.
    pub fn family(&self) -> &[u32] {
        &self.family
    }

    pub fn families(&self) -> usize {
        self.families
    }

    /// Whether every setup is 0.
    pub fn is_zero(&self) -> bool {
        self.is_zero
    }

    /// Whether all machines have the same changeovers.
    pub fn is_shared(&self) -> bool {
        self.machine_stride == 0
    }

    /// The sum of [`Setups::longest_into`].
    pub(crate) fn worst_total(&self, jobs: usize, machines: usize) -> Result<i128, Error> {
        Ok(self.longest_into(jobs, machines)?.into_iter().map(i128::from).sum())
    }

    /// Likewise with a setup before each step of `routes`.
    pub(crate) fn worst_on_routes(&self, routes: &Routes) -> Result<i128, Error> {
        let longest = self.longest_into(routes.jobs(), routes.machines())?.into_iter().enumerate();
        Ok(longest.map(|(job, time)| i128::from(time) * routes.steps(job).len() as i128).sum())
    }

    /// Checks the tables against a shop, and gives the longest setup into each job on any machine.
    pub(crate) fn longest_into(&self, jobs: usize, machines: usize) -> Result<Vec<Time>, Error> {
        let tables = self.changeover.len() / (self.families * self.families);
        let columns = self.initial.columns();
        require!(
            self.family.len() == jobs,
            "setup: made for {} jobs, not {jobs}",
            self.family.len()
        );
        require!(
            tables == 1 || tables == machines,
            "setup: {tables} tables for {machines} machines"
        );
        require!(
            columns == 1 || columns == machines,
            "initial_setup: {columns} columns for {machines} machines"
        );
        let mut longest = vec![0; self.families];
        for row in self.changeover.chunks(self.families) {
            longest.iter_mut().zip(row).for_each(|(most, &time)| *most = time.max(*most));
        }
        let into = |job: usize| {
            let changeover = longest[self.family[job] as usize];
            self.initial[job].iter().copied().fold(changeover, Time::max)
        };
        Ok((0..jobs).map(into).collect())
    }
}
