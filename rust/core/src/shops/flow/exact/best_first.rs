//! Best-first search over prefixes, for one regular level. The least bound among the open prefixes
//! holds for all orders, so the bound rises long before a proof.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use crate::bounds::time_indexed::{Credit, Remainder, raise_bounds};
use crate::model::{Criterion, Encoding, Goal, Level, Time, Values};
use crate::search::stage::{Stage, bits};
use crate::search::{Context, Shop};
use crate::shops::flow::FlowShop;
use crate::shops::flow::bounds::due_order::DueOrders;
use crate::shops::flow::bounds::mean_machine::{mean, wait_for_a_schedule};

const MOST_JOBS: usize = 40;
const MOST_MACHINES: usize = 100;
/// The search ends when it holds this many numbers.
const MOST_NUMBERS: usize = 1 << 23;
/// The share of the work that each relaxation may take, and the most that it needs.
const RELAXING: (f64, f64) = (0.08, 1e8);

pub(crate) fn applies(shop: &FlowShop, goal: &Goal) -> bool {
    let is_small = shop.jobs.count() <= MOST_JOBS && shop.machines() <= MOST_MACHINES;
    let is_served =
        |criterion: Criterion| criterion.is_regular() && criterion != Criterion::Makespan;
    is_small && !goal.is_front() && goal.levels()[0].terms().iter().all(|term| is_served(term.0))
}

/// A child that waits for its turn. Of equal bounds, those that may dominate the others go first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Open {
    bound: i64,
    /// When the last job ends.
    end: Time,
    parent: u32,
    job: u32,
}

#[derive(Clone, Default)]
struct Prefix {
    left: u64,
    free: Vec<Time>,
    /// The maximum tardiness includes what the jobs that are left are sure to reach.
    values: Values,
}

struct Tree<'a> {
    shop: &'a FlowShop,
    level: Level,
    due_orders: Option<DueOrders>,
    /// The relaxations of the sums, each on the mean of some machines.
    remainders: Vec<(Range<usize>, Remainder)>,
    /// By jobs left and last family: the free times and the level's criteria of each closed prefix.
    closed: Stage,
    /// The parent and the last job of each, except the empty prefix.
    links: Vec<(u32, u32)>,
    open: BinaryHeap<Reverse<Open>>,
    child: Prefix,
    credits: Vec<Credit>,
}

/// Raises the first level's bound until it is proved, or memory is used up.
pub(crate) async fn raise(shop: Arc<FlowShop>, mut context: Context) {
    let (level, machines) = (context.goal().levels()[0].clone(), shop.machines());
    let has_maximum = level.terms().iter().any(|term| !term.0.is_sum());
    let remainders = if level.terms().iter().any(|term| term.0.is_sum()) {
        relax(&shop, &mut context).await
    } else {
        Vec::new()
    };
    let mut tree = Tree {
        shop: &shop,
        due_orders: has_maximum.then(|| DueOrders::new(&shop)),
        remainders,
        closed: Stage::new(1, machines + level.terms().len()),
        level,
        links: Vec::new(),
        open: BinaryHeap::new(),
        child: Prefix::default(),
        credits: Vec::new(),
    };
    tree.closed.reset(1 << (shop.jobs.count() + 2).min(18));
    let left = (1 << shop.jobs.count()) - 1;
    let (mut prefix, mut row) =
        (Prefix { left, free: vec![0; machines], ..Prefix::default() }, Vec::new());
    tree.close(&prefix, (0, 0), &mut row);
    let mut work = tree.branch(&prefix, 0, &mut context);
    while let Some(Reverse(Open { bound, parent, job, .. })) = tree.open.pop()
        && i128::from(bound) < tree.level.value(&context.best().values)
    {
        let is_full = tree.links.len() * (row.len() + 3) + 3 * tree.open.len() > MOST_NUMBERS;
        if context.charge(work) || is_full {
            context.raise_level_bound(0, bound.into());
            if is_full || context.open_level() != Some(0) {
                return;
            }
            context.pause().await;
        }
        tree.load(parent as usize, &mut prefix);
        tree.extend(&prefix, tree.last_job(parent as usize), job as usize);
        std::mem::swap(&mut prefix, &mut tree.child);
        work = 500 + 20 * machines as u64;
        if !tree.is_dominated(&prefix, job as usize, &mut work) {
            tree.close(&prefix, (parent, job), &mut row);
            work += tree.branch(&prefix, bound, &mut context);
        }
    }
    context.raise_level_bound(0, tree.level.value(&context.best().values));
}

/// Late machines know most of the time that a prefix has lost, and all together most of the rest.
async fn relax(shop: &FlowShop, context: &mut Context) -> Vec<(Range<usize>, Remainder)> {
    wait_for_a_schedule(context).await;
    let (machines, mut remainders) = (shop.machines(), Vec::new());
    for pool in
        [0..machines, machines / 2..machines, machines - 1..machines, 0..machines.div_ceil(2)]
    {
        let pool = shop.poolable(pool);
        if remainders.iter().all(|(known, _)| *known != pool) {
            let fraction = RELAXING.0.min(RELAXING.1 / context.work_left());
            if let Some(mut dual) =
                raise_bounds(&shop.mean_machine(pool.clone()), fraction, context).await
            {
                let ceiling = context.goal().levels()[0].value(&context.best().values);
                remainders.extend(
                    dual.remainder(ceiling, context).await.map(|remainder| (pool, remainder)),
                );
            }
        }
    }
    remainders
}

