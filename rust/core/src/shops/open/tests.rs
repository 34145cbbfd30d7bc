use std::sync::Arc;

use super::OpenShop;
use super::bounds::lagrangian::share_weights;
use super::bounds::multipliers;
use super::construct::dense;
use super::construct::serial::Serial;
use super::construct::urgency::Rule;
use super::exact::branch_and_bound::branch;
use super::improve::beam::widen;
use super::improve::order_neighbourhood::OrderNeighbourhood;
use super::improve::slack_rebuild::balance;
use super::step::Step;
use crate::model::Criterion::{self, Makespan, MaxTardiness, TotalFlowTime, TotalTardiness};
use crate::model::{Goal, Jobs, Level, Matrix, Time, Values};
use crate::operators::Random;
use crate::search::disjunctive::{End, tighten};
use crate::search::{Context, Search, Shop, exhaustive};
use crate::testing;

fn random_shop(random: &mut Random, count: usize, machines: usize) -> Arc<OpenShop> {
    let jobs = testing::jobs(random, count);
    Arc::new(OpenShop::new(jobs, testing::times(random, count, machines, 12)).unwrap())
}

/// Shops that are small enough for brute force, each with the values of all its schedules.
fn tiny_shops(seeds: u64) -> impl Iterator<Item = (Arc<OpenShop>, Vec<Values>, Random)> {
    const SHAPES: [(usize, usize); 8] =
        [(3, 2), (2, 3), (6, 1), (1, 4), (3, 2), (2, 2), (2, 3), (5, 1)];
    (0..seeds).map(|seed| {
        let mut random = Random::new(seed, 1);
        let (count, machines) = match seed % 50 {
            0 => (3, 3),
            1..=3 => (4, 2),
            at => SHAPES[at as usize % SHAPES.len()],
        };
        let shop = random_shop(&mut random, count, machines);
        let all = exhaustive::all_values(shop.as_ref());
        (shop, all, random)
    })
}

/// A square shop whose jobs and machines all have the same load, which makes it hard.
fn tight_shop(random: &mut Random, size: usize, jobs: Jobs) -> Arc<OpenShop> {
    let mut cells = vec![20; size * size];
    for _ in 0..4 * size * size {
        let ((a, b), (x, y)) = (random.pair(size), random.pair(size));
        let moved = random.below(1 + cells[a * size + x].min(cells[b * size + y]) as usize) as Time;
        for (row, column, sign) in [(a, x, -1), (b, y, -1), (a, y, 1), (b, x, 1)] {
            cells[row * size + column] += sign * moved;
        }
    }
    Arc::new(OpenShop::new(jobs, Matrix::new(size, cells).unwrap()).unwrap())
}

fn run_alone<F: Future<Output = ()> + Send + 'static>(
    shop: &Arc<OpenShop>,
    goal: &Goal,
    iterations: u64,
    work: impl FnOnce(Arc<OpenShop>, Context) -> F + Send + 'static,
) -> Search {
    let (own, settings) = (Arc::clone(shop), testing::settings(iterations));
    let mut search = Search::with_workers(shop.clone(), goal.clone(), settings, |team| {
        team.add(0, 1.0, |context| work(own, context));
    })
    .unwrap();
    search.run().unwrap();
    search
}

fn assert_proves(search: &Search, goal: &Goal, all: &[Values]) {
    let optimum = all.iter().min_by(|a, b| goal.compare(a, b)).unwrap();
    assert!(search.is_optimal(), "no proof for {goal:?}");
    assert!(goal.compare(&search.incumbent().best().values, optimum).is_eq(), "{goal:?}");
}

fn deadline_goals() -> [Goal; 5] {
    let mut tripled = Values::default();
    tripled[Makespan] = 3;
    let tripled = Level::weighted(tripled).unwrap();
    [
        Goal::of(Makespan),
        Goal::of(MaxTardiness),
        Goal::lex(&[Makespan, MaxTardiness]).unwrap(),
        Goal::ranked(vec![Level::of(MaxTardiness), tripled.clone()]).unwrap(),
        tripled.into(),
    ]
}

#[test]
fn keeps_the_contract_of_a_shop() {
    for seed in 0..40 {
        let mut random = Random::new(seed, 0);
        let shop = random_shop(&mut random, 1 + seed as usize % 3, 1 + seed as usize % 2);
        testing::assert_shop_contract(shop, &mut random);
    }
}

#[test]
fn no_bound_exceeds_an_optimum() {
    let goal = Goal::lex(&Criterion::TIMED).unwrap();
    for (shop, all, _) in tiny_shops(300) {
        let mut bounds = shop.bounds(&goal);
        for sum in [TotalFlowTime, TotalTardiness] {
            // A front is never complete here, so the worker runs to its end.
            let search = run_alone(
                &shop,
                &Goal::front(&Criterion::TIMED).unwrap(),
                9,
                move |shop, context| share_weights(shop, sum, context),
            );
            bounds = bounds.strongest(*search.bounds().criteria());
        }
        assert!(all.iter().all(|values| values.strongest(bounds) == *values), "{shop:?}");
    }
}

