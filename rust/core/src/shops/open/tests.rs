use std::sync::Arc;

use super::OpenShop;
use crate::operators::Random;
use crate::testing;

pub(super) fn random_shop(random: &mut Random, count: usize, machines: usize) -> OpenShop {
    let jobs = testing::jobs(random, count);
    OpenShop::new(jobs, testing::times(random, count, machines, 12)).unwrap()
}

#[test]
fn keeps_the_contract_of_a_shop() {
    for seed in 0..40 {
        let mut random = Random::new(seed, 0);
        let shop = random_shop(&mut random, 1 + seed as usize % 3, 1 + seed as usize % 2);
        testing::assert_shop_contract(Arc::new(shop), &mut random);
    }
}
