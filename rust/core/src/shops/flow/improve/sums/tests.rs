use std::sync::{Arc, Mutex};

use super::annealing::Aim;
use super::annealing::moves;
use super::annealing::moves::{Exchange, LANES};
use super::annealing::sequence::Tables;
use super::annealing::times::largest_tick;
use super::beam::style::Style;
use super::beam::{Beam, Width};
use super::tally::Tally;
use crate::model::{Criterion, Encoding, Goal, Jobs, Matrix, Setups, Values};
use crate::operators::Random;
use crate::search::{Search, Shop, exhaustive};
use crate::shops::flow::FlowShop;
use crate::shops::flow::tests::BUFFERS;
use crate::testing;

/// Processing times are multiplied by `scale`.
fn random_shop(random: &mut Random, count: usize, scale: i64) -> Arc<FlowShop> {
    let (jobs, machines) = (testing::jobs(random, count), 1 + random.below(6));
    let processing = Matrix::from_fn(count, machines, |_, _| scale * testing::time(random, 12));
    let setups = testing::setups(random, count, machines);
    let shop = FlowShop::new(jobs, processing, setups, random.chance(0.5)).unwrap();
    Arc::new(shop.with_buffers(BUFFERS[random.below(3)]))
}

fn values_after(shop: &FlowShop, order: &[u32], exchange: Exchange) -> Values {
    let mut encoding = Encoding::of_order(order.to_vec());
    exchange.apply(&mut encoding.order);
    shop.solution(encoding).values
}

fn search(shop: &Arc<FlowShop>, goal: &Goal, iterations: u64, threads: usize) -> Search {
    let mut settings = testing::settings(iterations);
    settings.threads = Some(threads);
    let recruit = |team: &mut _| super::add_workers(shop, team);
    let mut search = Search::with_workers(shop.clone(), goal.clone(), settings, recruit).unwrap();
    search.run().unwrap();
    search
}

#[test]
fn an_exchange_trades_two_blocks() {
    let mut order: Vec<u32> = (0..8).collect();
    Exchange { cuts: [1, 3, 4, 7] }.apply(&mut order);
    assert_eq!(order, [0, 4, 5, 6, 3, 1, 2, 7]);
}

#[test]
fn lanes_match_the_plain_decoder_in_every_width() {
    for seed in 0..300 {
        let random = &mut Random::new(seed, 0);
        let (count, scale) = (1 + random.below(70), [1, 1 << 14, 1 << 40][seed as usize % 3]);
        let shop = random_shop(random, count, scale);
        let mut sequence = Tables::new(Arc::clone(&shop)).neighbours(count);
        sequence.load(&random.permutation(count));
        let mut tally = Tally::new(Criterion::TIMED.into_iter());
        let mut batch = [Exchange::default(); LANES];
        for _ in 0..8 {
            let place = random.below(count);
            moves::draw(
                &mut batch,
                place..count.min(place + 1 + random.below(9)),
                count,
                40,
                random,
            );
            sequence.estimate(&batch, &mut tally);
            for (lane, &exchange) in batch.iter().enumerate() {
                let plain = values_after(&shop, sequence.order(), exchange);
                assert!(plain[Criterion::Makespan] <= largest_tick(&shop));
                let rounding = if scale == 1 { 0 } else { plain[Criterion::Makespan] / 10_000 };
                for (found, plain) in tally.values(lane).0.into_iter().zip(plain.0) {
                    let allowed = if scale == 1 { 0 } else { (plain / 100_000).max(rounding) };
                    assert!((found - plain).abs() <= allowed, "seed {seed}: {found} for {plain}");
                }
            }
            let chosen = batch[random.below(LANES)];
            let expected = values_after(&shop, sequence.order(), chosen);
            sequence.apply(chosen);
            if random.chance(0.3) {
                assert_eq!(sequence.settle(), expected);
            }
        }
    }
}

#[test]
fn extrapolation_is_exact_where_the_rest_shifts_as_a_whole() {
    for seed in 0..60 {
        let (random, count, machines) = (&mut Random::new(seed, 0), 150, 1 + seed as usize % 4);
        let jobs = Jobs::new(vec![0; count], Some(vec![0; count]), vec![2; count]).unwrap();
        let processing = testing::times(random, count, machines, 12);
        let setups = testing::setups(random, count, machines);
        let shop = FlowShop::new(jobs, processing, setups, seed % 3 == 0).unwrap();
        let shop = Arc::new(shop.with_buffers(BUFFERS[seed as usize / 20]));
        let mut sequence = Tables::new(Arc::clone(&shop)).neighbours(4);
        sequence.load(&random.permutation(count));
        sequence.settle();
        let mut tally = Tally::new(Criterion::TIMED.into_iter());
        let mut batch = [Exchange::default(); LANES];
        let sums = [Criterion::TotalFlowTime, Criterion::TotalTardiness];
        let sums = sums.into_iter().filter(|_| machines == 1);
        let criteria: Vec<_> = sums.chain([Criterion::Makespan, Criterion::MaxTardiness]).collect();
        for place in 0..30 {
            moves::draw(&mut batch, place..place + 1, count, 20, random);
            sequence.estimate(&batch, &mut tally);
            assert!(!tally.is_whole);
            let plain = batch.map(|exchange| values_after(&shop, sequence.order(), exchange));
            for &criterion in &criteria {
                let rises = tally.rises(&Aim::of_level(&Goal::of(criterion), 0).weights);
                assert_eq!(rises, plain.map(|to| (to[criterion] - plain[0][criterion]) as f32));
            }
            sequence.apply(batch[random.below(LANES)]);
        }
    }
}

