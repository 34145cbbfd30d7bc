//! Each job's steps, and the machines that can do each of them.

use std::ops::Range;

use super::{Error, Matrix, Time, require};

/// A machine that can do a step, and the time that it takes there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Alternative {
    pub machine: u32,
    pub time: Time,
}

/// The routes of a job shop. Operations are numbered job by job, and step by step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Routes {
    machines: usize,
    first_step: Vec<u32>,
    job: Vec<u32>,
    first_alternative: Vec<u32>,
    /// Those of one operation are in order of their machines.
    alternatives: Vec<Alternative>,
    least_time: Vec<Time>,
}

impl Routes {
    /// `routes` lists each job's steps, and each step's alternatives.
    pub fn new(
        machines: usize,
        routes: impl IntoIterator<
            Item = impl IntoIterator<Item = impl IntoIterator<Item = Alternative>>,
        >,
    ) -> Result<Self, Error> {
        let (first_step, first_alternative) = (vec![0], vec![0]);
        let (job, alternatives, least_time) = Default::default();
        let mut all =
            Self { machines, first_step, job, first_alternative, alternatives, least_time };
        for (job, route) in routes.into_iter().enumerate() {
            let first = all.operations();
            for (step, alternatives) in route.into_iter().enumerate() {
                all.add_step(job, step, alternatives)?;
            }
            require!(all.operations() > first, "routes[{job}]: a job needs at least one step");
            all.first_step.push(all.operations() as u32);
        }
        require!(all.jobs() > 0, "routes: there are no jobs");
        Ok(all)
    }

    fn add_step(
        &mut self,
        job: usize,
        step: usize,
        alternatives: impl IntoIterator<Item = Alternative>,
    ) -> Result<(), Error> {
        let first = self.alternatives.len();
        self.alternatives.extend(alternatives);
        require!(self.alternatives.len() < 1 << 30, "routes: more than 2^30 alternatives");
        let own = &mut self.alternatives[first..];
        own.sort_unstable_by_key(|it| it.machine);
        let least = own.iter().map(|it| it.time).min().unwrap_or(0);
        require!(!own.is_empty(), "routes[{job}][{step}]: a step needs at least one machine");
        require!(least >= 0, "routes[{job}][{step}]: a time is negative ({least})");
        require!(
            own.is_sorted_by(|a, b| a.machine < b.machine)
                && own.iter().all(|it| (it.machine as usize) < self.machines),
            "routes[{job}][{step}]: a machine is unknown or repeated"
        );
        self.first_alternative.push(self.alternatives.len() as u32);
        self.job.push(job as u32);
        self.least_time.push(least);
        Ok(())
    }

    pub fn jobs(&self) -> usize {
        self.first_step.len() - 1
    }

    pub fn machines(&self) -> usize {
        self.machines
    }

    pub fn operations(&self) -> usize {
        self.job.len()
    }

    /// The operations of `job`, in the order of its route.
    #[inline]
    pub fn steps(&self, job: usize) -> Range<usize> {
        self.first_step[job] as usize..self.first_step[job + 1] as usize
    }

    /// The operation that is a step of a job, if there is one.
    pub fn operation(&self, job: usize, step: Option<usize>) -> Option<usize> {
        (job < self.jobs()).then(|| self.steps(job).nth(step?))?
    }

    #[inline]
    pub fn job_of(&self, operation: usize) -> usize {
        self.job[operation] as usize
    }

    #[inline]
    pub fn alternatives(&self, operation: usize) -> &[Alternative] {
        let first = &self.first_alternative[operation..operation + 2];
        &self.alternatives[first[0] as usize..first[1] as usize]
    }

    /// The alternatives of all operations.
    pub fn all_alternatives(&self) -> &[Alternative] {
        &self.alternatives
    }

    /// Whether some step has a choice of machines.
    pub fn is_flexible(&self) -> bool {
        self.alternatives.len() > self.operations()
    }

    /// `None` if the machine cannot do the operation.
    #[inline]
    pub fn time_on(&self, operation: usize, machine: usize) -> Option<Time> {
        let own = self.alternatives(operation);
        // A stage's machines have consecutive numbers, so the first guess is mostly right.
        let guess = own.get(machine.wrapping_sub(own[0].machine as usize));
        let is_wanted = |it: &&Alternative| it.machine as usize == machine;
        guess.filter(is_wanted).or_else(|| own.iter().find(is_wanted)).map(|it| it.time)
    }

    #[inline]
    pub fn least_time(&self, operation: usize) -> Time {
        self.least_time[operation]
    }

    /// By job and machine: whether some step of the job can run there.
    pub(crate) fn visits(&self) -> Matrix<bool> {
        let mut cells = vec![false; self.jobs() * self.machines];
        for (operation, &job) in self.job.iter().enumerate() {
            let row = &mut cells[job as usize * self.machines..];
            self.alternatives(operation).iter().for_each(|it| row[it.machine as usize] = true);
        }
        Matrix::new(self.machines, cells).expect("the rows are whole")
    }

    /// The time that all operations take in a row, each on its slowest machine.
    pub(crate) fn longest_total(&self) -> i128 {
        let longest = |operation| self.alternatives(operation).iter().map(|it| it.time).max();
        (0..self.operations()).filter_map(longest).map(i128::from).sum()
    }

    /// Rearranges each job's entries of `order` among their places, so that they follow its route.
    pub fn sort_steps(&self, order: &mut [u32]) {
        let mut next = self.first_step.clone();
        let mut is_listed = vec![order.len() == self.operations(); self.operations()];
        if order.len() < self.operations() {
            order.iter().for_each(|&operation| is_listed[operation as usize] = true);
        }
        for entry in order {
            let next = &mut next[self.job_of(*entry as usize)];
            while !is_listed[*next as usize] {
                *next += 1;
            }
            (*entry, *next) = (*next, *next + 1);
        }
    }
}
