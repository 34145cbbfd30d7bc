use std::sync::Arc;

use super::exact::{earliness, lawler_moore, subset_dp};
use super::improve::dynasearch;
use super::improve::order_neighbourhood::OrderNeighbourhood;
use super::{SingleMachine, bounds};
use crate::model::{Criterion, Goal, Jobs, Setups, Time, Values};
use crate::operators::Random;
use crate::search::tour::TourNeighbourhood;
use crate::search::{PlainNeighbourhood, Search, Shop, exhaustive};
use crate::testing;

pub(super) fn random_shop(random: &mut Random, count: usize) -> SingleMachine {
    let jobs = testing::jobs(random, count);
    let processing = testing::times(random, count, 1, 12).into_cells();
    SingleMachine::new(jobs, processing, testing::setups(random, count, 1)).unwrap()
}

#[test]
fn the_plain_neighbourhood_matches_the_decoder() {
    let mut random = Random::new(0, 0);
    let shop: Arc<dyn Shop> = Arc::new(random_shop(&mut random, 9));
    for goal in testing::goals(&mut random) {
        testing::assert_neighbourhood_matches(
            shop.as_ref(),
            &goal,
            &mut PlainNeighbourhood::new(&shop),
            &mut random,
        );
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

/// Without releases and setups; due dates are drawn around the total processing time.
fn plain_shop(random: &mut Random, count: usize, is_weighted: bool) -> SingleMachine {
    let longest = [3, 10, 60][random.below(3)];
    let processing = testing::times(random, count, 1, longest).into_cells();
    let total = processing.iter().sum::<Time>() as usize;
    let (first, spread) = (random.below(total / 2 + 1) as Time - 2, 1 + random.below(total + 1));
    let due = (0..count).map(|_| first + random.below(spread) as Time).collect();
    let weight =
        (0..count).map(|_| if is_weighted { testing::time(random, 9) } else { 1 }).collect();
    let jobs = Jobs::new(vec![0; count], Some(due), weight).unwrap();
    SingleMachine::new(jobs, processing, Setups::none(count)).unwrap()
}

/// Shops of up to six jobs, every other one plain, with the values of all their schedules.
fn small_cases(seeds: u64) -> impl Iterator<Item = (Arc<SingleMachine>, Vec<Values>, Random)> {
    (0..seeds).map(|seed| {
        let (mut random, count) = (Random::new(seed, 1), 1 + seed as usize / 2 % 6);
        let shop = if seed % 2 == 0 {
            random_shop(&mut random, count)
        } else {
            plain_shop(&mut random, count, true)
        };
        let all = exhaustive::all_values(&shop);
        (Arc::new(shop), all, random)
    })
}

#[test]
fn neighbourhoods_match_the_decoder() {
    for seed in 0..40 {
        let mut random = Random::new(seed, 2);
        let shop = Arc::new(random_shop(&mut random, 1 + seed as usize));
        let all = Goal::lex(&Criterion::TIMED).unwrap();
        testing::assert_neighbourhood_matches(
            shop.as_ref(),
            &all,
            &mut OrderNeighbourhood::new(shop.clone()),
            &mut random,
        );
        if !shop.has_releases {
            let mut neighbourhood =
                TourNeighbourhood::new(&shop.setups, shop.processing.iter().sum());
            while neighbourhood.rank_next_family() {}
            testing::assert_neighbourhood_matches(
                shop.as_ref(),
                &Goal::of(Criterion::Makespan),
                &mut neighbourhood,
                &mut random,
            );
        }
    }
}

#[test]
fn bounds_hold_and_the_subset_search_proves_every_goal() {
    for (shop, all, mut random) in small_cases(400) {
        for goal in testing::goals(&mut random) {
            let search = testing::assert_sound(shop.clone(), &goal, &all, 10_000, |team| {
                let (prover, assigner) = (shop.clone(), shop.clone());
                team.add(0, 1.0, |context| bounds::assign_predecessors(assigner, context));
                team.add(0, 1.0, |context| subset_dp::prove(prover, context));
            });
            assert!(search.is_optimal(), "{goal:?} on {shop:?}");
        }
    }
}

#[test]
fn the_subset_search_finds_whole_fronts() {
    for (shop, all, mut random) in small_cases(200) {
        let mut criteria = Criterion::TIMED;
        random.shuffle(&mut criteria);
        let (goal, prover) = (Goal::front(&criteria[..3]).unwrap(), shop.clone());
        let recruit = |team: &mut crate::search::Team| {
            team.add(0, 1.0, |context| subset_dp::prove(prover, context))
        };
        let mut search =
            Search::with_workers(shop, goal, testing::settings(10_000), recruit).unwrap();
        search.run().unwrap();
        let mut found = search.incumbent().clone();
        assert!(search.is_optimal() && !all.iter().any(|values| found.wants(values)));
    }
}

#[test]
fn classic_rules_are_proved_without_any_search() {
    use Criterion::{Makespan, MaxEarliness, MaxTardiness, TardyJobs, TotalFlowTime};
    for seed in 0..100 {
        let is_weighted = seed % 2 == 0;
        let shop = Arc::new(plain_shop(&mut Random::new(seed, 3), 50, is_weighted));
        let criteria = [Makespan, TotalFlowTime, MaxTardiness, MaxEarliness, TardyJobs];
        for &criterion in &criteria[..5 - usize::from(is_weighted)] {
            let search =
                Search::new(shop.clone(), Goal::of(criterion), testing::settings(0)).unwrap();
            assert!(search.is_optimal(), "{criterion:?}");
        }
    }
}

#[test]
fn the_knapsack_and_dynasearch_reach_the_optimum() {
    for (shop, all, _) in small_cases(300).filter(|case| case.0.is_plain()) {
        let (solver, goal) = (shop.clone(), Goal::of(Criterion::TardyJobs));
        let search = testing::assert_sound(shop.clone(), &goal, &all, 100, |team| {
            team.add(0, 1.0, |context| lawler_moore::solve(solver, context));
        });
        assert!(search.is_optimal());
        for criterion in [Criterion::TotalTardiness, Criterion::TotalEarliness] {
            let (solver, goal) = (shop.clone(), Goal::of(criterion));
            let costs = shop.job_costs(&goal.levels()[0]).unwrap();
            let search = testing::assert_sound(shop.clone(), &goal, &all, 1, |team| {
                team.add(0, 1.0, |context| dynasearch::search(solver, costs, context));
            });
            assert_eq!(
                Some(search.incumbent().best().values[criterion]),
                all.iter().map(|values| values[criterion]).min()
            );
        }
    }
}

#[test]
fn the_earliness_search_agrees_with_brute_force_and_the_subset_search() {
    let goal = Goal::lex(&[Criterion::TardyJobs, Criterion::MaxEarliness]).unwrap();
    for seed in 0..1500 {
        let count = 1 + seed as usize % 13;
        let shop = Arc::new(plain_shop(&mut Random::new(seed, 4), count, false));
        let reference = if count <= 6 {
            exhaustive::all_values(shop.as_ref())
        } else {
            let prover = shop.clone();
            let recruit = |team: &mut crate::search::Team| {
                team.add(0, 1.0, |context| subset_dp::prove(prover, context))
            };
            let mut search = Search::with_workers(
                shop.clone(),
                goal.clone(),
                testing::settings(100_000),
                recruit,
            )
            .unwrap();
            search.run().unwrap();
            assert!(search.is_optimal());
            vec![search.incumbent().best().values]
        };
        let solver = shop.clone();
        let search = testing::assert_sound(shop, &goal, &reference, 10_000, |team| {
            team.add(0, 1.0, |context| earliness::search(solver, context));
        });
        assert!(search.is_optimal(), "seed {seed}");
    }
}
