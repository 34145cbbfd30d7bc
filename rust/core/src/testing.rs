//! Small random data and brute-force checks that the tests of all shops share.

use std::sync::Arc;

use crate::model::{
    Alternative, Criterion, Goal, Jobs, Level, Matrix, Routes, Setups, Time, Values,
};
use crate::operators::Random;
use crate::search::{Limits, Neighbourhood, Scratch, Search, Settings, Shop, Team, exhaustive};

/// A number in `0..=most` that is often 0.
pub fn time(random: &mut Random, most: usize) -> Time {
    if random.chance(0.15) { 0 } else { random.below(most + 1) as Time }
}

pub fn times(random: &mut Random, rows: usize, columns: usize, most: usize) -> Matrix<Time> {
    Matrix::from_fn(rows, columns, |_, _| time(random, most))
}

/// Jobs with due dates, some negative; half the time with releases, and half with weights.
pub fn jobs(random: &mut Random, count: usize) -> Jobs {
    let (latest, is_weighted) = ([0, 0, 10, 60][random.below(4)], random.chance(0.5));
    let release = (0..count).map(|_| time(random, latest)).collect();
    let due = (0..count).map(|_| random.below(12 * count) as Time - 4).collect();
    let weight = (0..count).map(|_| if is_weighted { time(random, 5) } else { 1 }).collect();
    Jobs::new(release, Some(due), weight).unwrap()
}

/// Any kind of setups, or none; they break the triangle inequality freely.
pub fn setups(random: &mut Random, jobs: usize, machines: usize) -> Setups {
    let by_family = random.chance(0.3);
    let rows = if by_family { 1 + random.below(3) } else { jobs };
    let family = by_family.then(|| (0..jobs).map(|_| random.below(rows) as u32).collect());
    let (tables, columns) = ([1, machines][random.below(2)], [1, machines][random.below(2)]);
    let changeover = random.chance(0.75).then(|| times(random, tables * rows, rows, 12));
    let initial = random.chance(0.5).then(|| times(random, rows, columns, 12));
    Setups::new(jobs, family, changeover, initial).unwrap()
}

/// Half the time, a table in which every job fits some machine.
pub fn eligible(random: &mut Random, jobs: usize, machines: usize) -> Option<Matrix<bool>> {
    let sure: Vec<usize> = (0..jobs).map(|_| random.below(machines)).collect();
    let is_limited = random.chance(0.5);
    is_limited.then(|| {
        Matrix::from_fn(jobs, machines, |job, machine| machine == sure[job] || random.chance(0.6))
    })
}

/// Routes of up to `steps` steps that may come back to a machine; half the time with alternatives.
pub fn routes(random: &mut Random, jobs: usize, steps: usize, machines: usize) -> Arc<Routes> {
    let most = [1, 2][random.below(2)];
    let step = |random: &mut Random| -> Vec<Alternative> {
        let own = random.permutation(machines).into_iter().take(1 + random.below(most));
        own.map(|machine| Alternative { machine, time: time(random, 12) }).collect()
    };
    let route = |_| (0..1 + random.below(steps)).map(|_| step(random)).collect::<Vec<_>>();
    Arc::new(Routes::new(machines, (0..jobs).map(route)).unwrap())
}

/// Each criterion alone, a weighted sum and a ranking.
pub fn goals(random: &mut Random) -> Vec<Goal> {
    let mut criteria = Criterion::TIMED;
    random.shuffle(&mut criteria);
    let mut coefficients = Values::default();
    criteria[..3]
        .iter()
        .for_each(|&criterion| coefficients[criterion] = 1 + random.below(4) as i64);
    random.shuffle(&mut criteria);
    let mixed = [Level::weighted(coefficients).unwrap().into(), Goal::lex(&criteria[..2]).unwrap()];
    Criterion::TIMED.into_iter().map(Goal::of).chain(mixed).collect()
}

pub fn settings(iterations: u64) -> Settings {
    Settings {
        limits: Limits { time: None, iterations: Some(iterations) },
        threads: Some(1),
        ..Settings::default()
    }
}

/// Runs only the workers that `recruit` adds, and holds their bounds and proofs against `all`
/// (from [`exhaustive::all_values`]). Returns the search, for its proof or its best values.
pub fn assert_sound(
    shop: Arc<dyn Shop>,
    goal: &Goal,
    all: &[Values],
    iterations: u64,
    recruit: impl FnOnce(&mut Team),
) -> Search {
    let mut search =
        Search::with_workers(shop, goal.clone(), settings(iterations), recruit).unwrap();
    search.run().unwrap();
    let optimum = all.iter().min_by(|a, b| goal.compare(a, b)).unwrap();
    for (at, level) in goal.levels().iter().enumerate() {
        assert!(search.bounds().level(goal, at) <= level.value(optimum), "false bound on {goal:?}");
    }
    for criterion in Criterion::TIMED {
        let bound = search.bounds().criteria()[criterion];
        assert!(
            all.iter().all(|values| bound <= values[criterion]),
            "false bound on {criterion:?}"
        );
    }
    search
}

/// Holds a neighbourhood's incremental values against the plain decoder over random moves.
pub fn assert_neighbourhood_matches(
    shop: &dyn Shop,
    goal: &Goal,
    neighbourhood: &mut impl Neighbourhood,
    random: &mut Random,
) {
    let (mut encoding, mut scratch) = (shop.random_encoding(random), Scratch::default());
    let mut current = neighbourhood.load(&encoding);
    for _ in 0..300 {
        neighbourhood.store(&mut encoding);
        shop.validate(&encoding).unwrap();
        let plain = shop.evaluate(&encoding, &mut scratch);
        goal.criteria().for_each(|criterion| {
            assert_eq!(current.values[criterion], plain[criterion], "{criterion:?}")
        });
        match neighbourhood.propose(random, &mut 0) {
            Some(trial) if random.chance(0.5) => {
                neighbourhood.accept();
                current = trial;
            }
            Some(_) => neighbourhood.reject(),
            None => {}
        }
    }
}

/// What every shop owes the general methods, on an instance small enough for brute force.
pub fn assert_shop_contract(shop: Arc<dyn Shop>, random: &mut Random) {
    let mut encoding = shop.random_encoding(random);
    for _ in 0..20 {
        shop.random_move(&mut encoding, random);
        shop.validate(&encoding).unwrap();
        shop.validate(&shop.complete(encoding.order.clone())).unwrap();
        let again = shop.encode(&shop.decode(&encoding));
        assert_eq!(shop.solution(again).values, shop.solution(encoding.clone()).values);
    }
    let all = exhaustive::all_values(shop.as_ref());
    for goal in goals(random) {
        let searcher = Arc::clone(&shop);
        assert_sound(Arc::clone(&shop), &goal, &all, 3, |team| searcher.search(team));
    }
}
