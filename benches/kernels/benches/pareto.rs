//! Dominance sorting, NSGA-II's cut and the archive: `cargo bench -p shopwright-kernels`.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use shopwright_core::pareto::{self, Archive, Crowding};

const RANGE: i64 = 1_000_000;

fn uniform(size: usize, objectives: usize) -> Vec<i64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    (0..size * objectives).map(|_| rng.random_range(0..RANGE)).collect()
}

/// Points on a plane, none of which dominates another.
fn front(size: usize, objectives: usize) -> Vec<i64> {
    let mut points = uniform(size, objectives);
    for point in points.chunks_exact_mut(objectives) {
        point[0] = -point[1..].iter().sum::<i64>();
    }
    points
}

fn sorting(criterion: &mut Criterion) {
    for (shape, draw) in [("uniform", uniform as fn(_, _) -> _), ("front", front)] {
        for (size, objectives) in [(200, 3), (10_000, 2), (100_000, 3), (10_000, 5)] {
            // Small sets take turns, or the processor would learn one set's branches.
            let points = draw(size.max(20_000), objectives);
            let mut sets = points.chunks_exact(size * objectives).cycle();
            criterion.bench_function(&format!("rank/{shape}/{size}x{objectives}"), |bencher| {
                bencher.iter(|| sets.next().map(|set| pareto::rank(set, objectives)));
            });
        }
        for crowding in [Crowding::Plain, Crowding::Dynamic] {
            let points = draw(20_000, 3);
            let mut sets = points.chunks_exact(200 * 3).cycle();
            criterion.bench_function(&format!("survivors/{shape}/{crowding:?}"), |bencher| {
                bencher.iter(|| sets.next().map(|set| pareto::survivors(set, 3, 100, crowding)));
            });
        }
    }
    let points = front(20_000, 3);
    criterion.bench_function("spread/10000_of_20000", |bencher| {
        bencher.iter(|| pareto::spread_subset(&points, 3, 10_000));
    });
}

fn archive(criterion: &mut Criterion) {
    let points = front(4_000, 3);
    let fill = || {
        let mut archive = Archive::new(3);
        for point in points.chunks_exact(3) {
            archive.insert(point, ());
        }
        archive
    };
    criterion.bench_function("archive/fill_4000", |bencher| bencher.iter(fill));
    let archive = fill();
    // A local search asks about many neighbours of one member in a row.
    for (name, run) in [("scattered", 1), ("neighbours", 50)] {
        let noise = uniform(200_000, 3);
        let queries: Vec<i64> = (0..noise.len())
            .map(|k| points[k / 3 / run % 4_000 * 3 + k % 3] + noise[k] / 20)
            .collect();
        let mut queries = queries.chunks_exact(3).cycle();
        criterion.bench_function(&format!("archive/reject/{name}"), |bencher| {
            bencher.iter(|| queries.next().map(|query| archive.accepts(black_box(query))));
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .nresamples(2_000)
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(200));
    targets = sorting, archive
}
criterion_main!(benches);
