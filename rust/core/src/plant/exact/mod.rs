//! Branch and bound over the floor's states, for any goal and any mix of rules.
//!
//! A branch appends one job, batch or operation. They are listed in time order, so a node stands for
//! the schedules in which nothing more begins before its `clock`. A state that an earlier one beats
//! on every time and cost is dropped. With earliness neither shortcut holds, and it lists the
//! left-shifted schedules one by one.

mod branches;
mod memory;
mod node_bounds;

use std::sync::Arc;

use branches::Branch;
use memory::Memory;

use super::bounds::without_earliness;
use super::decode::Floor;
use super::idle::Idle;
use super::{Layout, Plant};
use crate::model::{Criterion, Encoding, Goal, Routes, Time, Values};
use crate::search::{Context, Shop};

/// Its part of a thread, where it has a chance to finish.
pub(super) fn share(plant: &Plant) -> Option<f64> {
    let items = plant.is_settled.iter().filter(|settled| !**settled).count();
    let (likely, most) = match plant.layout {
        Layout::Open => (20, 30),
        Layout::Single | Layout::Flow { .. } => (14, 24),
        Layout::Job { .. } => (32, 48),
        _ => (12, 16),
    };
    (items <= most && plant.machines() <= 64).then_some(if items <= likely { 12.0 } else { 0.7 })
}

/// Whether some list of branches leads to an optimum. Jobs that take no time may stand in an order
/// that no list has, and who takes which of several cranes or copies is not an order at all.
fn reaches_every_optimum(plant: &Plant, goal: &Goal) -> bool {
    let is_instant = |job: usize| match plant.layout {
        Layout::Open => false,
        Layout::Job { .. } => {
            plant.routes().steps(job).any(|it| plant.routes().least_time(it) == 0)
        }
        _ => plant.job_length(job) == 0,
    };
    let is_tied = |arc: &crate::model::Precedence| is_instant(arc.before) && is_instant(arc.after);
    let has_tool = |job: usize| !plant.copies[plant.family[job] as usize].is_empty();
    let has_spares = plant.copies.iter().any(|copies| copies.len() > 1);
    let unclear = [
        plant.precedences.all().iter().any(|arc| arc.lag == 0 && is_tied(arc)),
        (0..plant.jobs.count()).any(|job| is_instant(job) && has_tool(job)),
        plant.books_ahead() && !goal.is_regular(),
        has_spares && !plant.kept.is_empty(),
        plant.layout.routes().is_some_and(|routes| has_unlisted_setups(plant, routes)),
    ];
    !unclear.contains(&true)
}

/// Whether a job shop's setups can stand in an order that no list has: one takes a crane before that
/// of its job's earlier step, or steps that take no time pass each other.
fn has_unlisted_setups(plant: &Plant, routes: &Routes) -> bool {
    let is_instant = |operation: usize| routes.least_time(operation) == 0;
    let are_tied = |it: usize| {
        routes.job_of(it - 1) == routes.job_of(it) && is_instant(it - 1) && is_instant(it)
    };
    let may_overtake = plant.shares_equipment() && !plant.layout.waits_for_job();
    may_overtake || (!plant.setups.is_zero() && (1..routes.operations()).any(are_tied))
}

#[derive(Clone, Default)]
struct Node {
    floor: Floor,
    clock: Time,
    /// A bit for each open item that has been listed.
    listed: u64,
    /// The branches that are left, the most promising last.
    branches: Vec<Branch>,
    /// The length of the order that leads here.
    depth: usize,
    /// What its finished jobs cost at least, if they may wait.
    timed: Option<Values>,
}

struct Tree {
    plant: Arc<Plant>,
    is_regular: bool,
    /// The unsettled items, and their jobs without repeats.
    items: Vec<u32>,
    jobs: Vec<usize>,
    /// By item and machine: its least setup after another open item, with and without that
    /// item's time.
    detours: Vec<Vec<(Time, Time)>>,
    encoding: Encoding,
    load: Vec<u32>,
}