#[test]
fn multipliers_give_close_bounds_and_good_schedules_on_any_grid() {
    let (mut values, mut bounds, mut optima) = (0, 0, 0);
    for (at, (small, _, mut random)) in tiny_shops(40).enumerate().skip(1) {
        // Long times without a common divisor are rounded to slots.
        let scale = [1, 7, 1 << 30][at % 3];
        let mut stretch = |&time: &Time| {
            time * scale + if time > 0 && scale > 7 { random.below(1 << 30) as Time } else { 0 }
        };
        let [release, due, cells] =
            [small.jobs.release(), small.jobs.due(), small.processing.cells()]
                .map(|times| times.iter().map(&mut stretch).collect::<Vec<_>>());
        let jobs = Jobs::new(release, Some(due), small.jobs.weight().to_vec()).unwrap();
        let shop =
            Arc::new(OpenShop::new(jobs, Matrix::new(small.machines(), cells).unwrap()).unwrap());
        let all = exhaustive::all_values(shop.as_ref());
        for goal in
            testing::goals(&mut random).into_iter().filter(|it| multipliers::applies(&shop, it))
        {
            let own = Arc::clone(&shop);
            let search = testing::assert_sound(shop.clone(), &goal, &all, 12, |team| {
                team.add(0, 1.0, |context| widen(own, context));
            });
            if goal.single() == Some(TotalFlowTime) && scale == 1 {
                values += search.incumbent().best().values[TotalFlowTime];
                bounds += search.bounds().level(&goal, 0) as i64;
                optima += all.iter().map(|values| values[TotalFlowTime]).min().unwrap();
            }
        }
    }
    assert!(optima > 0 && 100 * values <= 101 * optima && 100 * bounds >= 95 * optima);
}

#[test]
fn machine_bounds_are_exact_on_one_machine() {
    let mut random = Random::new(5, 0);
    let times = Matrix::from_fn(40, 1, |_, _| 1 + random.below(20) as Time);
    let due: Vec<Time> = (0..40).map(|_| random.below(300) as Time).collect();
    let shop =
        OpenShop::new(Jobs::new(vec![0; 40], Some(due), vec![2; 40]).unwrap(), times).unwrap();
    for criterion in [Makespan, TotalFlowTime, MaxTardiness, Criterion::TardyJobs] {
        let order = match criterion {
            Criterion::TardyJobs => super::construct::shed_late_jobs(&shop, 0.0),
            _ => super::construct::priority_for(&shop, criterion),
        };
        let reached = shop.solution(shop.dispatch(order)).values[criterion];
        assert_eq!(shop.bounds(&Goal::of(criterion))[criterion], reached, "{criterion:?}");
    }
}

#[test]
fn branching_proves_every_goal_and_front() {
    for (shop, all, mut random) in tiny_shops(200) {
        for goal in testing::goals(&mut random) {
            assert_proves(&run_alone(&shop, &goal, 9_999, branch), &goal, &all);
        }
        for other in [TotalFlowTime, Criterion::TotalEarliness] {
            let goal = Goal::front(&[MaxTardiness, other]).unwrap();
            let search = run_alone(&shop, &goal, 9_999, branch);
            assert!(search.is_optimal());
            let covers = |values: &Values| {
                let mut members = search.incumbent().front().iter();
                members
                    .any(|(point, _)| point[0] <= values[MaxTardiness] && point[1] <= values[other])
            };
            assert!(all.iter().all(covers));
        }
    }
}

#[test]
fn tightening_agrees_with_branching() {
    for seed in 0..240 {
        let mut random = Random::new(seed, 2);
        let size = 3 + usize::from(seed % 3 > 0);
        let mut jobs = testing::jobs(&mut random, size);
        if seed % 2 == 0 {
            let due = (0..size).map(|_| random.below(30 * size) as Time).collect();
            jobs = Jobs::new(vec![seed as Time % 4; size], Some(due), vec![1; size]).unwrap();
        }
        let shop = tight_shop(&mut random, size, jobs);
        let goal = &deadline_goals()[seed as usize % 5];
        let plain = run_alone(&shop, goal, 99_999, branch);
        assert!(plain.is_optimal());
        for end in [End::Upper { part: seed as usize % 4, parts: 4 }, End::Lower] {
            let search =
                run_alone(&shop, goal, 9_999, move |shop, context| tighten(shop, end, context));
            assert_proves(&search, goal, &[plain.incumbent().best().values]);
        }
    }
}

