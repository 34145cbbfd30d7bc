//! Which workers run for which goal and size.

use std::sync::Arc;

use super::FlowShop;
use super::exact::prefix_branching;
use super::improve::{makespan, no_wait, sums};
use crate::model::{Buffers, Criterion};
use crate::search::Team;

pub(super) fn add_workers(shop: &Arc<FlowShop>, team: &mut Team) {
    // Without buffers a proof is too unlikely to wait for, and the sums' search shares out the time.
    if let [first, _, ..] = team.goal().levels()
        && first.single() == Some(Criterion::Makespan)
        && shop.has_buffers()
    {
        makespan::add_workers(shop, team);
    }
    prefix_branching::add_workers(shop, team);
    no_wait::add_prover(shop, team);
    match team.goal().single() {
        Some(Criterion::Makespan) if shop.buffers != Buffers::NoWait => {
            makespan::add_workers(shop, team)
        }
        Some(Criterion::Makespan) if no_wait::is_a_tour(shop) => no_wait::add_workers(shop, team),
        _ => {
            sums::add_workers(shop, team);
            no_wait::add_line_search(shop, team);
        }
    }
}

pub(super) fn add_front_workers(shop: &Arc<FlowShop>, team: &mut Team) {
    prefix_branching::add_workers(shop, team);
    no_wait::add_prover(shop, team);
    sums::add_workers(shop, team);
}
