//! Iterated greedy (Ruiz and Stützle, 2007), with local search on the partial order too
//! (Dubois-Lacoste, Pagnozzi and Stützle, 2017).

use std::sync::Arc;

use super::insertion::{Inserter, Insertions};
use super::lanes::LANES;
use super::window::{SetupRule, Window};
use super::{best_makespan, is_settled, offer, random_places};
use crate::model::Time;
use crate::operators::move_item;
use crate::search::Context;
use crate::shops::flow::FlowShop;

/// A window's makespan may take this much of a lane, which leaves room for worse orders.
const LANE_SPAN: Time = 60_000;
/// In mean processing times: with buffers, and blocking.
const TEMPERATURE: [f64; 2] = [0.045, 0.085];
/// Iterations on a window that is only part of the order.
const WINDOW_ITERATIONS: usize = 12;

/// Improves the best order until the makespan is proved, in windows of at most `length` jobs.
pub(crate) async fn improve(shop: Arc<FlowShop>, length: usize, mut context: Context) {
    while !is_settled(&context) {
        let order = context.best().encoding.order.clone();
        let places = random_places(order.len(), length, &mut context.random);
        let window =
            Window::cut(&shop, &order, places, |span| span / LANE_SPAN + 1, &mut context).await;
        let mut greedy =
            Greedy { window: &window, inserter: Inserter::default(), context: &mut context };
        if length >= order.len() {
            greedy.run(usize::MAX).await;
        } else {
            let tables = if window.rule == SetupRule::None { 1 } else { 4 };
            greedy.run(tables * WINDOW_ITERATIONS).await;
        }
    }
}

#[derive(Clone)]
struct Order {
    jobs: Vec<u32>,
    makespan: u16,
}

struct Greedy<'a> {
    window: &'a Window,
    inserter: Inserter,
    context: &'a mut Context,
}

impl Greedy<'_> {
    async fn run(&mut self, iterations: usize) {
        let (window, count) = (self.window, self.window.edge());
        let is_whole = count == self.context.shop().items();
        let has_setups = window.rule != SetupRule::None;
        let temperature =
            TEMPERATURE[usize::from(window.is_blocking)] * f64::from(window.mean_time);
        let most_removed = if has_setups { 7 } else { 4 };
        let mut current = self.measured((0..count as u32).collect());
        let (mut trial, mut record, mut removed) = (current.clone(), current.makespan, Vec::new());
        let (first, mut known) = (best_makespan(self.context), Time::MAX);
        for iteration in 0..iterations {
            if is_settled(self.context) {
                return;
            }
            if is_whole && best_makespan(self.context) < known {
                known = best_makespan(self.context);
                if !window.is_exact && known - window.origin < (first - window.origin) / 2 {
                    // A finer unit is within reach.
                    return;
                }
                current = self.adopt_best();
                record = record.min(current.makespan);
            }
            self.context.spend(100 + count as u64).await;
            trial.jobs.clone_from(&current.jobs);
            trial.makespan = current.makespan;
            if iteration > 0 && count > 2 {
                let random = &mut self.context.random;
                // Removing neighbours together frees the cheap links between them.
                let (mut place, is_run) = (random.below(count), has_setups && random.chance(0.5));
                for _ in 0..(2 + random.below(most_removed - 1)).min(count - 2) {
                    place = if is_run {
                        place % trial.jobs.len()
                    } else {
                        random.below(trial.jobs.len())
                    };
                    removed.push(trial.jobs.remove(place));
                }
                random.shuffle(&mut removed);
                if !has_setups {
                    trial = self.measured(trial.jobs);
                    self.descend(&mut trial, &removed).await;
                }
                for job in removed.drain(..) {
                    let (best, lane) =
                        (self.insertions(&trial, job as usize / LANES).await, job as usize % LANES);
                    trial.jobs.insert(best.gap.0[lane].into(), job);
                    trial.makespan = best.makespan.0[lane];
                }
            }
            self.descend(&mut trial, &[]).await;
            // Rounding can hide a small gain.
            let is_near = !window.is_exact && trial.makespan <= record.saturating_add(3);
            if (trial.makespan < record || is_near) && offer(window, &trial.jobs, self.context) {
                known = best_makespan(self.context);
            }
            record = record.min(trial.makespan);
            let rise = f64::from(trial.makespan) - f64::from(current.makespan);
            if self.context.random.accepts(rise, temperature) {
                std::mem::swap(&mut current, &mut trial);
            }
        }
    }

    fn measured(&mut self, jobs: Vec<u32>) -> Order {
        self.context.charge((2 * jobs.len() * self.window.machines) as u64);
        let makespan = self.window.makespan(jobs.iter().map(|&job| job as usize));
        Order { jobs, makespan: makespan.min(u16::MAX.into()) as u16 }
    }

    fn adopt_best(&mut self) -> Order {
        let mut inside = vec![0; self.window.edge()];
        self.window.jobs.iter().zip(0..).for_each(|(&job, at)| inside[job as usize] = at);
        let jobs = self.context.best().encoding.order.iter().map(|&job| inside[job as usize]);
        self.measured(jobs.collect())
    }

    async fn insertions(&mut self, order: &Order, block: usize) -> Insertions {
        let by_cell = if self.window.rule == SetupRule::None { 4 } else { 9 };
        self.context.spend((order.jobs.len() * (20 + by_cell * self.window.machines)) as u64).await;
        let pivot = self.context.random.below(order.jobs.len() + 2);
        self.inserter.best(self.window, &order.jobs, block, pivot)
    }

    /// Makes the best move of each block in turn, also a level one, until none gains anything.
    async fn descend(&mut self, order: &mut Order, absent: &[u32]) {
        let blocks = self.window.blocks();
        let (mut block, mut barren) = (self.context.random.below(blocks), 0);
        while barren < blocks && order.jobs.len() > 1 {
            let best = self.insertions(order, block).await;
            let first = self.context.random.below(LANES);
            let jobs = (0..LANES).map(|lane| block * LANES + (first + lane) % LANES);
            let movable =
                jobs.filter(|&job| job < self.window.edge() && !absent.contains(&(job as u32)));
            barren += 1;
            if let Some(job) = movable.min_by_key(|job| best.makespan.0[job % LANES]) {
                let (makespan, gap) =
                    (best.makespan.0[job % LANES], usize::from(best.gap.0[job % LANES]));
                if makespan <= order.makespan && makespan < u16::MAX {
                    let from = order.jobs.iter().position(|&other| other as usize == job);
                    let from = from.expect("the job is in the order");
                    move_item(&mut order.jobs, from, gap - usize::from(gap > from));
                    barren = if makespan < order.makespan { 0 } else { barren };
                    order.makespan = makespan;
                }
            }
            block = (block + 1) % blocks;
        }
    }
}
