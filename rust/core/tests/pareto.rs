//! The Pareto algorithms against their definitions.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use shopwright_core::pareto::{self, Archive, Crowding};

/// Points below `range`. With `on_plane` they lie near a plane, so that most are non-dominated.
fn draw(seed: u64, size: usize, objectives: usize, range: i64, on_plane: bool) -> Vec<i64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut points: Vec<i64> = (0..size * objectives).map(|_| rng.random_range(0..range)).collect();
    if on_plane {
        for point in points.chunks_exact_mut(objectives) {
            point[0] = point[0] / 50 - point[1..].iter().sum::<i64>();
        }
    }
    points
}

/// Each size in one to five objectives, with many ties and with few.
fn cases(sizes: &[usize]) -> Vec<(Vec<i64>, usize)> {
    let mut cases = Vec::new();
    for &size in sizes {
        for objectives in 1..=5 {
            for (range, on_plane) in [(4, false), (60, true), (1 << 58, false), (1 << 58, true)] {
                cases.push((
                    draw(cases.len() as u64, size, objectives, range, on_plane),
                    objectives,
                ));
            }
            // Far-apart clusters, whose members look equal once they are rounded.
            let clusters = draw(cases.len() as u64, size, objectives, 40, true);
            cases.push((clusters.iter().map(|x| ((x / 10) << 55) + x).collect(), objectives));
        }
    }
    cases
}

fn covers(a: &[i64], b: &[i64]) -> bool {
    a.iter().zip(b).all(|(x, y)| x <= y)
}

fn plain_rank(points: &[i64], objectives: usize) -> Vec<usize> {
    let mut rows: Vec<_> = points.chunks(objectives).zip(0..).collect();
    rows.sort_unstable();
    let mut ranks = vec![0; rows.len()];
    for (place, &(point, row)) in rows.iter().enumerate() {
        let better =
            rows[..place].iter().filter(|(other, _)| covers(other, point) && *other != point);
        ranks[row] = better.map(|&(_, other)| ranks[other] + 1).max().unwrap_or(0);
    }
    ranks
}

fn gather(points: &[i64], objectives: usize, rows: &[usize]) -> Vec<i64> {
    rows.iter().flat_map(|row| &points[row * objectives..][..objectives]).copied().collect()
}

#[test]
fn ranks_follow_the_definition() {
    for (points, objectives) in cases(&[0, 1, 2, 17, 100, 1100]) {
        let expected = plain_rank(&points, objectives);
        assert_eq!(pareto::rank(&points, objectives), expected);
        let first: Vec<_> = expected.iter().map(|&rank| rank == 0).collect();
        assert_eq!(pareto::non_dominated(&points, objectives), first);
    }
}

#[test]
fn long_staircases_rank_and_measure_correctly() {
    let mut points = draw(1, 3000, 3, 1 << 20, false);
    for point in points.chunks_exact_mut(3) {
        point[2] = point[2] / 1000 - point[1];
    }
    assert_eq!(pareto::rank(&points, 3), plain_rank(&points, 3));
    // With the axes turned, the sweep meets only short staircases.
    let turned: Vec<_> = points.chunks(3).flat_map(|p| [p[1], p[2], p[0]]).collect();
    let volumes = [points, turned].map(|points| pareto::hypervolume(&points, &[1 << 20; 3]));
    assert!((volumes[0] / volumes[1] - 1.0).abs() < 1e-12);
}

#[test]
fn archive_matches_a_list() {
    for (points, objectives) in cases(&[1200]) {
        let mut archive = Archive::new(objectives);
        let mut list: Vec<(Vec<i64>, usize)> = Vec::new();
        for (row, point) in points.chunks(objectives).enumerate() {
            // Each jump sweeps away much or all of the front.
            let point: Vec<_> =
                point.iter().map(|x| x - (row as i64 / 500) * (x.abs() / 4 + 1)).collect();
            let is_new = !list.iter().any(|(member, _)| covers(member, &point));
            assert_eq!(archive.accepts(&point), is_new);
            assert_eq!(archive.insert(&point, row), is_new);
            if is_new {
                assert_eq!(archive.get(archive.len() - 1), (&point[..], &row));
                list.retain(|(member, _)| !covers(&point, member));
                list.push((point, row));
            }
            assert_eq!(archive.len(), list.len());
        }
        let mut members: Vec<_> =
            archive.clone().iter().map(|(p, &row)| (p.to_vec(), row)).collect();
        members.sort_by_key(|member| member.1);
        assert_eq!(members, list);
        assert!(archive.insert(&vec![i64::MIN; objectives], 0));
        assert_eq!(archive.len(), 1);
        assert!(!archive.accepts(&vec![i64::MAX; objectives]));
    }
}

