//! Dynamic programming over sets of jobs: a proof for any goal, or a whole front, on a few jobs.
//!
//! Without contested cranes, machines are filled one after another, so one clock is enough. With
//! them, every machine and crane has a clock; a regular goal lets setups start in the order of the
//! list, which lifts all clocks to the latest start. With earliness and several cranes, only lists
//! in that order count, as any other may hold a setup back while a crane is idle.

use std::sync::Arc;

use crate::bounds::time_indexed::{Credit, Remainder, raise_bounds};
use crate::bounds::{Ceiling, Ceilings, divide_up};
use crate::model::{Criterion, Goal, Matrix, Time, Values};
use crate::search::stage::{Stage, Step, bits, is_nowhere_later, retrace};
use crate::search::{Context, Shop};
use crate::shops::parallel::ParallelMachines;
use crate::shops::parallel::bounds::without_cranes;
use crate::shops::parallel::decode::claim_crane;

/// Past these sizes the search all but never ends: without multipliers, and with them.
pub(crate) const MOST_JOBS: usize = 18;
pub(crate) const MOST_JOBS_WITH_MULTIPLIERS: usize = 40;
/// The multipliers ignore cranes, so with them a low ceiling saves little on so few jobs.
const MOST_JOBS_IN_ONE_PASS: usize = 13;
const MOST_MACHINES: usize = 64;
/// More jobs times machines are beyond the time-indexed bound too.
const MOST_CELLS: usize = 200_000;
/// The search gives up when a stage needs more memory than this.
const MOST_STAGE_BYTES: usize = 48 << 20;

/// A key holds the jobs that are left, the machine being filled, and the last family of each
/// machine that has a clock. Where earlier is not always better, it holds the clocks too, and
/// last the turn of the latest setup.
struct Labels {
    stage: Stage,
    /// `None` once a later label dominates this one.
    values: Vec<Option<Values>>,
    steps: Vec<Step>,
}

struct Program<'a> {
    shop: &'a ParallelMachines,
    goal: Goal,
    ceiling: Ceiling,
    /// For each machine, the cheapest paths of those that are filled after it.
    later_paths: Vec<i64>,
    /// For each machine and last family, as in a key: the jobs that can follow without a setup.
    free_followers: Matrix<u64>,
    is_regular: bool,
    /// The number of machines that have a clock.
    tracked: usize,
    key: Vec<u64>,
    clocks: Vec<Time>,
}

/// Raises the time-indexed bound, and searches with its multipliers if the jobs are few.
pub(crate) async fn prove(shop: Arc<ParallelMachines>, mut context: Context) {
    let (count, machines) = (shop.jobs.count(), shop.machines());
    if count * machines > MOST_CELLS {
        return;
    }
    let may_search = count <= MOST_JOBS_WITH_MULTIPLIERS && machines <= MOST_MACHINES;
    let fraction = if may_search { 0.5 } else { 1.0 };
    let dual = raise_bounds(&without_cranes(&shop), fraction, &mut context).await;
    if !may_search || (dual.is_none() && count > MOST_JOBS) {
        return;
    }
    let mut ceilings = Ceilings::new(dual);
    if shop.contested_cranes() > 0 && count <= MOST_JOBS_IN_ONE_PASS {
        ceilings.skip_to_last();
    }
    loop {
        let mut program =
            Program::new(&shop, context.goal().clone(), ceilings.next(&mut context).await);
        let labels = program.run(&mut context).await;
        if !ceilings.conclude(&program.ceiling, labels, &mut context) {
            return;
        }
    }
}

/// `last` counts families from 1, and is 0 on an empty machine.
#[inline]
fn setup_after(shop: &ParallelMachines, machine: usize, last: u64, job: usize) -> Time {
    match (last as usize).checked_sub(1) {
        Some(last) => {
            shop.setups.between_families(machine, last, shop.setups.family()[job] as usize)
        }
        None => shop.setups.first(machine, job),
    }
}

impl<'a> Program<'a> {
    fn new(shop: &'a ParallelMachines, goal: Goal, ceiling: Ceiling) -> Self {
        let (cranes, is_regular) = (shop.contested_cranes(), goal.is_regular());
        let tracked = if cranes == 0 { 1 } else { shop.machines() };
        let clocks = vec![0; tracked + cranes];
        let mut key = vec![0; 2 + tracked + if is_regular { 0 } else { clocks.len() + 1 }];
        key[0] = (1 << shop.jobs.count()) - 1;
        let mut later_paths = vec![0; shop.machines()];
        if let Some(rest) = ceiling.remainder.as_ref().filter(|_| tracked == 1) {
            for machine in (1..shop.machines()).rev() {
                later_paths[machine - 1] = later_paths[machine] + rest.path(machine, 0, None);
            }
        }
        let families = if cranes == 0 { 0 } else { shop.setups.families() };
        let free_followers = Matrix::from_fn(tracked, families + 1, |machine, last| {
            let is_free = |&job: &usize| setup_after(shop, machine, last as u64, job) == 0;
            bits(key[0], 0).filter(is_free).map(|job| 1 << job).sum()
        });
        Self { shop, goal, ceiling, later_paths, free_followers, is_regular, tracked, key, clocks }
    }

