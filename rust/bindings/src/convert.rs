//! NumPy arrays to and from the core's goals, encodings and schedules.

use numpy::{
    Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use shopwright_core::model::{
    Criterion, Encoding, Error, Goal, Level, Operation, Schedule, Solution, Values,
};
use shopwright_core::search::Shop;
use shopwright_core::search::evaluation::Orders;

use crate::errors::{InputError, to_python};

/// Each level's coefficients on the first criteria, and whether the levels are the axes of a front.
pub type GoalArgument = (Vec<Vec<i64>>, bool);
/// Orders, choices and values, with a row for each solution.
pub type Population<'py> =
    (Bound<'py, PyArray2<u32>>, Bound<'py, PyArray2<u32>>, Bound<'py, PyArray2<i64>>);
type Column<'py> = Bound<'py, PyArray1<i64>>;

pub fn goal((levels, is_front): GoalArgument) -> PyResult<Goal> {
    let build = || {
        let padded =
            |row: &Vec<i64>| Values(std::array::from_fn(|at| row.get(at).map_or(0, |by| *by)));
        let levels: Result<Vec<Level>, Error> =
            levels.iter().map(padded).map(Level::weighted).collect();
        let ranked = Goal::ranked(levels?)?;
        if is_front { Goal::front(&ranked.criteria().collect::<Vec<_>>()) } else { Ok(ranked) }
    };
    build().map_err(to_python)
}

pub fn criteria(numbers: &[usize]) -> PyResult<Vec<Criterion>> {
    let known = |&number: &usize| Criterion::ALL.get(number).copied();
    numbers
        .iter()
        .map(known)
        .collect::<Option<_>>()
        .ok_or_else(|| InputError::new_err("criteria: unknown number"))
}

pub fn table<T: Element>(
    py: Python<'_>,
    rows: usize,
    columns: usize,
    cells: Vec<T>,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    cells.into_pyarray(py).reshape([rows, columns])
}

pub fn orders<'a>(
    orders: &'a PyReadonlyArray2<i64>,
    choices: Option<&'a PyReadonlyArray2<i64>>,
) -> PyResult<Orders<'a>> {
    if !orders.is_c_contiguous() || choices.is_some_and(|all| !all.is_c_contiguous()) {
        return Err(InputError::new_err("orders: the arrays must be in row order"));
    }
    if let Some(all) = choices.filter(|all| all.shape() != orders.shape()) {
        let (theirs, needed) = (all.shape(), orders.shape());
        return Err(InputError::new_err(format!(
            "choices: the shape is {theirs:?}, but the orders have {needed:?}"
        )));
    }
    let choices = choices.map(|all| all.as_slice()).transpose()?;
    Ok(Orders { cells: orders.as_slice()?, width: orders.shape()[1], choices })
}

/// The rows as encodings, not yet validated.
pub fn encodings(
    orders: &PyReadonlyArray2<u32>,
    choices: &PyReadonlyArray2<u32>,
) -> PyResult<Vec<Encoding>> {
    if orders.shape()[0] != choices.shape()[0] {
        return Err(InputError::new_err("choices: the number of rows differs from the orders'"));
    }
    let (orders, choices) = (orders.as_array(), choices.as_array());
    let rows = orders.outer_iter().zip(choices.outer_iter());
    Ok(rows
        .map(|(order, choices)| Encoding { order: order.to_vec(), choices: choices.to_vec() })
        .collect())
}

pub fn population<'py, 'a>(
    py: Python<'py>,
    shop: &dyn Shop,
    solutions: impl ExactSizeIterator<Item = &'a Solution>,
) -> PyResult<Population<'py>> {
    let (rows, items) = (solutions.len(), shop.items());
    let choosers = if shop.choices() == 0 { 0 } else { items };
    let (mut orders, mut choices, mut values) =
        (Vec::with_capacity(rows * items), Vec::new(), Vec::new());
    for solution in solutions {
        orders.extend_from_slice(&solution.encoding.order);
        choices.extend_from_slice(&solution.encoding.choices);
        values.extend_from_slice(&solution.values.0);
    }
    Ok((
        table(py, rows, items, orders)?,
        table(py, rows, choosers, choices)?,
        table(py, rows, Criterion::COUNT, values)?,
    ))
}

/// The columns of Python's `Ticks`.
#[derive(IntoPyObject)]
pub struct Columns<'py> {
    job: Column<'py>,
    machine: Column<'py>,
    setup_start: Column<'py>,
    setup_end: Column<'py>,
    start: Column<'py>,
    end: Column<'py>,
    crane: Option<Column<'py>>,
    batch: Option<Column<'py>>,
    step: Option<Column<'py>>,
}

impl<'py> Columns<'py> {
    pub fn new(py: Python<'py>, schedule: &[Operation]) -> Self {
        let column =
            |cell: &dyn Fn(&Operation) -> i64| PyArray1::from_iter(py, schedule.iter().map(cell));
        let optional = |cell: fn(&Operation) -> Option<usize>| {
            let is_used = schedule.iter().any(|operation| cell(operation).is_some());
            is_used.then(|| column(&|operation| cell(operation).unwrap_or(0) as i64))
        };
        Self {
            job: column(&|operation| operation.job as i64),
            machine: column(&|operation| operation.machine as i64),
            setup_start: column(&|operation| operation.setup.start),
            setup_end: column(&|operation| operation.setup.end),
            start: column(&|operation| operation.start),
            end: column(&|operation| operation.end),
            crane: optional(|operation| operation.crane),
            batch: optional(|operation| operation.batch),
            step: optional(|operation| operation.step),
        }
    }
}

/// Python's `Ticks` of a schedule that has passed its check.
#[derive(FromPyObject)]
pub struct Ticks<'py> {
    job: PyReadonlyArray1<'py, i64>,
    machine: PyReadonlyArray1<'py, i64>,
    setup_start: PyReadonlyArray1<'py, i64>,
    setup_end: PyReadonlyArray1<'py, i64>,
    start: PyReadonlyArray1<'py, i64>,
    end: PyReadonlyArray1<'py, i64>,
    crane: Option<PyReadonlyArray1<'py, i64>>,
    batch: Option<PyReadonlyArray1<'py, i64>>,
    step: Option<PyReadonlyArray1<'py, i64>>,
}

impl Ticks<'_> {
    pub fn schedule(&self) -> PyResult<Schedule> {
        let cell = |column: &Option<PyReadonlyArray1<i64>>, row| column.as_ref()?.get(row).copied();
        let operation = |row: usize| {
            Some(Operation {
                job: usize::try_from(*self.job.get(row)?).ok()?,
                machine: usize::try_from(*self.machine.get(row)?).ok()?,
                setup: *self.setup_start.get(row)?..*self.setup_end.get(row)?,
                start: *self.start.get(row)?,
                end: *self.end.get(row)?,
                crane: cell(&self.crane, row).and_then(|crane| usize::try_from(crane).ok()),
                batch: cell(&self.batch, row).map(|batch| batch as usize),
                step: cell(&self.step, row).map(|step| step as usize),
            })
        };
        let schedule: Option<Schedule> = (0..self.job.len()).map(operation).collect();
        schedule.ok_or_else(|| InputError::new_err("schedule: a column is short or negative"))
    }
}
