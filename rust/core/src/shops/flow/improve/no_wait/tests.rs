use std::sync::Arc;

use super::{Delays, add_prover, anneal, search_as_one_machine, stretches};
use crate::model::{Buffers, Criterion, Encoding, Goal, Jobs, Time};
use crate::operators::Random;
use crate::search::{Search, Shop, Team, exhaustive};
use crate::shops::flow::FlowShop;
use crate::testing;

fn rigid_line(random: &mut Random, jobs: Jobs, most: usize) -> Arc<FlowShop> {
    let (count, machines) = (jobs.count(), 1 + random.below(6));
    let times = testing::times(random, count, machines, most);
    let shop = FlowShop::new(jobs, times, testing::setups(random, count, machines), true);
    Arc::new(shop.unwrap().with_buffers(Buffers::NoWait))
}

fn run(
    shop: &Arc<FlowShop>,
    of: Criterion,
    rounds: u64,
    recruit: impl FnOnce(&mut Team),
) -> Search {
    let search =
        Search::with_workers(shop.clone(), Goal::of(of), testing::settings(rounds), recruit);
    let mut search = search.unwrap();
    search.run().unwrap();
    search
}

/// The shortest tour, by dynamic programming over sets of jobs.
fn least_makespan(shop: &FlowShop) -> Time {
    let (count, delays) = (shop.jobs.count(), Delays::new(shop));
    let mut ends = vec![vec![Time::MAX / 2; count]; 1 << count];
    for set in 1..ends.len() {
        for job in (0..count).filter(|job| set >> job & 1 == 1) {
            let rest = set ^ 1 << job;
            let after = (0..count).map(|last| ends[rest][last] + delays.after(Some(last), job));
            ends[set][job] = if rest == 0 { delays.after(None, job) } else { after.min().unwrap() };
        }
    }
    *ends[ends.len() - 1].iter().min().unwrap()
}

#[test]
fn delays_match_the_plain_decoder() {
    for seed in 0..300 {
        let random = &mut Random::new(seed, 0);
        let jobs = testing::jobs(random, 8);
        let (shop, order) = (rigid_line(random, jobs, 12), random.permutation(8));
        let (delays, mut ends, mut last) = (Delays::new(&shop), [0; 8], None);
        for job in order.iter().map(|&job| job as usize) {
            let end = last.map_or(0, |last| ends[last]) + delays.after(last.replace(job), job);
            ends[job] = end.max(shop.jobs.release()[job] + shop.job_length(job));
        }
        assert_eq!(shop.jobs.values(&ends), shop.solution(Encoding::of_order(order)).values);
    }
}

#[test]
fn the_tree_proves_the_shortest_tour() {
    for seed in 0..400 {
        let (random, count) = (&mut Random::new(seed, 0), 1 + seed as usize % 11);
        let most = [2, 12, 99, 1 << 40][seed as usize % 4];
        let shop = rigid_line(random, Jobs::plain(count).unwrap(), most);
        let search = run(&shop, Criterion::Makespan, 1000, |team| add_prover(&shop, team));
        assert!(search.is_optimal(), "seed {seed}");
        let found = search.incumbent().best().values[Criterion::Makespan];
        assert_eq!(found, least_makespan(&shop), "seed {seed}");
    }
}

#[test]
fn with_releases_the_shortest_tour_is_a_bound() {
    for seed in 0..150 {
        let random = &mut Random::new(seed, 0);
        let jobs = testing::jobs(random, 1 + seed as usize % 6);
        let (shop, goal) = (rigid_line(random, jobs, 12), Goal::of(Criterion::Makespan));
        let all = exhaustive::all_values(shop.as_ref());
        let search =
            testing::assert_sound(shop.clone(), &goal, &all, 100, |team| add_prover(&shop, team));
        assert!(search.bounds().level(&goal, 0) >= least_makespan(&shop).into(), "seed {seed}");
    }
}

#[test]
fn each_heuristic_comes_close_to_the_shortest_tour() {
    for seed in 0..12 {
        let shop = rigid_line(&mut Random::new(seed, 0), Jobs::plain(40).unwrap(), 99);
        let own = Arc::clone(&shop);
        let found = run(&shop, Criterion::Makespan, 60, |team| match seed % 2 {
            0 => team.add(0, 1.0, |context| stretches::improve(own, context)),
            _ => team.add(0, 1.0, |context| anneal(own, context)),
        });
        let proof = run(&shop, Criterion::Makespan, 60, |team| add_prover(&shop, team));
        let (found, bound) = (found.incumbent().best(), proof.bounds().criteria());
        assert!(
            100 * found.values[Criterion::Makespan] < 102 * bound[Criterion::Makespan],
            "seed {seed}"
        );
    }
}

#[test]
fn one_machine_stands_in_for_the_line() {
    for seed in 0..30 {
        let random = &mut Random::new(seed, 0);
        let (jobs, criterion) = (testing::jobs(random, 6), Criterion::TIMED[seed as usize % 3]);
        let shop = rigid_line(random, jobs, 12);
        let (all, own) = (exhaustive::all_values(shop.as_ref()), Arc::clone(&shop));
        let search = run(&shop, criterion, 20, |team| {
            team.add(0, 1.0, |context| search_as_one_machine(own, context));
        });
        let optimum = all.iter().map(|values| values[criterion]).min();
        assert_eq!(Some(search.incumbent().best().values[criterion]), optimum, "seed {seed}");
    }
}