    /// Offers every schedule below the ceiling that could be wanted. Returns the number of labels,
    /// unless there were too many.
    async fn run(&mut self, context: &mut Context) -> Option<usize> {
        let most_labels = MOST_STAGE_BYTES / (8 * (self.key.len() + self.clocks.len()) + 80);
        let (mut current, mut trail) = (self.empty_labels(1), Vec::new());
        current.stage.push(&self.key, &self.clocks);
        current.values.push(Some(Values::default()));
        for left in (1..=self.shop.jobs.count()).rev() {
            let mut next = self.empty_labels(current.stage.len() * left);
            for parent in 0..current.values.len() {
                self.ceiling.follow(context);
                let work = self.extend(&current, parent, &mut next, context);
                if next.stage.len() > most_labels {
                    return None;
                }
                context.spend(work).await;
            }
            trail.push(std::mem::take(&mut next.steps));
            current = next;
        }
        let mut encoding = context.best().encoding.clone();
        for (index, values) in current.values.iter().enumerate() {
            if values.is_some_and(|values| context.wants(&values)) {
                for (slot, step) in encoding.order.iter_mut().rev().zip(retrace(&trail, index)) {
                    *slot = step.job.into();
                    encoding.choices[usize::from(step.job)] = step.machine.into();
                }
                context.offer(&encoding);
            }
            context.spend(30).await;
        }
        Some(trail.iter().map(Vec::len).sum())
    }

    /// Adds the promising children of a label to `next`, and returns the work done.
    fn extend(
        &mut self,
        current: &Labels,
        parent: usize,
        next: &mut Labels,
        context: &mut Context,
    ) -> u64 {
        let Some(values) = current.values[parent] else { return 0 };
        let (shop, key) = (self.shop, current.stage.key(parent));
        let credits = |rest: &Remainder| bits(key[0], 0).map(|job| rest.credit(job)).sum();
        let credit: Credit = self.ceiling.remainder.as_ref().map(credits).unwrap_or_default();
        let mut work = 0;
        for job in bits(key[0], 0) {
            for machine in shop.machines_for(job).filter(|&machine| machine >= key[1] as usize) {
                let step = Step { parent: parent as u32, job: job as u16, machine: machine as u16 };
                work += 80 + 15 * self.tracked as u64;
                let Some(cost) = self.append(&current.stage, step) else { continue };
                let values = values.join(cost);
                if self.is_too_dear(&values, credit, job) || !self.ceiling.admits(&values, context)
                {
                    continue;
                }
                work += 30 * u64::from(key[0].count_ones());
                if self.bound(values).is_some_and(|bound| self.ceiling.admits(&bound, context)) {
                    work += self.admit(next, values, step);
                }
            }
        }
        work
    }

    /// Whether the multipliers rule out the label in `self.key`, whose parent had `job` left too.
    fn is_too_dear(&self, values: &Values, credit: Credit, job: usize) -> bool {
        let Ceiling { level, most, remainder: Some(rest) } = &self.ceiling else { return false };
        let first_open = self.key[1] as usize;
        let path = |slot: usize| {
            let family = (self.key[2 + slot] as usize).checked_sub(1);
            rest.path(first_open + slot, self.clocks[slot], family)
        };
        let paths = (0..self.tracked).map(path).sum::<i64>() + self.later_paths[first_open];
        rest.bound(level, values, credit - rest.credit(job), paths) > *most
    }

    fn empty_labels(&self, expected: usize) -> Labels {
        let mut stage = Stage::new(self.key.len(), self.clocks.len());
        stage.reset(expected);
        Labels { stage, values: Vec::new(), steps: Vec::new() }
    }

