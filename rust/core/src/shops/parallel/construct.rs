//! List scheduling in time order, keeping families together.
//!
//! The machine that is free first names the job that suits it best, among the most urgent ones and
//! the most urgent of its own family. The job then goes to the machine where it ends first.

use std::sync::Arc;

use super::ParallelMachines;
use super::decode::Floor;
use crate::model::{Criterion, Encoding, Goal, Solution, Time};
use crate::operators::Random;
use crate::search::{Context, Scratch, Shop, sorted_jobs};

/// The jobs that a machine looks through for some that fit it, in all and in its own family.
const WINDOW: usize = 256;
/// The fitting jobs of any family that it compares.
const BREADTH: usize = 48;
const MOST_TRIES: usize = 200;
const MOST_DISPATCHED_CELLS: usize = 100_000;

/// What makes a job urgent.
#[derive(Clone, Copy, Debug)]
enum Priority {
    Release,
    WeightedLength,
    DueDate,
}

/// How to choose the next job.
#[derive(Clone, Copy, Debug)]
struct Recipe {
    priority: Priority,
    /// What it costs to pass over as many more urgent jobs as there are machines, in mean stays.
    fairness: f64,
    /// How much a job's length over its weight counts against it.
    brevity: f64,
    /// How much more than its length a setup counts.
    setup_dread: f64,
    /// The fitting jobs of its own family that a machine compares.
    family_breadth: usize,
    /// Whether a job that would be tardy waits until all others are done.
    defers_tardy: bool,
}

impl Recipe {
    const FOR_MAKESPAN: Self = Self {
        priority: Priority::Release,
        fairness: 1e-4,
        brevity: 0.0,
        setup_dread: 1.0,
        family_breadth: 8,
        defers_tardy: false,
    };

    /// A middling recipe for the goal's first criterion.
    fn first(goal: &Goal) -> Self {
        let plain = Self::FOR_MAKESPAN;
        match goal.levels()[0].terms()[0].0 {
            Criterion::Makespan => plain,
            Criterion::TotalFlowTime => {
                Self { priority: Priority::WeightedLength, fairness: 0.05, brevity: 1.0, ..plain }
            }
            _ => Self { priority: Priority::DueDate, fairness: 0.05, ..plain },
        }
    }

    fn random(goal: &Goal, random: &mut Random) -> Self {
        let mut between = |low: f64, high: f64| log_uniform(low, high, random);
        let (fairness, brevity) = (between(1e-3, 3.0), between(0.01, 3.0));
        let (setup_dread, family_breadth) = (between(0.1, 10.0), between(4.0, 256.0) as usize);
        let plain = Self { setup_dread, family_breadth, ..Self::FOR_MAKESPAN };
        let terms = goal.levels()[0].terms();
        let by_due_date = Self { priority: Priority::DueDate, fairness, ..plain };
        let by_length = Self { priority: Priority::WeightedLength, fairness, brevity, ..plain };
        match (terms[random.below(terms.len())].0, random.below(3)) {
            (Criterion::Makespan, 0) => plain,
            (Criterion::Makespan, _) => Self { fairness: fairness / 30.0, ..plain },
            (Criterion::TotalFlowTime, 0) => Self { priority: Priority::Release, ..by_length },
            (Criterion::TotalFlowTime, _) | (Criterion::TotalTardiness, 0) => by_length,
            (Criterion::TotalTardiness, 1) => Self { brevity, ..by_due_date },
            (Criterion::TardyJobs, 0) => Self { defers_tardy: true, ..by_length },
            (Criterion::TardyJobs, _) => Self { brevity, defers_tardy: true, ..by_due_date },
            (Criterion::TotalEarliness | Criterion::MaxEarliness, 0 | 1) => {
                Self { setup_dread: -1.0 - plain.setup_dread, ..by_due_date }
            }
            _ => by_due_date,
        }
    }
}

/// A number between two positive ones, whose logarithm is uniform.
pub(super) fn log_uniform(low: f64, high: f64, random: &mut Random) -> f64 {
    low * (high / low).powf(random.unit())
}

/// Tries random recipes for a small part of the budget.
pub(super) async fn try_recipes(shop: &Arc<ParallelMachines>, context: &mut Context) {
    let (goal, count) = (context.goal().clone(), shop.jobs.count());
    let (phase, mut scratch) = (context.phase(0.2), Scratch::default());
    let step_work = (30 * (count.min(2 * BREADTH) + shop.machines())) as u64;
    if (step_work * count as u64) as f64 > context.work_left() {
        return;
    }
    for _ in 0..MOST_TRIES.min(count / 10) {
        if context.progress(phase) >= 1.0 {
            break;
        }
        let mut builder =
            Builder::new(shop, Recipe::random(&goal, &mut context.random), &mut scratch);
        while builder.step() {
            context.spend(step_work).await;
        }
        context.offer(&builder.encoding);
    }
}

/// One built schedule or, where there is time to try them, the best of it and the sorting rules.
pub(super) fn first_schedule(shop: &ParallelMachines, goal: &Goal) -> Solution {
    if shop.is_huge() {
        let order = shop.priority_order(goal);
        // Where any order balances the machines as well, that of the tables is quickest to read.
        let is_free = shop.setups.is_zero() && !shop.has_releases();
        let turns = if is_free { (0..order.len() as u32).collect() } else { order.clone() };
        return shop.solution(Encoding { order, ..shop.assign_greedily(turns) });
    }
    let mut scratch = Scratch::default();
    let mut builder = Builder::new(shop, Recipe::first(goal), &mut scratch);
    while builder.step() {}
    let built = shop.solution(builder.encoding);
    if shop.processing.cells().len() > MOST_DISPATCHED_CELLS {
        return built;
    }
    let dispatched = shop.best_dispatch(goal);
    if goal.is_better(&built.values, &dispatched.values) { built } else { dispatched }
}

