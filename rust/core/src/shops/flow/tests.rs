use std::sync::Arc;

use super::FlowShop;
use crate::model::{Buffers, Encoding, Jobs, Matrix, Operation, Setups, Time};
use crate::operators::Random;
use crate::search::{Search, Shop, exhaustive};
use crate::testing;

pub(super) const BUFFERS: [Buffers; 3] = [Buffers::Unlimited, Buffers::Blocking, Buffers::NoWait];

pub(super) fn random_shop(random: &mut Random, count: usize, machines: usize) -> FlowShop {
    let jobs = testing::jobs(random, count);
    let processing = testing::times(random, count, machines, 12);
    FlowShop::new(jobs, processing, testing::setups(random, count, machines), random.chance(0.5))
        .unwrap()
}

/// Likewise, with any kind of buffers.
pub(super) fn random_line(random: &mut Random, count: usize, machines: usize) -> FlowShop {
    random_shop(random, count, machines).with_buffers(BUFFERS[random.below(3)])
}

/// The least entries and starts, `[place][machine]`, that obey the rules: each is pushed later
/// until none is broken.
fn least_times(shop: &FlowShop, order: &[u32]) -> Vec<Vec<[Time; 2]>> {
    let machines = shop.machines();
    let mut times = vec![vec![[0; 2]; machines + 1]; order.len()];
    loop {
        let before = times.clone();
        for (place, job) in order.iter().map(|&job| job as usize).enumerate() {
            let previous = place.checked_sub(1).map(|place| order[place] as usize);
            for machine in 0..machines {
                let (setup, time) =
                    (shop.setups.before(machine, previous, job), shop.processing[job][machine]);
                let (lead, lag) = if shop.anticipatory { (setup, 0) } else { (0, setup) };
                let free = previous.map_or(0, |_| times[place - 1][machine + 1][0]);
                let ([entry, start], exit) = (times[place][machine], times[place][machine + 1][0]);
                let entry = entry.max(free + lead).max(shop.jobs.release()[job]);
                let mut start = start.max(entry + lag);
                if shop.buffers == Buffers::NoWait {
                    start = start.max(exit - time);
                }
                times[place][machine] = [if lag == 0 { start } else { entry }, start];
                times[place][machine + 1][0] = exit.max(start + time);
            }
        }
        if times == before {
            return times;
        }
    }
}

#[test]
fn without_buffers_every_operation_is_as_early_as_the_rules_allow() {
    for seed in 0..400 {
        let mut random = Random::new(seed, 0);
        let (count, machines) = (1 + random.below(7), 1 + random.below(5));
        let shop =
            random_shop(&mut random, count, machines).with_buffers(BUFFERS[1 + seed as usize % 2]);
        let mut order = random.permutation(count);
        order.truncate(count - random.below(2));
        let (times, encoding) = (least_times(&shop, &order), Encoding::of_order(order));
        let (schedule, mut values) = (shop.decode(&encoding), Default::default());
        assert_eq!(schedule.len(), times.len() * machines);
        for (at, Operation { job, machine, setup, start, end, .. }) in
            schedule.into_iter().enumerate()
        {
            let (place, previous) = (at / machines, (at / machines).checked_sub(1));
            let free = previous.map_or(0, |place| times[place][machine + 1][0]);
            let [entry, least] = times[place][machine];
            assert_eq!((setup.start, start), (if shop.anticipatory { free } else { entry }, least));
            if machine + 1 == machines {
                values = shop.jobs.cost(job, end).join(values);
            }
        }
        assert_eq!(shop.solution(encoding).values, values, "seed {seed}");
    }
}

#[test]
fn a_short_job_is_held_back_by_a_long_one() {
    let starts = |buffers| {
        let times = Matrix::new(3, vec![1, 1, 9, 1, 1, 1, 5, 1, 1]).unwrap();
        let shop = FlowShop::new(Jobs::plain(3).unwrap(), times, Setups::none(3), false).unwrap();
        let schedule = shop.into_shop(buffers).decode(&Encoding::of_order(vec![0, 1, 2]));
        schedule[3..].iter().map(|operation| operation.start).collect::<Vec<_>>()
    };
    assert_eq!(starts(Buffers::Unlimited), [1, 2, 11, 2, 7, 12]);
    assert_eq!(starts(Buffers::Blocking), [1, 2, 11, 2, 11, 12]);
    assert_eq!(starts(Buffers::NoWait), [9, 10, 11, 10, 15, 16]);
}

#[test]
fn small_shops_without_buffers_are_proved_on_every_goal() {
    for seed in 0..42 {
        let mut random = Random::new(seed, 0);
        let shop = random_shop(&mut random, 1 + seed as usize % 7, 1 + seed as usize % 5);
        let shop = shop.into_shop(BUFFERS[1 + seed as usize % 2]);
        let all = exhaustive::all_values(shop.as_ref());
        for goal in testing::goals(&mut random) {
            let mut search =
                Search::new(shop.clone(), goal.clone(), testing::settings(400)).unwrap();
            search.run().unwrap();
            let best = &search.incumbent().best().values;
            assert!(search.is_optimal(), "seed {seed}: {goal:?}");
            assert!(!all.iter().any(|values| goal.is_better(values, best)), "seed {seed}");
        }
    }
}

#[test]
fn keeps_the_contract_of_a_shop() {
    for seed in 0..90 {
        let mut random = Random::new(seed, 0);
        let shop = random_line(&mut random, 1 + seed as usize % 6, 1 + seed as usize % 5);
        testing::assert_shop_contract(Arc::new(shop), &mut random);
    }
}
