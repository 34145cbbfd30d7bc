//! A schedule in one pass, for shops that are too large to dispatch: groups of jobs spread out
//! evenly over the machines, and each job moves on by one machine in each round.

use crate::model::Encoding;
use crate::search::Shop;
use crate::shops::open::OpenShop;

/// A group has this many jobs for each machine, so that a job is seldom late for its next one.
const JOBS_PER_MACHINE: usize = 64;

/// `priority` should go by release first, as a late job holds up its group.
pub(crate) fn encoding(shop: &OpenShop, priority: &[u32]) -> Encoding {
    let (machines, mut order) = (shop.machines() as u32, Vec::with_capacity(shop.items()));
    for group in priority.chunks(JOBS_PER_MACHINE * shop.machines()) {
        let first = |place: usize| (place * shop.machines() / group.len()) as u32;
        let mut next: Vec<u32> = (0..group.len()).map(first).collect();
        for _ in 0..machines {
            order.extend(group.iter().zip(&next).map(|(job, machine)| job * machines + machine));
            next.iter_mut().for_each(|at| *at = if *at + 1 == machines { 0 } else { *at + 1 });
        }
    }
    Encoding::of_order(order)
}
