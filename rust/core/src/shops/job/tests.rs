//! The searches against the plain decoder, and bounds and proofs against all encodings.

use std::sync::Arc;

use super::JobShop;
use super::improve::graph::Graph;
use super::improve::tabu::Tabu;
use crate::model::{Alternative, Criterion, Goal, Jobs, Routes, Setups, Time};
use crate::operators::Random;
use crate::search::disjunctive::{End, tighten};
use crate::search::{Search, Shop, exhaustive};
use crate::testing::{self, assert_shop_contract, assert_sound, time};

fn without_setups(random: &mut Random, routes: Arc<Routes>) -> JobShop {
    let count = routes.jobs();
    JobShop::new(testing::jobs(random, count), routes, Setups::none(count), None, false).unwrap()
}

/// Three stages of one to four machines.
pub(super) fn random_line(random: &mut Random, may_skip: bool) -> JobShop {
    let sizes = [(); 3].map(|()| 1 + random.below(4) as u32);
    let route = |_| {
        let mut steps = Vec::new();
        for (stage, size) in (0..).zip(sizes) {
            let time = 1 + time(random, 20);
            if !may_skip || stage == 1 || random.chance(0.8) {
                steps.push((0..size).map(move |at| Alternative { machine: 4 * stage + at, time }));
            }
        }
        steps
    };
    let routes = Routes::new(12, (0..3 + sizes[0] * sizes[1]).map(route)).unwrap();
    without_setups(random, Arc::new(routes))
}

#[test]
fn it_keeps_the_contract_of_a_shop() {
    for seed in 0..150 {
        let random = &mut Random::new(seed, 0);
        let (routes, jobs) = (testing::routes(random, 3, 2, 3), testing::jobs(random, 3));
        let setups = if seed % 2 == 0 { Setups::none(3) } else { testing::setups(random, 3, 3) };
        let cranes = random.chance(0.5).then(|| 1 + random.below(3));
        let shop = JobShop::new(jobs, routes, setups, cranes, random.chance(0.5)).unwrap();
        assert_shop_contract(Arc::new(shop), random);
    }
}

#[test]
fn routes_name_their_faults() {
    let on = |machine, time| Alternative { machine, time };
    for (routes, message) in [
        (vec![vec![vec![on(0, 1)]], vec![]], "routes[1]: a job needs"),
        (vec![vec![vec![on(0, 1)], vec![]]], "routes[0][1]: a step needs"),
        (vec![vec![vec![on(2, 1)]]], "unknown or repeated"),
        (vec![vec![vec![on(1, 1), on(1, 2)]]], "unknown or repeated"),
        (vec![vec![vec![on(1, -1)]]], "negative"),
    ] {
        assert!(Routes::new(2, routes).unwrap_err().to_string().contains(message));
    }
}

#[test]
fn the_graph_follows_the_decoder_through_tabu_moves() {
    let mut moves = 0;
    for seed in 0..100 {
        let random = &mut Random::new(seed, 0);
        let routes = testing::routes(random, 8, 5, 3);
        let shop = without_setups(random, routes);
        let criterion = [Criterion::Makespan, Criterion::MaxTardiness][random.below(2)];
        let (deliveries, offset) = shop.deliveries(criterion);
        let mut tabu = Tabu::new(Graph::new(&shop, &deliveries), seed);
        tabu.graph.load(&shop.random_encoding(random));
        while moves < 100 * (seed + 1) && tabu.advance() {
            let mut sorted = tabu.graph.encoding.clone();
            shop.routes.sort_steps(&mut sorted.order);
            assert_eq!(sorted, tabu.graph.encoding, "seed {seed}");
            assert_eq!(
                shop.solution(sorted).values[criterion],
                (tabu.graph.length - offset).max(0)
            );
            moves += 1;
        }
    }
    assert!(moves > 9000, "only {moves} moves");
}

#[test]
fn the_disjunctive_search_proves_the_optimum() {
    for seed in 0..40 {
        let random = &mut Random::new(seed, 0);
        let mut step =
            |_| [Alternative { machine: random.below(2) as u32, time: 1 + time(random, 12) }];
        let routes = [3, 2, 2].map(|steps| (0..steps).map(&mut step).collect::<Vec<_>>());
        let shop = Arc::new(without_setups(random, Arc::new(Routes::new(2, routes).unwrap())));
        let all = exhaustive::all_values(shop.as_ref());
        let criteria = [Criterion::Makespan, Criterion::MaxTardiness];
        for goal in [Goal::of(criteria[seed as usize % 2]), Goal::lex(&criteria).unwrap()] {
            let (own, end) = (shop.clone(), End::Upper { part: 0, parts: 1 });
            let search = assert_sound(shop.clone(), &goal, &all, 50, |team| {
                team.add(0, 1.0, move |context| tighten(own, end, context));
            });
            assert!(search.is_optimal(), "seed {seed}");
        }
    }
}

/// Fisher and Thompson's 6 x 6 shop, whose optimum is 55, with a twin for one machine that is too
/// slow to use. That leaves it to the tabu search.
#[test]
fn path_relinking_solves_a_known_shop() {
    let machines = [
        [2, 0, 1, 3, 5, 4],
        [1, 2, 4, 5, 0, 3],
        [2, 3, 5, 0, 1, 4],
        [1, 0, 2, 3, 4, 5],
        [2, 1, 4, 5, 0, 3],
        [1, 3, 5, 0, 4, 2],
    ];
    let times: [[Time; 6]; 6] = [
        [1, 3, 6, 7, 3, 6],
        [8, 5, 10, 10, 10, 4],
        [5, 4, 8, 9, 1, 7],
        [5, 5, 5, 3, 8, 9],
        [9, 3, 5, 4, 3, 1],
        [3, 3, 9, 10, 4, 1],
    ];
    let step =
        |(machine, time)| [Alternative { machine, time }, Alternative { machine: 6, time: 60 }];
    let routes =
        machines.into_iter().zip(times).map(|(on, times)| on.into_iter().zip(times).map(step));
    let routes = Arc::new(Routes::new(7, routes).unwrap());
    let shop = JobShop::new(Jobs::plain(6).unwrap(), routes, Setups::none(6), None, false).unwrap();
    let mut search =
        Search::new(Arc::new(shop), Goal::of(Criterion::Makespan), testing::settings(20)).unwrap();
    assert!(search.incumbent().best().values[Criterion::Makespan] > 55);
    search.run().unwrap();
    assert_eq!(search.incumbent().best().values[Criterion::Makespan], 55);
}