    /// Takes `step` into `self.key` and `self.clocks`, and returns what its job costs, unless its
    /// setup is out of turn.
    fn append(&mut self, stage: &Stage, step: Step) -> Option<Values> {
        let (shop, job, machine) = (self.shop, usize::from(step.job), usize::from(step.machine));
        self.key.copy_from_slice(stage.key(step.parent as usize));
        self.clocks.copy_from_slice(stage.row(step.parent as usize));
        if self.tracked == 1 && self.key[1] != machine as u64 {
            (self.key[1], self.key[2], self.clocks[0]) = (machine as u64, 0, 0);
        }
        let (slot, family) = (machine.min(self.tracked - 1), shop.setups.family()[job] as usize);
        let last = std::mem::replace(&mut self.key[2 + slot], family as u64 + 1);
        let setup = setup_after(shop, machine, last, job);
        let (free, cranes) = self.clocks.split_at_mut(self.tracked);
        let begin = claim_crane(cranes, free[slot], setup);
        if !self.is_regular && cranes.len() > 1 && setup > 0 {
            // Of setups that begin together, those that have waited are first.
            let turn = 2 * begin as u64 + u64::from(begin == free[slot]);
            if turn < std::mem::replace(self.key.last_mut()?, turn) {
                return None;
            }
        }
        let end = (begin + setup).max(shop.jobs.release()[job]) + shop.processing[job][machine];
        free[slot] = end;
        self.key[0] &= !(1 << job);
        if self.is_regular {
            self.lift_clocks(begin);
        } else {
            let copies = self.key[2 + self.tracked..].iter_mut();
            copies.zip(&self.clocks).for_each(|(copy, &time)| *copy = time as u64);
        }
        Some(shop.jobs.cost(job, end))
    }

    /// No later step begins before `begin`. A machine that was free sooner is done, or waits for a
    /// crane; so does one that no job left can follow without a setup.
    fn lift_clocks(&mut self, begin: Time) {
        let (free, cranes) = self.clocks.split_at_mut(self.tracked);
        cranes.iter_mut().for_each(|time| *time = begin.max(*time));
        let Some(&crane) = cranes.first() else { return };
        for (machine, free) in free.iter_mut().enumerate() {
            let followers = self.free_followers[machine][self.key[2 + machine] as usize];
            if *free < begin || followers & self.key[0] == 0 {
                *free = crane.max(*free);
            }
        }
    }

    /// Bounds the values of all completions, or finds that a job has no machine left.
    fn bound(&self, mut values: Values) -> Option<Values> {
        let (shop, ranges, first_open) = (self.shop, self.shop.time_ranges(), self.key[1] as usize);
        let free = |machine: usize| match self.tracked {
            1 if machine > first_open => 0,
            tracked => self.clocks[machine.min(tracked - 1)],
        };
        let open = first_open..shop.machines();
        let mut load: i128 = open.clone().map(|machine| i128::from(free(machine))).sum();
        for job in bits(self.key[0], 0) {
            let (setup, release) = (ranges.least_setup[job], shop.jobs.release()[job]);
            let mut earliest = Time::MAX;
            for (machine, (time, &fits)) in
                shop.processing[job].iter().zip(&shop.eligible[job]).enumerate().skip(first_open)
            {
                if fits {
                    earliest = earliest.min((free(machine) + setup).max(release) + time);
                }
            }
            if earliest == Time::MAX {
                return None;
            }
            let (weight, lateness) = (shop.jobs.weight()[job], earliest - shop.jobs.due()[job]);
            values[Criterion::Makespan] = values[Criterion::Makespan].max(earliest);
            values[Criterion::TotalFlowTime] += weight * (earliest - release);
            if lateness > 0 {
                values[Criterion::TotalTardiness] += weight * lateness;
                values[Criterion::TardyJobs] += weight;
                values[Criterion::MaxTardiness] = values[Criterion::MaxTardiness].max(lateness);
            }
            load += i128::from(ranges.least_stay[job]);
        }
        let mean_load = divide_up(load, open.len() as i128) as Time;
        values[Criterion::Makespan] = values[Criterion::Makespan].max(mean_load);
        Some(values)
    }

    /// Adds the label unless a peer dominates it, and returns the work done.
    fn admit(&self, labels: &mut Labels, values: Values, step: Step) -> u64 {
        let mut work = 60;
        for peer in labels.stage.peers(&self.key) {
            work += 20;
            let (Some(theirs), clocks) = (&labels.values[peer], labels.stage.row(peer)) else {
                continue;
            };
            if is_nowhere_later(clocks, &self.clocks) && self.is_as_good(theirs, &values) {
                return work;
            }
            if is_nowhere_later(&self.clocks, clocks) && self.is_as_good(&values, theirs) {
                labels.values[peer] = None;
            }
        }
        labels.stage.push(&self.key, &self.clocks);
        labels.values.push(Some(values));
        labels.steps.push(step);
        work
    }

    /// Whether `mine` stays at least as good as `theirs`, whatever jobs are added to both.
    fn is_as_good(&self, mine: &Values, theirs: &Values) -> bool {
        // Sums can be traded against each other, but a later job may hide a lead in a maximum.
        let mut levelled = *mine;
        for criterion in self.goal.criteria() {
            if self.goal.is_front() || !criterion.is_sum() {
                if mine[criterion] > theirs[criterion] {
                    return false;
                }
                levelled[criterion] = theirs[criterion];
            }
        }
        self.goal.compare(&levelled, theirs).is_le()
    }
}