#[test]
fn hypervolume_counts_the_dominated_cells() {
    for seed in 0..200 {
        let objectives = 1 + seed % 5;
        let points = draw(seed as u64, seed % 23, objectives, 7, false);
        let is_dominated = |cell: &i64| {
            let corner: Vec<_> =
                (0..objectives as u32).map(|axis| cell / 5_i64.pow(axis) % 5).collect();
            points.chunks(objectives).any(|point| covers(point, &corner))
        };
        let cells = (0..5_i64.pow(objectives as u32)).filter(is_dominated).count();
        assert_eq!(pareto::hypervolume(&points, &vec![5; objectives]), cells as f64);
    }
}

#[test]
fn survivors_are_the_best_fronts_with_repeats_cut_first() {
    for (points, objectives) in cases(&[0, 1, 2, 3, 60]) {
        let ranks = plain_rank(&points, objectives);
        let rows: Vec<_> = points.chunks(objectives).collect();
        let is_repeat = |row: usize| rows[..row].contains(&rows[row]);
        let mut classes: Vec<_> = (0..rows.len()).map(|row| (ranks[row], is_repeat(row))).collect();
        classes.sort_unstable();
        for keep in [0, 1, 2, 7, 30, 60, usize::MAX] {
            for crowding in [Crowding::Plain, Crowding::Dynamic] {
                let kept = pareto::survivors(&points, objectives, keep, crowding);
                let found: Vec<_> = kept.iter().map(|s| (s.rank, is_repeat(s.index))).collect();
                assert_eq!(found, classes[..keep.min(rows.len())]);
                assert!(kept.iter().all(|s| s.rank == ranks[s.index] && s.distance >= 0.0));
                assert!(
                    (0..kept.len()).all(|k| kept[..k].iter().all(|s| s.index != kept[k].index))
                );
            }
        }
    }
}

#[test]
fn cuts_match_measuring_from_scratch() {
    for seed in 0..60 {
        let objectives = 2 + seed as usize % 3;
        let points = draw(seed, 70, objectives, 1 << 40, true);
        let ranks = plain_rank(&points, objectives);
        let front: Vec<usize> = (0..70).filter(|&row| ranks[row] == 0).collect();
        for crowding in [Crowding::Plain, Crowding::Dynamic] {
            let measure = |rows: &[usize]| {
                pareto::crowding_distance(&gather(&points, objectives, rows), objectives, crowding)
            };
            let (mut rows, mut distances) = (front.clone(), measure(&front));
            while rows.len() > 12 {
                let least = (0..rows.len()).min_by_key(|&k| distances[k].to_bits()).unwrap();
                rows.remove(least);
                distances.remove(least);
                if crowding == Crowding::Dynamic {
                    distances = measure(&rows);
                }
            }
            let mut kept = pareto::survivors(&points, objectives, 12, crowding);
            kept.sort_by_key(|s| s.index);
            assert!(kept.iter().map(|s| (s.index, s.distance)).eq(rows.into_iter().zip(distances)));
        }
    }
}

#[test]
fn spread_matches_plain_farthest_point_traversal() {
    for (points, objectives) in cases(&[33, 150]) {
        let size = points.len() / objectives;
        let unit = pareto::normalised(&points, objectives);
        let distance = |a: usize, b: usize| -> f64 {
            (0..objectives)
                .map(|k| (unit[a * objectives + k] - unit[b * objectives + k]).powi(2))
                .sum()
        };
        let mut expected = Vec::new();
        for axis in 0..objectives {
            let turned = |&row: &usize| {
                let point = &points[row * objectives..][..objectives];
                [&point[axis..], &point[..axis]].concat()
            };
            expected.extend((0..size).min_by_key(turned).filter(|row| !expected.contains(row)));
        }
        while expected.len() < 30 {
            let room =
                |&row: &usize| expected.iter().map(|&other| distance(row, other).to_bits()).min();
            expected.extend((0..size).rev().filter(|row| !expected.contains(row)).max_by_key(room));
        }
        for keep in [0, 1, 6, 30] {
            let mut first = expected[..keep].to_vec();
            first.sort_unstable();
            assert_eq!(pareto::spread_subset(&points, objectives, keep), first);
        }
    }
}
