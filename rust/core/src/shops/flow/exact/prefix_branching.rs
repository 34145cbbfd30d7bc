//! Branch and bound over prefixes, for any goal or front on a small shop.
//!
//! A prefix is dropped when its bound is not wanted, or when an earlier one with the same jobs
//! left the machines no worse and cost no more.

use std::collections::HashMap;
use std::sync::Arc;

use super::best_first;
use crate::model::{Criterion, Encoding, Time, Values};
use crate::search::{Context, Team};
use crate::shops::flow::FlowShop;
use crate::shops::flow::bounds;
use crate::shops::flow::bounds::{Prefix, RankBounds};

/// Up to here a proof is likely, and gets most of a lane.
const FEW_JOBS: usize = 13;
const MOST_JOBS: usize = 20;
/// Likewise for best-first search, or its bound comes close.
const LIKELY_JOBS: usize = 30;
/// The numbers that are kept for dominance, and the prefixes among them that share their jobs.
const MOST_REMEMBERED: usize = 1 << 22;
const MOST_RIVALS: usize = 48;
const MOST_SETS: usize = 1 << 16;

/// Adds the workers that prove: the trees on small shops, and the costlier bounds.
pub(crate) fn add_workers(shop: &Arc<FlowShop>, team: &mut Team) {
    bounds::add_worker(shop, team);
    let count = shop.jobs.count();
    let is_best_first = best_first::applies(shop, team.goal());
    if is_best_first {
        let (shop, share) = (Arc::clone(shop), if count <= LIKELY_JOBS { 4.0 } else { 1.0 });
        team.add(team.lanes() - 1, share, move |context| best_first::raise(shop, context));
    } else {
        bounds::mean_machine::add_worker(shop, team);
    }
    // With buffers and without setups, the makespan has a stronger tree of its own.
    let (most, few) = match team.goal().single() {
        Some(Criterion::Makespan) if shop.has_buffers() && shop.setups.is_zero() => (FEW_JOBS, 0.3),
        _ => (MOST_JOBS, 4.0),
    };
    if count <= most && shop.processing.columns() <= 1_000 {
        let (shop, share) = (Arc::clone(shop), if count <= FEW_JOBS { few } else { 0.25 });
        // The other trees take the last lane.
        let is_makespan = team.goal().single() == Some(Criterion::Makespan);
        let lane = if is_makespan || is_best_first { 0 } else { team.lanes() - 1 };
        team.add(lane, share, move |context| prove(shop, context));
    }
}

/// The prefix of one length on the current path.
#[derive(Clone, Default)]
struct Frame {
    free: Vec<Time>,
    values: Values,
    /// The bound and the job of each child still to visit, the most promising last.
    open: Vec<(Values, usize)>,
}

struct Tree<'a> {
    shop: &'a FlowShop,
    criteria: Vec<Criterion>,
    is_regular: bool,
    bounds: RankBounds,
    frames: Vec<Frame>,
    order: Vec<u32>,
    /// A bit for each job of the order.
    placed: u32,
    /// By jobs and last family: the free times and the criteria of prefixes, end to end.
    seen: HashMap<(u32, u32), Vec<i64>>,
    remembered: usize,
}

async fn prove(shop: Arc<FlowShop>, mut context: Context) {
    let (count, machines) = (shop.jobs.count(), shop.processing.columns());
    let criteria: Vec<Criterion> = context.goal().criteria().collect();
    let mut tree = Tree {
        shop: &shop,
        is_regular: context.goal().is_regular(),
        bounds: RankBounds::new(&shop, &criteria),
        criteria,
        frames: vec![Frame { free: vec![0; machines], ..Frame::default() }; count + 1],
        order: Vec::new(),
        placed: 0,
        seen: HashMap::new(),
        remembered: 0,
    };
    tree.branch(&mut context).await;
    loop {
        if let Some((bound, job)) = tree.frames[tree.order.len()].open.pop() {
            if context.wants(&bound) {
                tree.push(job);
                tree.branch(&mut context).await;
            }
        } else if tree.pop().is_none() {
            return context.prove_optimal();
        }
    }
}

