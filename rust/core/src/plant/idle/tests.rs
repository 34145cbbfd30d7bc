//! The timing against all whole-number times, and proofs against all encodings. The Python tests hold
//! the networks themselves against a brute force of their own.

use std::sync::Arc;

use super::convex::{Convex, HARD};
use crate::model::{Criterion, Encoding, Goal, Level, Time, Values};
use crate::operators::Random;
use crate::plant::tests::{goals, random_plant, random_workshop};
use crate::plant::{Plant, Rules};
use crate::search::{Search, Shop, exhaustive};
use crate::testing::{self, assert_sound, time};

#[test]
fn convex_times_are_the_earliest_optimal_ones() {
    const NODES: usize = 4;
    const LAST: Time = 7;
    for seed in 0..300 {
        let random = &mut Random::new(seed, 0);
        let mut convex = Convex::default();
        convex.times = (0..NODES).map(|_| time(random, 2)).collect();
        convex.reset();
        let (least, mut arcs) = (convex.times.clone(), Vec::new());
        for at in 0..random.below(6) {
            let (from, to) = if seed % 2 == 0 { (at % 3, at % 3 + 1) } else { random.pair(NODES) };
            arcs.push((from, to, least[to] - least[from] - time(random, 2)));
            convex.add_arc(from as u32, to as u32, arcs[at].2);
        }
        let costs = [(); NODES].map(|()| [7, 3, 7, 3].map(|most| time(random, most)));
        for (node, [early, gain, late, loss]) in (0..).zip(costs) {
            convex.penalise_before(node, early, gain.into());
            convex.penalise_after(node, late, loss.into());
            convex.penalise_after(node, LAST, HARD);
        }
        assert!(convex.solve());
        let cost = |times: &Vec<Time>| -> Time {
            let own = |(time, [early, gain, late, loss]): (&Time, [Time; 4])| {
                gain * (early - time).max(0) + loss * (time - late).max(0)
            };
            times.iter().zip(costs).map(own).sum()
        };
        let all = (0..1 << (3 * NODES))
            .map(|code: Time| (0..NODES).map(|at| code >> (3 * at) & LAST).collect::<Vec<_>>());
        let feasible = all.filter(|times| {
            times.iter().zip(&least).all(|(time, least)| time >= least)
                && arcs.iter().all(|&(from, to, lag)| times[to] >= times[from] + lag)
        });
        let best = feasible.min_by_key(|times| (cost(times), times.iter().sum::<Time>()));
        assert_eq!(Some(convex.times), best, "seed {seed}");
    }
}

#[test]
fn bounds_and_proofs_hold_against_all_encodings() {
    let (mut searches, mut proofs) = (0, 0);
    for seed in 0..150 {
        let (plant, mut random) = random_plant(seed, 4, true);
        for goal in goals(&plant, &mut random).into_iter().filter(|goal| !goal.is_regular()) {
            let shop = Arc::clone(&plant).for_goal(&goal).unwrap();
            let mut all = exhaustive::all_values(shop.as_ref());
            let least = all.iter().map(|values| values[Criterion::Overrun]).min().unwrap();
            all.retain(|values| values[Criterion::Overrun] == least);
            let own = Arc::clone(&shop);
            let search = assert_sound(shop, &goal, &all, 20, |team| own.search(team));
            (searches, proofs) = (searches + 1, proofs + u32::from(search.is_optimal()));
        }
    }
    assert!(proofs > searches * 7 / 10, "{proofs} proofs in {searches} searches");
}

fn just_in_time() -> Goal {
    let mut coefficients = Values::default();
    (coefficients[Criterion::TotalEarliness], coefficients[Criterion::TotalTardiness]) = (2, 1);
    coefficients[Criterion::TotalSetupTime] = 1;
    Level::weighted(coefficients).unwrap().into()
}

#[test]
fn segments_cost_what_the_timing_does() {
    for seed in 0..100 {
        let random = &mut Random::new(seed, 0);
        let rules = Rules { allow_idle: true, ..Rules::default() };
        let plant = Arc::new(Plant::new(random_workshop(random, 0, 9), rules).unwrap());
        let (goal, shop) = (just_in_time(), Arc::clone(&plant).for_goal(&just_in_time()).unwrap());
        let (mut order, first) = (random.permutation(9), random.below(4));
        let cost = |order: &[u32]| {
            goal.levels()[0].value(&shop.solution(Encoding::of_order(order.to_vec())).values)
        };
        let (before, schedule) = (cost(&order), shop.decode(&Encoding::of_order(order.clone())));
        order[first..first + 4].reverse();
        let estimate =
            super::segments::rise_of(&plant, &goal, &schedule, first, &order[first..first + 4]);
        let rise = (cost(&order) - before) as f64;
        assert_eq!(estimate, rise, "seed {seed}");
    }
}

#[test]
fn a_front_has_several_timings_of_one_order() {
    let random = &mut Random::new(1, 0);
    let mut workshop = random_workshop(random, 0, 1);
    workshop.jobs = crate::model::Jobs::new(vec![0], Some(vec![100]), vec![1]).unwrap();
    let plant = Plant::new(workshop, Rules { allow_idle: true, ..Rules::default() }).unwrap();
    let (goal, first) = (
        Goal::front(&[Criterion::Makespan, Criterion::TotalEarliness]).unwrap(),
        plant.start(&just_in_time()),
    );
    let mut search =
        Search::new(Arc::new(plant).for_goal(&goal).unwrap(), goal, testing::settings(30)).unwrap();
    search.run().unwrap();
    let ends: Vec<Time> =
        search.incumbent().solutions().iter().map(|it| it.values[Criterion::Makespan]).collect();
    assert_eq!(ends, [first.values[Criterion::Makespan], 100]);
}