#[test]
fn proofs_from_both_ends_agree_on_hard_shops() {
    for seed in 0..12 {
        let shop = tight_shop(&mut Random::new(seed, 3), 5, Jobs::plain(5).unwrap());
        let goal = Goal::of(Makespan);
        let [upper, lower] =
            [End::Upper { part: seed as usize % 4, parts: 4 }, End::Lower].map(|end| {
                run_alone(&shop, &goal, 9_999, move |shop, context| tighten(shop, end, context))
            });
        let found =
            run_alone(&shop, &goal, 20, |shop, context| balance(shop, Makespan, 1e9, context));
        let all = [&upper, &lower, &found].map(|search| search.incumbent().best().values);
        assert_proves(&upper, &goal, &all);
        assert_proves(&lower, &goal, &all);
    }
}

#[test]
fn the_neighbourhood_matches_the_plain_decoder() {
    for seed in 0..30 {
        let mut random = Random::new(seed, 4);
        let shop = random_shop(&mut random, 1 + seed as usize % 7, 1 + seed as usize % 5);
        for goal in testing::goals(&mut random) {
            let mut neighbourhood = OrderNeighbourhood::new(&shop, &goal);
            testing::assert_neighbourhood_matches(
                shop.as_ref(),
                &goal,
                &mut neighbourhood,
                &mut random,
            );
        }
    }
}

fn assert_is_decoded(shop: &OpenShop, steps: &[Step]) {
    let encoding = shop.encoding_of(steps);
    shop.validate(&encoding).unwrap();
    assert_eq!(shop.steps_of(&encoding), steps);
}

#[test]
fn builders_time_steps_as_the_plain_decoder_does() {
    for (seed, (count, machines)) in
        [(1, 1), (5, 4), (9, 9), (70, 3), (3, 70), (4_200, 2)].into_iter().enumerate()
    {
        let mut random = Random::new(seed as u64, 5);
        let shop = random_shop(&mut random, count, machines);
        let priority = random.permutation(count);
        let steps = dense::schedule(&shop, &priority);
        assert_is_decoded(&shop, &steps);
        assert_is_decoded(&shop, &dense::even_schedule(&shop, &priority));
        let rule =
            (seed % 2 == 1).then(|| Rule::usual(&Level::of(TotalTardiness)).varied(&mut random));
        let mut resumed =
            dense::Dense::new(&shop, &random.permutation(count), &steps[..steps.len() / 2])
                .by_rule(rule);
        while resumed.advance().is_some() {}
        assert_is_decoded(&shop, &resumed.steps);
        let removed = &priority[count / 3..];
        let mut serial = Serial::new(&shop, &resumed.steps, removed, &mut random);
        for &job in removed {
            serial.begin(job as usize);
            while serial.advance().is_some() {}
        }
        assert_is_decoded(&shop, &serial.finish());
    }
}

#[test]
fn no_machine_idles_while_a_job_waits_for_it() {
    for seed in 0..30 {
        let mut random = Random::new(seed, 6);
        let shop = random_shop(&mut random, 7, 4);
        let steps = dense::schedule(&shop, &random.permutation(7));
        for step in &steps {
            for time in shop.jobs.release()[step.job as usize]..step.start {
                let blocks = |other: &Step| {
                    (other.job == step.job || other.machine == step.machine)
                        && (other.start..other.end()).contains(&time)
                };
                assert!(steps.iter().any(blocks));
            }
        }
    }
}

/// Overflow checks are on in tests, and the engine refuses a bound above a schedule.
#[test]
fn all_workers_cope_with_huge_times_beside_tiny_ones() {
    for (seed, (count, machines)) in [(3, 3), (6, 5), (12, 11), (80, 2)].into_iter().enumerate() {
        let mut random = Random::new(seed as u64, 7);
        let unit = (1 << 62) / (count * (count * machines + 40)) as Time;
        let mut draw = || [0, 1, unit / 3, unit, unit - 7][random.below(5)];
        let times = Matrix::from_fn(count, machines, |_, _| draw());
        let release = (0..count).map(|_| draw()).collect();
        let due = (0..count).map(|_| 30 * draw() - 9 * draw()).collect();
        let jobs = Jobs::new(release, Some(due), vec![1; count]).unwrap();
        let shop = Arc::new(OpenShop::new(jobs, times).unwrap());
        for goal in testing::goals(&mut random) {
            let mut search =
                Search::new(shop.clone(), goal.clone(), testing::settings(25)).unwrap();
            search.run().unwrap();
            assert!(!goal.is_better(&shop.start(&goal).values, &search.incumbent().best().values));
        }
    }
}

#[test]
fn reaches_the_load_bound_on_a_large_shop() {
    let mut random = Random::new(0, 8);
    let times = Matrix::from_fn(40, 40, |_, _| 1 + random.below(99) as Time);
    let shop = Arc::new(OpenShop::new(Jobs::plain(40).unwrap(), times).unwrap());
    let mut search =
        Search::new(shop.clone(), Goal::of(Makespan), testing::settings(2_000)).unwrap();
    search.run().unwrap();
    assert_eq!(Some(&search.incumbent().best().values[Makespan]), shop.loads.iter().max());
}
