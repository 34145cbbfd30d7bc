use std::sync::Arc;

use super::FlowShop;
use crate::operators::Random;
use crate::testing;

pub(super) fn random_shop(random: &mut Random, count: usize, machines: usize) -> FlowShop {
    let jobs = testing::jobs(random, count);
    let processing = testing::times(random, count, machines, 12);
    FlowShop::new(jobs, processing, testing::setups(random, count, machines), random.chance(0.5))
        .unwrap()
}

#[test]
fn keeps_the_contract_of_a_shop() {
    for seed in 0..40 {
        let mut random = Random::new(seed, 0);
        let shop = random_shop(&mut random, 1 + seed as usize % 6, 1 + seed as usize % 5);
        testing::assert_shop_contract(Arc::new(shop), &mut random);
    }
}