#[test]
fn a_beam_that_drops_nothing_is_optimal() {
    for seed in 0..300 {
        let random = &mut Random::new(seed, 0);
        // Up to three jobs, orders with the same set and last job differ only once they are whole.
        let shop = random_shop(random, 1 + seed as usize % 3, 1);
        let criterion = Criterion::TIMED[seed as usize / 3 % 5];
        let (goal, found) = (Goal::of(criterion), Arc::new(Mutex::new(None)));
        let (own, slot, aim) = (Arc::clone(&shop), Arc::clone(&found), Aim::of_level(&goal, 0));
        // A front is not proved by the first bounds, so the worker always gets its turn.
        let front = Goal::front(&Criterion::TIMED).unwrap();
        let search = Search::with_workers(shop.clone(), front, testing::settings(9), |team| {
            team.add(0, 1.0, move |mut context| async move {
                let order = context.random.permutation(own.jobs.count());
                let mut beam = Beam::new(&own, &order, &mut context.random);
                let style = Style::usual(&aim.weights).varied(1.0, &mut context.random);
                let width = Width { most: 6, deadline: None };
                let order = beam.run(&mut context, &aim.weights, style, width).await;
                *slot.lock().unwrap() = Some(own.solution(order).values[criterion]);
            });
        });
        let mut search = search.unwrap();
        if !search.is_finished() {
            search.run().unwrap();
            let all = exhaustive::all_values(shop.as_ref());
            let optimum = all.iter().map(|values| values[criterion]).min();
            assert_eq!(*found.lock().unwrap(), optimum, "seed {seed}");
        }
    }
}

#[test]
fn finds_the_optimum_of_small_shops_for_every_goal() {
    for seed in 0..12 {
        let random = &mut Random::new(seed, 0);
        let shop =
            random_shop(random, 1 + seed as usize % 6, [1, 1, 1, 1 << 12][seed as usize % 4]);
        let all = exhaustive::all_values(shop.as_ref());
        for goal in testing::goals(random) {
            let optimum = all.iter().min_by(|a, b| goal.compare(a, b)).unwrap();
            let found = search(&shop, &goal, 12, 1).incumbent().best().values;
            assert!(goal.compare(&found, optimum).is_eq(), "seed {seed}: {goal:?}");
        }
    }
}

#[test]
fn finds_the_whole_front_of_small_shops() {
    for seed in 0..8 {
        let random = &mut Random::new(seed, 0);
        let (shop, mut criteria) = (random_shop(random, 6, 1), Criterion::TIMED);
        random.shuffle(&mut criteria);
        let goal = Goal::front(&criteria[..2 + seed as usize % 2]).unwrap();
        let mut found = search(&shop, &goal, 60, 1).incumbent().clone();
        let all = exhaustive::all_values(shop.as_ref());
        assert!(!all.iter().any(|values| found.wants(values)), "seed {seed}: {goal:?}");
    }
}

#[test]
fn improves_long_orders_repeatably() {
    let (random, count) = (&mut Random::new(1, 0), 600);
    let processing = testing::times(random, count, 4, 40);
    let shop = FlowShop::new(testing::jobs(random, count), processing, Setups::none(count), false);
    let shop = Arc::new(shop.unwrap());
    let sums = [Criterion::TotalTardiness, Criterion::TotalFlowTime];
    for goal in [Goal::of(sums[1]), Goal::front(&sums).unwrap()] {
        let [first, second] =
            [(); 2].map(|()| search(&shop, &goal, 200, 2).incumbent().solutions());
        assert_eq!(first, second);
        assert!(goal.is_better(&first[0].values, &shop.start(&goal).values), "{goal:?}");
    }
}

#[test]
fn survives_extreme_numbers() {
    for seed in 0..6 {
        let random = &mut Random::new(seed, 0);
        let shop = random_shop(random, 9, [0, 1 << 46][seed as usize % 2]);
        let front = Goal::front(&Criterion::TIMED).unwrap();
        for goal in testing::goals(random).into_iter().chain([front]) {
            let search = search(&shop, &goal, 3, 1);
            let best = search.incumbent().best();
            assert_eq!(shop.validate(&best.encoding), Ok(()));
            assert!(!goal.is_better(&shop.start(&goal).values, &best.values));
        }
    }
}
