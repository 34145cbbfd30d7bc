//! A current job order that can estimate batches of its neighbours.

use std::sync::{Arc, OnceLock};

use super::lanes::{Lanes, play};
use super::moves::{Exchange, LANES};
use super::tails::Tails;
use super::times::{Tick, Times, largest_tick};
use crate::model::{Criterion, Time, Values};
use crate::shops::flow::FlowShop;
use crate::shops::flow::improve::sums::tally::Tally;

/// Hides the type of the ticks, so that the searches are compiled once.
pub(crate) trait Neighbours: Send {
    fn load(&mut self, order: &[u32]);

    fn order(&self) -> &[u32];

    fn apply(&mut self, exchange: Exchange);

    /// Fills `tally`, and returns the work done since the last call. Going through an order from
    /// left to right is cheapest.
    fn estimate(&mut self, batch: &[Exchange; LANES], tally: &mut Tally) -> u64;

    /// The exact values of the current order. Call it before each pass from left to right.
    fn settle(&mut self) -> Values;
}

enum AnyTimes {
    Short(Arc<Times<u16>>),
    Medium(Arc<Times<i32>>),
    Long(Arc<Times<i64>>),
}

/// The tables that all workers of a search share; the first to need them builds them.
pub(crate) struct Tables {
    pub shop: Arc<FlowShop>,
    times: OnceLock<AnyTimes>,
}

impl Tables {
    pub fn new(shop: Arc<FlowShop>) -> Arc<Self> {
        Arc::new(Self { shop, times: OnceLock::new() })
    }

    /// Neighbours are played for `lookahead` places past the last change, and the effect on a
    /// longer rest is extrapolated.
    pub fn neighbours(&self, lookahead: usize) -> Box<dyn Neighbours> {
        let shop = &self.shop;
        let narrowest = || match largest_tick(shop) {
            ..=0xffff => AnyTimes::Short(Arc::new(Times::new(shop))),
            0x1_0000..=0x7fff_ffff => AnyTimes::Medium(Arc::new(Times::new(shop))),
            _ => AnyTimes::Long(Arc::new(Times::new(shop))),
        };
        match self.times.get_or_init(narrowest) {
            AnyTimes::Short(times) => Box::new(Sequence::new(times, lookahead)),
            AnyTimes::Medium(times) => Box::new(Sequence::new(times, lookahead)),
            AnyTimes::Long(times) => Box::new(Sequence::new(times, lookahead)),
        }
    }
}

struct Sequence<T> {
    times: Arc<Times<T>>,
    machines: usize,
    order: Vec<u32>,
    /// When each machine is free before each place, up to place `known`.
    heads: Vec<T>,
    /// The values of the jobs before each place, likewise.
    head_values: Vec<Values>,
    known: usize,
    lookahead: usize,
    tails: Tails<T>,
    lanes: Lanes<T>,
    work: usize,
}

impl<T: Tick> Sequence<T> {
    fn new(times: &Arc<Times<T>>, lookahead: usize) -> Self {
        let (count, machines) = (times.shop.jobs.count(), times.shop.processing.columns());
        Self {
            times: Arc::clone(times),
            machines,
            order: Vec::new(),
            heads: vec![T::default(); (count + 1) * machines],
            head_values: vec![Values::default(); count + 1],
            known: 0,
            lookahead,
            tails: Tails::default(),
            lanes: Lanes::new(machines),
            work: 0,
        }
    }

    fn extend_heads(&mut self, to: usize) {
        let jobs = &self.times.shop.jobs;
        for place in self.known..to {
            let previous = place.checked_sub(1).map(|place| self.order[place]);
            let job = self.order[place] as usize;
            let stay = self.times.stay(previous, job, &mut self.lanes.stay);
            let (before, after) = self.heads[place * self.machines..].split_at_mut(self.machines);
            let end = self.times.pass(job, stay, before, after);
            self.head_values[place + 1] = self.head_values[place].join(jobs.cost(job, end.into()));
            self.work += 3 * self.machines / 2 + 15;
        }
        self.known = self.known.max(to);
    }
}

impl<T: Tick> Neighbours for Sequence<T> {
    fn load(&mut self, order: &[u32]) {
        order.clone_into(&mut self.order);
        self.known = 0;
        self.tails.valid_from = order.len();
    }

    fn order(&self) -> &[u32] {
        &self.order
    }

    fn apply(&mut self, exchange: Exchange) {
        exchange.apply(&mut self.order);
        self.known = self.known.min(exchange.cuts[0]);
        self.tails.valid_from = self.tails.valid_from.max(exchange.cuts[3] + 1);
    }

    fn estimate(&mut self, batch: &[Exchange; LANES], tally: &mut Tally) -> u64 {
        let (count, machines) = (self.order.len(), self.machines);
        let first = batch.iter().fold(count, |first, exchange| first.min(exchange.cuts[0]));
        let changed = batch.iter().fold(0, |last, exchange| last.max(exchange.cuts[3]));
        let cut = (changed + self.lookahead).max(self.tails.valid_from);
        let last = if cut + self.lookahead < count { cut } else { count };
        self.extend_heads(first);
        tally.begin(&self.head_values[first]);
        let head = &self.heads[first * machines..][..machines];
        let steps =
            play(&mut self.lanes, &self.times, &self.order, head, (first, last), batch, tally);
        tally.is_whole = last == count;
        if tally.is_whole {
            let ends = &self.lanes.free[machines - 1].0;
            tally.update(Criterion::Makespan, |lane, _| ends[lane].since(head[machines - 1]));
        } else {
            self.tails.extrapolate(last, &self.lanes.free, tally);
        }
        let work = std::mem::take(&mut self.work);
        (work + 1000 + steps * (35 + machines * size_of::<T>() * 2 / 3)) as u64
    }

    fn settle(&mut self) -> Values {
        let (count, machines) = (self.order.len(), self.machines);
        self.extend_heads(count);
        if count > 2 * self.lookahead {
            let end = |place: usize| -> Time { self.heads[(place + 2) * machines - 1].into() };
            self.tails.rebuild(&self.times, &self.order, end, &mut self.lanes.stay);
            self.work += count * (2 * machines + 20);
        }
        self.head_values[count]
    }
}
