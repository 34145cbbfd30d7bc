use std::sync::Arc;

use super::BatchMachines;
use crate::operators::Random;
use crate::testing;

pub(super) fn random_shop(random: &mut Random, count: usize, machines: usize) -> BatchMachines {
    let jobs = testing::jobs(random, count);
    let processing = testing::times(random, count, machines, 12);
    let size = (0..count).map(|_| testing::time(random, 6)).collect();
    let eligible = testing::eligible(random, count, machines);
    let least = |machine| if eligible.is_none() && machine > 0 { 2 } else { 6 };
    let capacity = (0..machines).map(|machine| least(machine) + testing::time(random, 6)).collect();
    BatchMachines::new(jobs, processing, eligible, size, capacity).unwrap()
}

#[test]
fn keeps_the_contract_of_a_shop() {
    for seed in 0..40 {
        let mut random = Random::new(seed, 0);
        let shop = random_shop(&mut random, 1 + seed as usize % 4, 1 + seed as usize % 3);
        testing::assert_shop_contract(Arc::new(shop), &mut random);
    }
}
