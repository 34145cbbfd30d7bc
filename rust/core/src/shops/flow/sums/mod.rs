//! The search for every goal but makespan alone, and for fronts.

mod beam;
mod builder;
mod children;
mod directions;
mod front;
mod lanes;
mod moves;
mod prices;
mod reference;
mod scalar;
mod sequence;
mod style;
mod tails;
mod tally;
#[cfg(test)]
mod tests;
mod times;
mod walker;

use std::sync::Arc;

use super::FlowShop;
use crate::search::Team;
use sequence::Tables;

/// Adds a worker to each lane, for one best schedule or for a front.
pub(super) fn add_workers(shop: &Arc<FlowShop>, team: &mut Team) {
    let (tables, lanes) = (Tables::new(Arc::clone(shop)), team.lanes());
    for lane in 0..lanes {
        let (tables, widest) = (Arc::clone(&tables), beam::widest(shop, lane, lanes));
        if team.goal().is_front() {
            team.add(lane, 1.0, move |context| front::work(tables, context, widest, (lane, lanes)));
        } else {
            team.add(lane, 1.0, move |context| scalar::work(tables, context, widest));
        }
    }
}
