//! The search for the least makespan, with buffers or blocking:
//! beam search, iterated greedy, and branch and bound.

mod beam;
mod blocking;
mod edges;
mod insertion;
mod iterated_greedy;
pub(crate) mod lanes;
pub(crate) mod node;
#[cfg(test)]
mod tests;
pub(crate) mod window;

use std::ops::Range;
use std::sync::Arc;

use crate::model::{Criterion, Encoding, Time};
use crate::operators::Random;
use crate::search::{Context, Team};
use crate::shops::flow::FlowShop;
use crate::shops::flow::exact::two_ended_branching;
use beam::widening;
use beam::widening::Seat;
use window::Window;

/// With more machines, 16 bits leave too little for each.
const MOST_MACHINES: usize = 1_000;
/// The cells of times in one window.
const MOST_TIMES: usize = 400_000;
const LONGEST_WINDOW: usize = 8_192;
/// The cells of a setup table in one window, and in the windows of all lanes together.
const MOST_SETUPS: usize = 6_000_000;
const ALL_SETUPS: usize = 20_000_000;
/// Iterated greedy gains more on windows than on longer orders.
const LONGEST_GREEDY_WINDOW: usize = 256;
const LARGEST_TREE: usize = 1_000;

/// The goal must rank the makespan first. The workers return once it is proved.
pub(crate) fn add_workers(shop: &Arc<FlowShop>, team: &mut Team) {
    let (count, lanes) = (shop.processing.rows(), team.lanes());
    if shop.processing.columns() > MOST_MACHINES {
        return team.add_plain_annealing();
    }
    let length = longest_window(shop, lanes);
    // Against the beam's 1: iterated greedy leads on short orders, and only polishes long ones.
    let has_setups = !shop.setups.is_zero();
    let parity: f64 = if has_setups { 80.0 } else { 50.0 };
    let greedy_share = (parity / count as f64).powi(2).clamp(0.1, 2.0);
    for lane in 0..lanes {
        let (for_beam, for_greedy) = (Arc::clone(shop), Arc::clone(shop));
        let seat = Seat { index: lane, count: lanes };
        team.add(lane, 1.0, move |context| widening::widen(for_beam, length, seat, context));
        let length = length.min(LONGEST_GREEDY_WINDOW);
        team.add(lane, greedy_share, move |context| {
            iterated_greedy::improve(for_greedy, length, context)
        });
    }
    if shop.has_buffers() && count <= length.min(LARGEST_TREE) {
        // Against the other workers of its lane, by how likely a proof is.
        let odds = match count {
            ..=20 => 4.0,
            21..=25 => 1.0,
            _ if !has_setups && shop.processing.columns() <= 12 => 1.0,
            _ => 0.04,
        };
        let share = (1.0 + greedy_share) * if lanes == 1 { odds / 2.0 } else { odds };
        let shop = Arc::clone(shop);
        team.add(lanes - 1, share, move |context| two_ended_branching::prove(shop, context));
    }
}

/// The most jobs whose tables fit a window.
fn longest_window(shop: &FlowShop, lanes: usize) -> usize {
    let (count, machines) = (shop.processing.rows(), shop.processing.columns());
    let length = count.min(MOST_TIMES / machines).min(LONGEST_WINDOW);
    let links = MOST_SETUPS.min(ALL_SETUPS / lanes) / machines;
    let fitting = links.isqrt().max(links / (shop.setups.families() + 1)).max(8);
    if shop.setups.is_zero() { length } else { length.min(fitting) }
}

/// A random run of at most `length` places, which reaches either end as often as the middle.
fn random_places(count: usize, length: usize, random: &mut Random) -> Range<usize> {
    let length = length.min(count);
    let start = random.below(count).saturating_sub(length / 2).min(count - length);
    start..start + length
}

pub(crate) fn best_makespan(context: &Context) -> Time {
    context.best().values[Criterion::Makespan]
}

pub(crate) fn is_settled(context: &Context) -> bool {
    context.open_level() != Some(0)
}

/// Every order that ends before `makespan` ends before this in a window of all jobs.
pub(crate) fn limit_for(window: &Window, makespan: Time) -> i32 {
    ((makespan - window.origin - 1).div_euclid(window.unit) + 1).clamp(0, 3 << 29) as i32
}

/// Submits the best order so far with the window refilled; returns whether that was better.
pub(crate) fn offer(window: &Window, refill: &[u32], context: &mut Context) -> bool {
    let order = window.splice(&context.best().encoding.order, refill);
    order.is_some_and(|order| context.offer(&Encoding::of_order(order)))
}
