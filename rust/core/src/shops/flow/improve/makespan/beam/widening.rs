//! Runs ever wider beams, on the whole order where that is affordable and otherwise on windows.

use std::ops::Range;
use std::sync::Arc;

use super::guide::{Style, setup_potentials};
use super::{Beam, Effort, run_work};
use crate::model::Criterion;
use crate::search::Context;
use crate::shops::flow::FlowShop;
use crate::shops::flow::improve::makespan::blocking::learning;
use crate::shops::flow::improve::makespan::window::Window;
use crate::shops::flow::improve::makespan::{
    best_makespan, is_settled, limit_for, offer, random_places,
};

/// The bytes that the beams of all lanes may hold together.
const MEMORY: usize = 240 << 20;
/// Sorting a wider level would keep the search from pausing for too long.
const WIDEST: usize = 1 << 14;
const POLISH_WIDTH: usize = 64;
const GROWTH: usize = 4;
/// The part of the remaining budget that the last run takes; the rest goes to polishing.
const LAST_RUN: f64 = 0.92;

/// Which of the beam workers this is.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    pub index: usize,
    pub count: usize,
}

impl Seat {
    fn widest(self, window: &Window) -> usize {
        let node = 200 + 16 * window.machines + 2 * window.blocks();
        (MEMORY / self.count / (8 * window.edge() + 6 * node)).clamp(1, WIDEST)
    }
}

/// Searches windows of at most `length` jobs, until the makespan is proved.
pub(crate) async fn widen(shop: Arc<FlowShop>, length: usize, seat: Seat, mut context: Context) {
    let (count, machines) = (shop.processing.rows(), shop.processing.columns());
    // A run of width 1 over all jobs, in windows, should take a small part of the budget.
    let affordable = context.work_left() / (count * machines) as f64;
    let length = length.min((affordable as usize).max(64));
    if length >= count {
        search_whole(&shop, seat, &mut context).await;
    } else {
        search_windows(&shop, length, seat, &mut context).await;
    }
}

pub(crate) async fn search_whole(shop: &FlowShop, seat: Seat, context: &mut Context) {
    let order = context.best().encoding.order.clone();
    let window = Window::cut(shop, &order, 0..order.len(), |_| 1, context).await;
    if window.is_blocking {
        return learning::search_whole(&window, seat.widest(&window), context).await;
    }
    let potentials = setup_potentials(&window, context).await;
    let (count, widest) = (order.len(), seat.widest(&window));
    let (mut width, mut reached, mut wide_runs) = (1, 0.0, 0);
    for turn in 0.. {
        if is_settled(context) {
            return;
        }
        let style = Style::draw(&window, seat.index + wide_runs, &mut context.random);
        let affordable = context.work_left() / run_work(&window, style.branching) as f64;
        if affordable < reached / 2.0 {
            let length = (16 + context.random.below(48)).min(count);
            let places = random_places(count, length, &mut context.random);
            search_window(shop, places, POLISH_WIDTH, seat, turn, context).await;
            continue;
        }
        let is_last = (width * GROWTH) as f64 > affordable * 0.7;
        let effort = Effort { width: if is_last { widest } else { width }, fraction: LAST_RUN };
        reached = affordable.min(effort.width as f64);
        // Narrow runs try both styles. In the first wide one, neighbouring lanes differ.
        let is_wide = effort.width == widest;
        let style = if is_wide {
            style
        } else {
            Style::draw(&window, seat.index + turn, &mut context.random)
        };
        wide_runs += usize::from(is_wide);
        let limit = limit_for(&window, best_makespan(context));
        let outcome = Beam::new(&window, &potentials, style, limit).run(effort, context).await;
        for order in &outcome.orders {
            offer(&window, order, context);
        }
        if outcome.is_complete {
            return context.raise_bound(Criterion::Makespan, best_makespan(context));
        }
        context.spend((10 * count * window.machines) as u64).await;
        width = (width * GROWTH).min(widest);
    }
}

/// Sweeps the order with windows, each lane starting elsewhere, and widens after every sweep.
async fn search_windows(shop: &FlowShop, length: usize, seat: Seat, context: &mut Context) {
    let count = shop.processing.rows();
    let (windows, mut width) = (count.div_ceil(length), 2);
    for sweep in 0.. {
        for at in 0..windows.div_ceil(seat.count) {
            if is_settled(context) {
                return;
            }
            let start = ((at * seat.count + seat.index) % windows * length).min(count - length);
            let places = match sweep {
                0 => start..start + length,
                _ => random_places(count, length, &mut context.random),
            };
            search_window(shop, places, width, seat, sweep + seat.index, context).await;
        }
        width = (width * 2).min(WIDEST);
    }
}

async fn search_window(
    shop: &FlowShop,
    places: Range<usize>,
    width: usize,
    seat: Seat,
    turn: usize,
    context: &mut Context,
) {
    let order = context.best().encoding.order.clone();
    let window = Window::cut(shop, &order, places, |_| 1, context).await;
    let effort = Effort { width: width.min(seat.widest(&window)), fraction: 0.5 };
    if window.is_blocking {
        return learning::search_part(&window, effort, context).await;
    }
    let potentials = setup_potentials(&window, context).await;
    let style = Style::draw(&window, turn, &mut context.random);
    let limit = window.makespan(0..window.edge());
    let outcome = Beam::new(&window, &potentials, style, limit).run(effort, context).await;
    if let Some(order) = outcome.orders.first() {
        offer(&window, order, context);
    }
}