struct Builder<'a> {
    shop: &'a ParallelMachines,
    recipe: Recipe,
    floor: Floor<'a>,
    /// The waiting jobs, in all and by family, with the most urgent last.
    waiting: Vec<u32>,
    by_family: Vec<Vec<u32>>,
    deferred: Vec<u32>,
    is_taken: Vec<bool>,
    /// What counts against each job on any machine.
    handicaps: Vec<f64>,
    /// When each machine names its next job, and the family that it ran last.
    turns: Vec<(Time, Option<u32>)>,
    encoding: Encoding,
}

impl<'a> Builder<'a> {
    fn new(shop: &'a ParallelMachines, recipe: Recipe, scratch: &'a mut Scratch) -> Self {
        let (jobs, ranges, count) = (&shop.jobs, shop.time_ranges(), shop.jobs.count());
        let mean = |numbers: &[i64]| numbers.iter().map(|&x| x as f64).sum::<f64>() / count as f64;
        let (mean_weight, mean_stay) = (mean(jobs.weight()).max(1e-9), mean(&ranges.least_stay));
        let length = |job: usize| {
            ranges.least_stay[job] as f64 * mean_weight / (jobs.weight()[job] as f64).max(1e-9)
        };
        let mut waiting = sorted_jobs(count, |job| match recipe.priority {
            Priority::Release => (jobs.release()[job], -ranges.shortest[job]),
            // Non-negative floats sort as their bits do.
            Priority::WeightedLength => (length(job).to_bits() as i64, jobs.release()[job]),
            Priority::DueDate => (jobs.due()[job], ranges.shortest[job]),
        });
        let per_rank = recipe.fairness * mean_stay / shop.machines() as f64;
        let (mut by_family, mut handicaps) =
            (vec![Vec::new(); shop.setups.families()], vec![0.0; count]);
        for (rank, job) in waiting.iter().map(|&job| job as usize).enumerate().rev() {
            by_family[shop.setups.family()[job] as usize].push(job as u32);
            handicaps[job] =
                per_rank * rank as f64 + recipe.brevity * length(job) - ranges.shortest[job] as f64;
        }
        waiting.reverse();
        Self {
            floor: Floor::empty(shop, scratch),
            deferred: Vec::new(),
            is_taken: vec![false; count],
            turns: vec![(0, None); shop.machines()],
            encoding: Encoding { order: Vec::with_capacity(count), choices: vec![0; count] },
            shop,
            recipe,
            waiting,
            by_family,
            handicaps,
        }
    }

    /// Deals with one job, and returns false when none was left.
    fn step(&mut self) -> bool {
        let caller =
            (0..self.turns.len()).min_by_key(|&machine| self.turns[machine].0).unwrap_or(0);
        let named = self.name_job(caller);
        let Some(job) = named.or_else(|| self.deferred.pop().map(|job| job as usize)) else {
            return false;
        };
        self.is_taken[job] = true;
        let costs = self.shop.machines_for(job).map(|machine| (self.cost(job, machine), machine));
        let machine = costs.min_by(|a, b| a.0.total_cmp(&b.0)).expect("every job fits a machine").1;
        let operation = self.floor.plan(job, machine);
        if named.is_some() && self.recipe.defers_tardy && operation.end > self.shop.jobs.due()[job]
        {
            self.deferred.push(job as u32);
            return true;
        }
        self.floor.commit(&operation);
        // A machine that loses its job misses a turn, or a useless one would name them all.
        self.turns[caller].0 = self.turns[caller].0.max(operation.start);
        self.turns[machine] = (operation.end, Some(self.shop.setups.family()[job]));
        self.encoding.order.push(job as u32);
        self.encoding.choices[job] = machine as u32;
        true
    }

    #[inline]
    fn cost(&self, job: usize, machine: usize) -> f64 {
        let operation = self.floor.plan(job, machine);
        let setup = operation.setup.end - operation.setup.start;
        operation.end as f64 + self.recipe.setup_dread * setup as f64
    }

    /// The waiting job that suits `machine` best or, if none in sight fits it, the most urgent.
    fn name_job(&mut self, machine: usize) -> Option<usize> {
        let family = self.turns[machine].1.map(|family| family as usize);
        let fits = |job: &usize| !self.is_taken[*job] && self.shop.eligible[*job][machine];
        drop_taken(&mut self.waiting, BREADTH, &self.is_taken);
        let mut relatives: &[u32] = &[];
        if let Some(family) = family {
            drop_taken(&mut self.by_family[family], WINDOW, &self.is_taken);
            relatives = &self.by_family[family];
        }
        let fitting = [(&self.waiting[..], BREADTH), (relatives, self.recipe.family_breadth)]
            .into_iter()
            .flat_map(|(jobs, breadth)| {
                jobs.iter().rev().take(WINDOW).map(|&job| job as usize).filter(fits).take(breadth)
            });
        let costs = fitting.map(|job| (self.cost(job, machine) + self.handicaps[job], job));
        let best = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1);
        best.or(self.waiting.last().map(|&job| job as usize))
    }
}

/// Removes taken jobs until the last `window` of `jobs` hold none.
fn drop_taken(jobs: &mut Vec<u32>, window: usize, is_taken: &[bool]) {
    let (mut read, mut write) = (jobs.len(), jobs.len());
    while read > 0 && jobs.len() - write < window {
        read -= 1;
        jobs[write - 1] = jobs[read];
        write -= usize::from(!is_taken[jobs[read] as usize]);
    }
    jobs.drain(read..write);
}