impl Tree<'_> {
    fn last_job(&self, index: usize) -> Option<usize> {
        (index > 0).then(|| self.links[index].1 as usize)
    }

    /// Families are told apart by their first jobs, in the bits above those of the jobs.
    fn key(&self, prefix: &Prefix, last: usize) -> [u64; 1] {
        let family = self.shop.setups.family();
        let first = family.iter().take_while(|&&other| other != family[last]).count();
        [prefix.left | (first as u64) << MOST_JOBS]
    }

    fn close(&mut self, prefix: &Prefix, link: (u32, u32), row: &mut Vec<i64>) {
        row.clone_from(&prefix.free);
        row.extend(self.level.terms().iter().map(|term| prefix.values[term.0]));
        self.closed.push(&self.key(prefix, link.1 as usize), row);
        self.links.push(link);
    }

    fn load(&self, index: usize, prefix: &mut Prefix) {
        let (free, values) = self.closed.row(index).split_at(self.shop.machines());
        prefix.left = self.closed.key(index)[0] & ((1 << MOST_JOBS) - 1);
        prefix.free.copy_from_slice(free);
        prefix.values = Values::default();
        self.level.terms().iter().zip(values).for_each(|(term, &it)| prefix.values[term.0] = it);
    }

    /// Makes `prefix` and `job` the child.
    #[inline]
    fn extend(&mut self, prefix: &Prefix, last: Option<usize>, job: usize) {
        let child = &mut self.child;
        child.free.clone_from(&prefix.free);
        child.left = prefix.left ^ 1 << job;
        let end = self.shop.extend_heads(&mut child.free, last, job);
        child.values = prefix.values.join(self.shop.jobs.cost(job, end));
        if let Some(due_orders) = &self.due_orders {
            let most = &mut child.values[Criterion::MaxTardiness];
            *most = due_orders.max_tardiness(&child.free, job, child.left).max(*most);
        }
    }

    /// Whether a closed prefix of the same jobs is no dearer, even if its lag delays all the rest.
    fn is_dominated(&self, prefix: &Prefix, last: usize, work: &mut u64) -> bool {
        let weight: i64 = bits(prefix.left, 0).map(|job| self.shop.jobs.weight()[job]).sum();
        self.closed.peers(&self.key(prefix, last)).any(|rival| {
            let (free, values) = self.closed.row(rival).split_at(prefix.free.len());
            let lag =
                free.iter().zip(&prefix.free).fold(0, |lag, (theirs, own)| lag.max(theirs - own));
            *work += 60;
            self.level.terms().iter().zip(values).all(
                |(&(criterion, _), &theirs)| match criterion {
                    Criterion::TotalFlowTime | Criterion::TotalTardiness => {
                        theirs + lag * weight <= prefix.values[criterion]
                    }
                    _ => lag == 0 && theirs <= prefix.values[criterion],
                },
            )
        })
    }

    /// Opens the children of the prefix that was closed last, and returns the work.
    fn branch(&mut self, prefix: &Prefix, least: i64, context: &mut Context) -> u64 {
        let (index, count) = (self.links.len() - 1, u64::from(prefix.left.count_ones()));
        let best = self.level.value(&context.best().values);
        self.credits.clear();
        for (_, remainder) in &self.remainders {
            self.credits.push(bits(prefix.left, 0).map(|job| remainder.credit(job)).sum());
        }
        for job in bits(prefix.left, 0) {
            self.extend(prefix, self.last_job(index), job);
            let (Prefix { left, free, values }, level) = (&self.child, &self.level);
            let mut bound = level.value(values);
            if *left == 0 {
                if bound < best {
                    context.offer(&self.order(index, job));
                }
                continue;
            }
            let family = Some(self.shop.setups.family()[job] as usize);
            for ((pool, remainder), &credit) in self.remainders.iter().zip(&self.credits) {
                if bound < best {
                    let path = remainder.path(0, mean(&free[pool.clone()]), family);
                    bound = bound.max(remainder.bound(
                        level,
                        values,
                        credit - remainder.credit(job),
                        path,
                    ));
                }
            }
            if bound < best {
                let (bound, end) =
                    (least.max(bound.min(i64::MAX.into()) as i64), free[free.len() - 1]);
                self.open.push(Reverse(Open { bound, end, parent: index as u32, job: job as u32 }));
            }
        }
        let by_machine = 4 + if self.due_orders.is_some() { 2 * self.shop.jobs.count() } else { 0 };
        count * (60 + 25 * self.remainders.len() + by_machine * prefix.free.len()) as u64
    }

    fn order(&self, mut index: usize, last: usize) -> Encoding {
        let mut order = vec![last as u32];
        while index > 0 {
            order.push(self.links[index].1);
            index = self.links[index].0 as usize;
        }
        order.reverse();
        Encoding::of_order(order)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operators::Random;
    use crate::search::exhaustive;
    use crate::shops::flow::tests::random_line;
    use crate::testing;

    #[test]
    fn proves_the_first_level_from_a_poor_start() {
        for seed in 0..280 {
            let random = &mut Random::new(seed, 0);
            let shop = Arc::new(random_line(random, 1 + seed as usize % 7, 1 + seed as usize % 5));
            let all = exhaustive::all_values(shop.as_ref());
            for goal in testing::goals(random).into_iter().filter(|goal| applies(&shop, goal)) {
                let own = Arc::clone(&shop);
                let search = testing::assert_sound(shop.clone(), &goal, &all, 200, |team| {
                    team.add(0, 1.0, |context| raise(own, context));
                });
                let best = &search.incumbent().best().values;
                assert_ne!(search.bounds().open_level(&goal, best), Some(0), "seed {seed}");
            }
        }
    }
}
