//! The volume that a set of points dominates, up to a reference point.
//!
//! Points are moved so that the reference is the origin and held as keys of negative floats;
//! `depth` gives back a key's distance from the reference.

use super::coordinate::{Coordinate, count};
use super::distinct::Distinct;
use super::interruption::checkpoint;
use super::rank::first_front;
use super::staircase::Staircase;

/// The volume dominated by `points` and bounded by `reference`, whose length is the dimension.
///
/// Points that are not better than the reference on every objective add nothing. O(n log n) up to
/// three objectives (Beume and others, 2009); above, WFG (While, Bradstreet and Barone, 2012),
/// which is exponential in the number of objectives at worst.
pub fn hypervolume<C: Coordinate>(points: &[C], reference: &[C]) -> f64 {
    count(points, reference.len());
    let keys: Vec<i64> = points
        .chunks_exact(reference.len())
        .filter(|point| point.iter().zip(reference).all(|(x, r)| x.key() < r.key()))
        .flat_map(|point| point.iter().zip(reference).map(|(&x, r)| (-r.above(x)).key()))
        .collect();
    if keys.iter().any(|&key| depth(key).is_infinite()) {
        return f64::INFINITY;
    }
    let total = volume(&keys, reference.len());
    // NaN can only come from a partial volume that overflowed.
    if total.is_nan() { f64::INFINITY } else { total }
}

fn depth(key: i64) -> f64 {
    f64::from_bits(key.unsigned_abs())
}

fn box_volume(point: &[i64]) -> f64 {
    point.iter().map(|&key| depth(key)).product()
}

/// Sweeps the first objective: each point adds its depth there times the section that it alone
/// covers among the points so far.
fn volume(keys: &[i64], objectives: usize) -> f64 {
    if keys.is_empty() {
        return 0.0;
    }
    let distinct = Distinct::new(keys, objectives);
    let points = distinct.keys.chunks_exact(objectives);
    match objectives {
        1 => depth(distinct.keys[0]),
        2 => {
            let mut reached = 0.0_f64;
            let strip = |point: &[i64]| {
                let before = reached;
                reached = reached.max(depth(point[1]));
                depth(point[0]) * (reached - before)
            };
            points.map(strip).sum()
        }
        3 => {
            let mut stairs = Staircase::new();
            points.map(|point| depth(point[0]) * new_area(&mut stairs, point[1], point[2])).sum()
        }
        _ => {
            let mut section = Vec::new();
            let front = points.zip(first_front(&distinct)).filter(|(_, best)| *best);
            front.map(|(point, _)| depth(point[0]) * new_volume(&mut section, &point[1..])).sum()
        }
    }
}

/// Adds a point to `stairs` and returns the area gained.
fn new_area(stairs: &mut Staircase, x: i64, y: i64) -> f64 {
    let (mut left, mut height) = (x, stairs.height_at(x).unwrap_or(0));
    if height <= y {
        return 0.0;
    }
    let strip = |left, right, height| (depth(left) - depth(right)) * (depth(y) - depth(height));
    let mut area = 0.0;
    stairs.add((x, y), |step| {
        area += strip(left, step.0, height);
        (left, height) = step;
    });
    area + strip(left, stairs.next_after(x).unwrap_or(0), height)
}

/// Adds `point` to `section`, dropping what it covers, and returns the volume gained.
fn new_volume<'a>(section: &mut Vec<&'a [i64]>, point: &'a [i64]) -> f64 {
    checkpoint();
    let mut overlaps: Vec<i64> = Vec::with_capacity(section.len() * point.len());
    section.retain(|other| {
        overlaps.extend(other.iter().zip(point).map(|(a, b)| a.max(b)));
        overlaps[overlaps.len() - point.len()..] != **other
    });
    section.push(point);
    box_volume(point) - volume(&overlaps, point.len())
}