/// With `idle`, each list is timed by it, and so is each start of a list that ends a job.
pub(super) async fn prove(plant: Arc<Plant>, idle: Option<Arc<Idle>>, mut context: Context) {
    let mut tree = Tree::new(Arc::clone(&plant), context.goal());
    let mut memory = Memory::new(context.goal());
    let mut path = vec![Node::default(); tree.items.len() + 2];
    path[0].floor.copy_from(&plant.floor);
    tree.branch(&mut path[0]);
    let (mut level, node_work) = (0, 150 + 12 * (tree.items.len() * plant.machines()) as u64);
    let mut is_complete = reaches_every_optimum(&plant, context.goal());
    loop {
        let (above, below) = path.split_at_mut(level + 1);
        let (parent, child) = (&mut above[level], &mut below[0]);
        let Some(branch) = parent.branches.pop() else {
            if level == 0 {
                break;
            }
            level -= 1;
            continue;
        };
        context.spend(node_work).await;
        if !tree.follow(parent, branch, child) {
            continue;
        }
        let (rest, is_leaf) =
            (tree.bound_of_rest(child), child.listed.count_ones() as usize == tree.items.len());
        let done =
            if idle.is_some() { without_earliness(child.floor.values) } else { child.floor.values };
        if !context.wants(&done.join(rest)) {
            continue;
        }
        if let Some(idle) = &idle {
            let (bound, work) = match child.floor.steps_left[tree.load[0] as usize] {
                0 => idle.bound_of_start(&tree.encoding, &child.floor),
                _ => (parent.timed, 0),
            };
            context.spend(work).await;
            // A maximum over the rest could make another timing of these jobs the best.
            let sums = Values(Criterion::ALL.map(|it| if it.is_sum() { rest[it] } else { 0 }));
            child.timed = bound;
            if bound.is_some_and(|bound| !context.wants(&bound.join(sums))) {
                continue;
            }
        }
        if let Some(idle) = idle.as_ref().filter(|_| is_leaf) {
            plant.append_settled(&mut tree.encoding.order);
            let (values, is_optimal, work) = idle.time(&tree.encoding);
            if context.wants(&values) {
                context.offer(&tree.encoding);
            }
            is_complete &= is_optimal;
            context.spend(work).await;
        } else if is_leaf {
            if tree.jobs.iter().all(|&job| child.floor.steps_left[job] == 0) {
                plant.append_settled(&mut tree.encoding.order);
                context.offer(&tree.encoding);
                // What is kept is left-shifted, which can cost earliness.
                let may_lose = plant.books_ahead() && !tree.is_regular;
                if !may_lose && context.wants(&child.floor.values) {
                    debug_assert!(!reaches_every_optimum(&plant, context.goal()));
                    return;
                }
            }
        } else if !tree.is_regular || memory.is_new(&tree, child) {
            let work = tree.branch(child);
            context.spend(work).await;
            level += 1;
        }
    }
    // Without a schedule that keeps its tools apart, the tree has no leaf to compare with.
    let can_run = context.best().values[Criterion::Overrun] < super::TOOL_CONFLICT;
    if is_complete {
        if can_run {
            context.prove_optimal();
        } else {
            context.raise_bound(Criterion::Overrun, super::TOOL_CONFLICT);
        }
    }
}

/// [`Tree::detours`] of a job shop's item, which may also follow an earlier step of its own job.
fn detours_of_step(plant: &Plant, routes: &Routes, items: &[u32], item: u32) -> Vec<(Time, Time)> {
    let (job, mut least) =
        (plant.job_of(item), vec![(plant.horizon, plant.horizon); plant.machines()]);
    for &other in items.iter().filter(|&&other| other < item || plant.job_of(other) != job) {
        for it in routes.alternatives(other as usize) {
            let setup = plant.setups.between(it.machine as usize, plant.job_of(other), job);
            let own = &mut least[it.machine as usize];
            *own = (own.0.min(setup + it.time), own.1.min(setup));
        }
    }
    least
}

impl Tree {
    fn new(plant: Arc<Plant>, goal: &Goal) -> Self {
        let is_open = |&item: &u32| !plant.is_settled[item as usize];
        let items: Vec<u32> = (0..plant.items() as u32).filter(is_open).collect();
        let mut jobs: Vec<usize> = items.iter().map(|&item| plant.job_of(item)).collect();
        jobs.dedup();
        let detour = |job: usize, machine: usize| {
            let others = jobs.iter().filter(|&&other| other != job && plant.fits[other][machine]);
            others.fold((plant.horizon, plant.horizon), |least, &other| {
                let setup = plant.setups.between(machine, other, job);
                (least.0.min(setup + plant.processing[other][machine]), least.1.min(setup))
            })
        };
        let of_item = |&item: &u32| match plant.layout.routes() {
            Some(routes) => detours_of_step(&plant, routes, &items, item),
            None => (0..plant.machines()).map(|at| detour(plant.job_of(item), at)).collect(),
        };
        Self {
            is_regular: goal.is_regular(),
            detours: items.iter().map(of_item).collect(),
            encoding: plant.blank_encoding(),
            load: Vec::new(),
            items,
            jobs,
            plant,
        }
    }

    /// The bits of the items that are not listed yet.
    fn left(&self, node: &Node) -> impl Iterator<Item = usize> + Clone + use<> {
        let listed = node.listed;
        (0..self.items.len()).filter(move |bit| listed >> bit & 1 == 0)
    }
}
