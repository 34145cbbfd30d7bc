use std::sync::Arc;

use super::SingleMachine;
use crate::operators::Random;
use crate::search::{PlainWalk, Shop};
use crate::testing;

pub(super) fn random_shop(random: &mut Random, count: usize) -> SingleMachine {
    let jobs = testing::jobs(random, count);
    let processing = testing::times(random, count, 1, 12).into_cells();
    SingleMachine::new(jobs, processing, testing::setups(random, count, 1)).unwrap()
}

#[test]
fn the_plain_walk_matches_the_decoder() {
    let mut random = Random::new(0, 0);
    let shop: Arc<dyn Shop> = Arc::new(random_shop(&mut random, 9));
    for goal in testing::goals(&mut random) {
        testing::assert_walk_matches(shop.as_ref(), &goal, &mut PlainWalk::new(&shop), &mut random);
    }
}

#[test]
fn keeps_the_contract_of_a_shop() {
    for seed in 0..40 {
        let mut random = Random::new(seed, 0);
        let shop = random_shop(&mut random, 1 + seed as usize % 6);
        testing::assert_shop_contract(Arc::new(shop), &mut random);
    }
}
