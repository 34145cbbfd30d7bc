//! One constructor for each kind of shop, from Python's `Scaled`.

use std::sync::Arc;

use numpy::{Element, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use shopwright_core::model::{Error, Jobs, Matrix, Setups};
use shopwright_core::shops::batch::BatchMachines;
use shopwright_core::shops::flow::FlowShop;
use shopwright_core::shops::open::OpenShop;
use shopwright_core::shops::parallel::ParallelMachines;
use shopwright_core::shops::single::SingleMachine;

use crate::errors::to_python;
use crate::shop::Shop;

type Ints<'py> = PyReadonlyArrayDyn<'py, i64>;

#[derive(FromPyObject)]
pub struct Scaled<'py> {
    processing: Ints<'py>,
    release: Ints<'py>,
    due: Option<Ints<'py>>,
    weight: Ints<'py>,
    family: Option<Ints<'py>>,
    setup: Option<Ints<'py>>,
    initial_setup: Option<Ints<'py>>,
    eligible: Option<PyReadonlyArrayDyn<'py, bool>>,
    size: Option<Ints<'py>>,
    capacity: Option<Ints<'py>>,
    cranes: Option<usize>,
    anticipatory: bool,
}

fn cells<T: Element + Copy>(array: &PyReadonlyArrayDyn<T>) -> Vec<T> {
    let view = array.as_array();
    view.as_slice().map_or_else(|| view.iter().copied().collect(), <[T]>::to_vec)
}

/// The last axis gives the columns; all others are stacked as rows.
fn matrix<T: Element + Copy>(array: &PyReadonlyArrayDyn<T>) -> Result<Matrix<T>, Error> {
    Matrix::new(array.shape().last().copied().unwrap_or(0), cells(array))
}

impl Scaled<'_> {
    fn setups(&self) -> Result<Setups, Error> {
        let narrow = |ids: &Ints| {
            cells(ids).into_iter().map(|id| u32::try_from(id).unwrap_or(u32::MAX)).collect()
        };
        Setups::new(
            self.release.len(),
            self.family.as_ref().map(narrow),
            self.setup.as_ref().map(matrix).transpose()?,
            self.initial_setup.as_ref().map(matrix).transpose()?,
        )
    }

    fn shop(&self, kind: &str) -> Result<Shop, Error> {
        let jobs =
            Jobs::new(cells(&self.release), self.due.as_ref().map(cells), cells(&self.weight))?;
        let processing = matrix(&self.processing)?;
        let eligible = self.eligible.as_ref().map(matrix).transpose()?;
        let list = |array: &Option<Ints>| array.as_ref().map(cells).unwrap_or_default();
        Ok(Shop(match kind {
            "single_machine" => {
                Arc::new(SingleMachine::new(jobs, processing.into_cells(), self.setups()?)?)
            }
            "parallel_machines" => Arc::new(ParallelMachines::new(
                jobs,
                processing,
                eligible,
                self.setups()?,
                self.cranes,
            )?),
            "flow_shop" => {
                Arc::new(FlowShop::new(jobs, processing, self.setups()?, self.anticipatory)?)
            }
            "open_shop" => Arc::new(OpenShop::new(jobs, processing)?),
            "batch_machines" => Arc::new(BatchMachines::new(
                jobs,
                processing,
                eligible,
                list(&self.size),
                list(&self.capacity),
            )?),
            _ => return Err(Error::Input(format!("problem: unknown kind {kind:?}"))),
        }))
    }
}

#[pyfunction]
pub fn build_shop(kind: &str, scaled: Scaled<'_>) -> PyResult<Shop> {
    scaled.shop(kind).map_err(to_python)
}