impl Tree<'_> {
    fn push(&mut self, job: usize) {
        let (shop, last) = (self.shop, self.order.last().map(|&last| last as usize));
        let (above, below) = self.frames.split_at_mut(self.order.len() + 1);
        let (parent, child) = (&above[self.order.len()], &mut below[0]);
        child.free.copy_from_slice(&parent.free);
        let completion = shop.extend_heads(&mut child.free, last, job);
        child.values = parent.values.join(shop.jobs.cost(job, completion));
        self.order.push(job as u32);
        self.placed |= 1 << job;
    }

    fn pop(&mut self) -> Option<u32> {
        self.order.pop().inspect(|job| self.placed &= !(1 << job))
    }

    /// Lists the children of the current prefix that are worth a visit.
    async fn branch(&mut self, context: &mut Context) {
        let (count, depth) = (self.shop.jobs.count(), self.order.len());
        let by_cell = if self.is_regular { 6 } else { 10 };
        let work = 150 + (count - depth) * (30 + by_cell * self.shop.processing.columns());
        for job in 0..count {
            if self.placed >> job & 1 == 1 {
                continue;
            }
            self.push(job);
            let (child, placed) = (&self.frames[depth + 1], self.placed);
            if depth + 1 == count {
                if context.wants(&child.values) {
                    context.offer(&Encoding::of_order(self.order.clone()));
                }
            } else {
                let prefix = Prefix { free: &child.free, last: Some(job) };
                let rest = self.bounds.of_rest(self.shop, prefix, |job| placed >> job & 1 == 0);
                let bound = child.values.join(rest);
                if context.wants(&bound) && !self.is_dominated(job, &bound) {
                    self.frames[depth].open.push((bound, job));
                }
            }
            self.pop();
            context.spend(work as u64).await;
        }
        self.frames[depth].open.sort_by(|a, b| context.goal().compare(&b.0, &a.0));
    }

    /// Holds the current prefix against those seen, and remembers it if none is as good. Those
    /// have other parents of the same length, so their subtrees are done.
    fn is_dominated(&mut self, last: usize, bound: &Values) -> bool {
        let Frame { free, values, .. } = &self.frames[self.order.len()];
        let key = (self.placed, self.shop.setups.family()[last]);
        if self.seen.len() >= MOST_SETS && !self.seen.contains_key(&key) {
            return false;
        }
        let (rivals, stride) =
            (self.seen.entry(key).or_default(), free.len() + self.criteria.len());
        // A maximum that later jobs are sure to reach anyway is as good as any lower one.
        let allowed = |&criterion: &Criterion| {
            if criterion.is_sum() { values[criterion] } else { bound[criterion] }
        };
        let is_dominated = rivals.chunks(stride).rev().any(|rival| {
            let (times, costs) = rival.split_at(free.len());
            costs
                .iter()
                .zip(self.criteria.iter().map(allowed))
                .all(|(&theirs, mine)| theirs <= mine)
                && if self.is_regular {
                    times.iter().zip(free).all(|(theirs, mine)| theirs <= mine)
                } else {
                    times == free
                }
        });
        if !is_dominated {
            let is_full =
                rivals.len() >= MOST_RIVALS * stride || self.remembered >= MOST_REMEMBERED;
            if !is_full {
                self.remembered += stride;
            } else if rivals.is_empty() {
                return false;
            } else {
                rivals.drain(..stride);
            }
            rivals.extend(
                free.iter()
                    .copied()
                    .chain(self.criteria.iter().map(|&criterion| values[criterion])),
            );
        }
        is_dominated
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Goal, Jobs, Setups};
    use crate::operators::Random;
    use crate::search::{Search, exhaustive};
    use crate::shops::flow::tests::random_line;
    use crate::testing;

    #[test]
    fn bounds_hold_and_the_tree_proves_every_goal() {
        for seed in 0..420 {
            let mut random = Random::new(seed, 0);
            let (count, machines) = (1 + seed as usize % 7, 1 + random.below(5));
            let shop = Arc::new(random_line(&mut random, count, machines));
            let all = exhaustive::all_values(shop.as_ref());
            for goal in testing::goals(&mut random) {
                let owner = Arc::clone(&shop);
                let search = testing::assert_sound(shop.clone(), &goal, &all, 1000, |team| {
                    team.add(0, 1.0, |context| prove(owner, context));
                });
                assert!(search.is_optimal(), "seed {seed}");
            }
        }
    }

    #[test]
    fn the_tree_finds_the_whole_front() {
        for seed in 0..300 {
            let mut random = Random::new(seed, 0);
            let machines = 1 + random.below(4);
            let shop = Arc::new(random_line(&mut random, 2 + seed as usize % 5, machines));
            let mut criteria = Criterion::TIMED;
            random.shuffle(&mut criteria);
            let goal = Goal::front(&criteria[..2 + random.below(2)]).unwrap();
            let owner = Arc::clone(&shop);
            let search =
                Search::with_workers(shop.clone(), goal.clone(), testing::settings(1000), |team| {
                    team.add(0, 1.0, |context| prove(owner, context));
                });
            let mut search = search.unwrap();
            search.run().unwrap();
            assert!(search.is_optimal());
            let front = search.incumbent().solutions();
            for values in exhaustive::all_values(shop.as_ref()) {
                let covers = |found: &Values| goal.criteria().all(|at| found[at] <= values[at]);
                assert!(front.iter().any(|member| covers(&member.values)), "seed {seed}");
            }
        }
    }

    #[test]
    fn two_machines_are_solved_before_any_search() {
        let times = testing::times(&mut Random::new(0, 0), 500, 2, 99);
        let shop = FlowShop::new(Jobs::plain(500).unwrap(), times, Setups::none(500), false);
        let goal = Goal::of(Criterion::Makespan);
        let search =
            Search::with_workers(Arc::new(shop.unwrap()), goal, testing::settings(1), |_| {});
        assert!(search.unwrap().is_optimal());
    }
}
