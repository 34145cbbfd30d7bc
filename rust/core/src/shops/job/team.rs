//! Which workers run for which goal and size.

use std::sync::Arc;

use super::JobShop;
use super::improve::shorten;
use crate::search::disjunctive::{End, tighten};
use crate::search::{PlainNeighbourhood, Shop, Team, anneal};

/// Up to this many operations, the disjunctive search is likely to end in a proof.
const FEW_OPERATIONS: usize = 150;

pub(super) fn add_workers(shop: &Arc<JobShop>, team: &mut Team) {
    let leading = shop.path_criterion(team.goal());
    for lane in 0..team.lanes() {
        if let Some(criterion) = leading {
            let shop = Arc::clone(shop);
            team.add(lane, 1.0, move |context| shorten(shop, criterion, context));
        }
        if leading.is_none() || team.goal().levels().len() > 1 {
            let shop = Arc::clone(shop);
            team.add(lane, 0.2, |mut context| async move {
                shop.sweep(0.1, &mut context).await;
                anneal(PlainNeighbourhood::new(context.shop()), context).await;
            });
        }
    }
    if leading.is_some() && shop.suits_disjunctive_search() {
        let (end, share) = match shop.items() {
            ..=FEW_OPERATIONS => (End::Upper { part: 0, parts: 1 }, 0.6),
            _ => (End::Lower, 0.06),
        };
        let shop = Arc::clone(shop);
        team.add(team.lanes() - 1, share, move |context| tighten(shop, end, context));
    }
}
