//! Operators on whole populations, and their names.

use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use shopwright_core::model::Encoding;
use shopwright_core::operators::{Crosser, Crossover, Mutation, Random, Selection};

use crate::convert;
use crate::errors::{InputError, detached};
use crate::shop::Shop;

/// Orders and, if they are given, choices.
type Given<'py> = (PyReadonlyArray2<'py, i64>, Option<PyReadonlyArray2<'py, i64>>);
type Made<'py> = (Bound<'py, PyArray2<i64>>, Option<Bound<'py, PyArray2<i64>>>);

pub fn unknown<T>(what: &str, name: &str) -> PyResult<T> {
    Err(InputError::new_err(format!("unknown {what} {name:?}")))
}

pub fn crossover(name: &str) -> PyResult<Crossover> {
    Ok(match name {
        "one_point" => Crossover::OnePoint,
        "two_point" => Crossover::TwoPoint,
        "two_ends" => Crossover::TwoEnds,
        "pmx" => Crossover::Pmx,
        "machine_heads" => Crossover::MachineHeads,
        _ => return unknown("crossover", name),
    })
}

pub fn mutation(name: &str) -> PyResult<Mutation> {
    Ok(match name {
        "mixed" => Mutation::Mixed,
        "swap" => Mutation::Swap,
        "insertion" => Mutation::Insertion,
        "shift" => Mutation::Shift,
        "rebalance" => Mutation::Rebalance,
        _ => return unknown("mutation", name),
    })
}

pub fn selection(name: &str, size: usize) -> PyResult<Selection> {
    match name {
        "tournament" => Ok(Selection::Tournament(size)),
        "roulette" => Ok(Selection::Roulette),
        _ => unknown("selection", name),
    }
}

fn checked(py: Python<'_>, shop: &Shop, given: &Given<'_>) -> PyResult<Vec<Encoding>> {
    let orders = convert::orders(&given.0, given.1.as_ref())?;
    detached(py, || orders.encodings(shop.0.as_ref()))
}

fn tables<'py>(py: Python<'py>, shop: &Shop, all: &[Encoding]) -> PyResult<Made<'py>> {
    let table = |part: fn(&Encoding) -> &[u32]| {
        let mut cells = Vec::with_capacity(all.len() * shop.0.items());
        all.iter().for_each(|one| cells.extend(part(one).iter().map(|&cell| i64::from(cell))));
        convert::table(py, all.len(), shop.0.items(), cells)
    };
    let choices = (shop.0.choices() > 0).then(|| table(|one| &one.choices));
    Ok((table(|one| &one.order)?, choices.transpose()?))
}

#[pyfunction]
fn random_encodings<'py>(
    py: Python<'py>,
    shop: &Shop,
    count: usize,
    seed: u64,
) -> PyResult<Made<'py>> {
    let mut random = Random::new(seed, 0);
    let all: Vec<_> =
        detached(py, || Ok((0..count).map(|_| shop.0.random_encoding(&mut random)).collect()))?;
    tables(py, shop, &all)
}

#[pyfunction]
fn cross<'py>(
    py: Python<'py>,
    shop: &Shop,
    first: Given<'py>,
    second: Given<'py>,
    kind: &str,
    seed: u64,
) -> PyResult<Made<'py>> {
    let (first, second) = (checked(py, shop, &first)?, checked(py, shop, &second)?);
    let (kind, mut crosser, mut random) =
        (crossover(kind)?, Crosser::default(), Random::new(seed, 1));
    let child = |(one, other)| crosser.cross(kind, shop.0.as_ref(), [one, other], &mut random);
    let children: Vec<_> = detached(py, || Ok(first.iter().zip(&second).map(child).collect()))?;
    tables(py, shop, &children)
}

#[pyfunction]
fn mutate<'py>(
    py: Python<'py>,
    shop: &Shop,
    given: Given<'py>,
    kind: &str,
    rate: f64,
    seed: u64,
) -> PyResult<Made<'py>> {
    let (mut all, kind) = (checked(py, shop, &given)?, mutation(kind)?);
    detached(py, || {
        let mut random = Random::new(seed, 2);
        for encoding in &mut all {
            if random.chance(rate) {
                kind.apply(shop.0.as_ref(), encoding, &mut random);
            }
        }
        Ok(())
    })?;
    tables(py, shop, &all)
}

#[pyfunction]
fn serve_first_free<'py>(py: Python<'py>, shop: &Shop, given: Given<'py>) -> PyResult<Made<'py>> {
    let mut all = checked(py, shop, &given)?;
    detached(py, || {
        all.iter_mut().for_each(|encoding| shop.0.serve_first_free(encoding));
        Ok(())
    })?;
    tables(py, shop, &all)
}

#[pyfunction]
fn select<'py>(
    py: Python<'py>,
    costs: PyReadonlyArray1<f64>,
    count: usize,
    kind: &str,
    size: usize,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (costs, kind) = (costs.as_array().to_vec(), selection(kind, size)?);
    let drawn = detached(py, || Ok(kind.draw(&costs, count, &mut Random::new(seed, 3))))?;
    Ok(PyArray1::from_iter(py, drawn.into_iter().map(|row| row as i64)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(random_encodings, module)?)?;
    module.add_function(wrap_pyfunction!(cross, module)?)?;
    module.add_function(wrap_pyfunction!(mutate, module)?)?;
    module.add_function(wrap_pyfunction!(serve_first_free, module)?)?;
    module.add_function(wrap_pyfunction!(select, module)?)
}
