//! Decoding and evaluation on a shop of any kind.

use std::sync::Arc;

use numpy::{PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use shopwright_core::model::Encoding;
use shopwright_core::plant::Plant;
use shopwright_core::search;

use crate::convert::{self, Columns, GoalArgument, Population, Ticks};
use crate::errors::detached;

/// A shop, and the same one as a plant if it is one.
#[pyclass(frozen, module = "shopwright._native")]
pub struct Shop(pub Arc<dyn search::Shop>, pub Option<Arc<Plant>>);

#[pymethods]
impl Shop {
    #[getter]
    fn items(&self) -> usize {
        self.0.items()
    }

    #[getter]
    fn choices(&self) -> usize {
        self.0.choices()
    }

    /// The shop whose jobs wait as suits `goal`, if they may.
    fn for_goal(&self, py: Python<'_>, goal: GoalArgument) -> PyResult<Self> {
        let goal = convert::goal(goal)?;
        let Some(plant) = self.1.clone() else { return Ok(Self(Arc::clone(&self.0), None)) };
        Ok(Self(detached(py, || plant.for_goal(&goal))?, self.1.clone()))
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        order: PyReadonlyArray1<u32>,
        choices: PyReadonlyArray1<u32>,
    ) -> PyResult<Columns<'py>> {
        let encoding =
            Encoding { order: order.as_array().to_vec(), choices: choices.as_array().to_vec() };
        let schedule =
            detached(py, || self.0.validate(&encoding).map(|()| self.0.decode(&encoding)))?;
        Ok(Columns::new(py, &schedule))
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        schedules: Vec<Ticks<'py>>,
    ) -> PyResult<Population<'py>> {
        let schedules = schedules.iter().map(Ticks::schedule).collect::<PyResult<Vec<_>>>()?;
        let solutions: Vec<_> = detached(py, || {
            let encodings = schedules.iter().map(|schedule| self.0.encode(schedule));
            encodings
                .map(|encoding| self.0.validate(&encoding).map(|()| self.0.solution(encoding)))
                .collect()
        })?;
        convert::population(py, self.0.as_ref(), solutions.iter())
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        orders: PyReadonlyArray2<i64>,
        choices: Option<PyReadonlyArray2<i64>>,
        criteria: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray2<i64>>> {
        let (rows, criteria) = (orders.shape()[0], convert::criteria(&criteria)?);
        let orders = convert::orders(&orders, choices.as_ref())?;
        let mut out = vec![0; rows * criteria.len()];
        detached(py, || orders.evaluate(self.0.as_ref(), &criteria, threads, &mut out))?;
        convert::table(py, rows, criteria.len(), out)
    }

    fn complete<'py>(
        &self,
        py: Python<'py>,
        orders: PyReadonlyArray2<i64>,
        choices: Option<PyReadonlyArray2<i64>>,
    ) -> PyResult<Population<'py>> {
        let orders = convert::orders(&orders, choices.as_ref())?;
        let solutions = detached(py, || orders.solutions(self.0.as_ref()))?;
        convert::population(py, self.0.as_ref(), solutions.iter())
    }
}
