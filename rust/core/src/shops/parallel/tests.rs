use std::sync::Arc;

use super::ParallelMachines;
use crate::operators::Random;
use crate::testing;

pub(super) fn random_shop(random: &mut Random, count: usize, machines: usize) -> ParallelMachines {
    let jobs = testing::jobs(random, count);
    let processing = testing::times(random, count, machines, 12);
    let (eligible, setups) =
        (testing::eligible(random, count, machines), testing::setups(random, count, machines));
    let cranes = [None, Some(1), Some(1), Some(2)][random.below(4)];
    ParallelMachines::new(jobs, processing, eligible, setups, cranes).unwrap()
}

#[test]
fn keeps_the_contract_of_a_shop() {
    for seed in 0..40 {
        let mut random = Random::new(seed, 0);
        let shop = random_shop(&mut random, 1 + seed as usize % 5, 1 + seed as usize % 3);
        testing::assert_shop_contract(Arc::new(shop), &mut random);
    }
}
