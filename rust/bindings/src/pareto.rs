//! `shopwright.pareto`, which passes checked, C-contiguous arrays with at least one column.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use shopwright_core::pareto::{self, Archive, Coordinate, Crowding};

/// Below this many numbers, waiting to get the GIL back could take longer than the work.
const LARGE: usize = 2048;

#[derive(FromPyObject)]
enum Points<'py> {
    Float(PyReadonlyArray2<'py, f64>),
    Signed(PyReadonlyArray2<'py, i64>),
    Unsigned(PyReadonlyArray2<'py, u64>),
}

/// Calls a closure, written once for all three number types, on the rows and their width.
macro_rules! with_rows {
    ($points:expr, $work:expr) => {
        match $points {
            Points::Float(array) => run(&array, $work),
            Points::Signed(array) => run(&array, $work),
            Points::Unsigned(array) => run(&array, $work),
        }
    };
}

fn run<C: Element + Copy, R: Send>(
    array: &PyReadonlyArray2<'_, C>,
    work: impl FnOnce(&[C], usize) -> R + Send,
) -> PyResult<R> {
    let (rows, objectives) = (array.as_slice()?, array.shape()[1]);
    if rows.len() < LARGE {
        return Ok(work(rows, objectives));
    }
    // A copy, since another thread may write to the array once the GIL is released.
    let rows = rows.to_vec();
    until_signal(array.py(), move || work(&rows, objectives))
}

/// Runs `work` without the GIL, unless a signal's handler raises, as that of Ctrl-C does.
fn until_signal<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    let has_raised = || {
        let check = |py: Python<'_>| py.check_signals().map_err(|error| error.restore(py));
        Python::try_attach(check).is_some_and(|checked| checked.is_err())
    };
    py.detach(|| pareto::interruptible(has_raised, work)).ok_or_else(|| PyErr::fetch(py))
}

fn indices(py: Python<'_>, values: Vec<usize>) -> Bound<'_, PyArray1<i64>> {
    let values: Vec<i64> = values.into_iter().map(|value| value as i64).collect();
    values.into_pyarray(py)
}

#[pyfunction]
fn pareto_rank<'py>(py: Python<'py>, points: Points<'py>) -> PyResult<Bound<'py, PyArray1<i64>>> {
    Ok(indices(py, with_rows!(points, pareto::rank)?))
}

#[pyfunction]
fn pareto_non_dominated<'py>(
    py: Python<'py>,
    points: Points<'py>,
) -> PyResult<Bound<'py, PyArray1<bool>>> {
    Ok(with_rows!(points, pareto::non_dominated)?.into_pyarray(py))
}

#[pyfunction]
fn pareto_crowding<'py>(
    py: Python<'py>,
    points: Points<'py>,
    dynamic: bool,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let crowding = if dynamic { Crowding::Dynamic } else { Crowding::Plain };
    let distances =
        with_rows!(points, |rows, width| pareto::crowding_distance(rows, width, crowding))?;
    Ok(distances.into_pyarray(py))
}

#[pyfunction]
fn pareto_spread<'py>(
    py: Python<'py>,
    points: Points<'py>,
    keep: usize,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let kept = with_rows!(points, |rows, width| pareto::spread_subset(rows, width, keep))?;
    Ok(indices(py, kept))
}

#[pyfunction]
fn pareto_normalised<'py>(
    py: Python<'py>,
    points: Points<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    Ok(with_rows!(points, pareto::normalised)?.into_pyarray(py))
}

/// The reference is the origin. Even few points take long in many objectives, so the GIL always goes.
#[pyfunction]
fn pareto_hypervolume(py: Python<'_>, points: PyReadonlyArray2<'_, f64>) -> PyResult<f64> {
    let (rows, origin) = (points.as_slice()?.to_vec(), vec![0.0; points.shape()[1]]);
    until_signal(py, || pareto::hypervolume(&rows, &origin))
}

/// An archive of Python objects. All its points must come in one number type.
#[pyclass(module = "shopwright._native")]
struct ParetoArchive(Archive<Py<PyAny>>);

#[pymethods]
impl ParetoArchive {
    #[new]
    fn new(objectives: usize) -> Self {
        Self(Archive::new(objectives))
    }

    fn accepts(this: &Bound<'_, Self>, point: Points<'_>) -> PyResult<bool> {
        let keys = with_rows!(point, keys)?;
        Ok(this.try_borrow()?.0.accepts(&keys))
    }

    /// Offers each row in turn, and counts those that were accepted.
    fn extend(
        this: &Bound<'_, Self>,
        points: Points<'_>,
        entries: Vec<Py<PyAny>>,
    ) -> PyResult<usize> {
        let keys = with_rows!(points, keys)?;
        let archive = &mut this.try_borrow_mut()?.0;
        let offers = keys.chunks_exact(archive.objectives()).zip(entries);
        let offer = |(point, entry)| {
            this.py().check_signals().map(|()| usize::from(archive.insert(point, entry)))
        };
        offers.map(offer).sum()
    }

    fn entries(&self, py: Python<'_>) -> Vec<Py<PyAny>> {
        self.0.iter().map(|(_, entry)| entry.clone_ref(py)).collect()
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.0.iter().try_for_each(|(_, entry)| visit.call(entry))
    }

    fn __clear__(&mut self) {
        self.0 = Archive::new(self.0.objectives());
    }
}

fn keys<C: Coordinate>(rows: &[C], _objectives: usize) -> Vec<i64> {
    rows.iter().map(|value| value.key()).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(pareto_rank, module)?)?;
    module.add_function(wrap_pyfunction!(pareto_non_dominated, module)?)?;
    module.add_function(wrap_pyfunction!(pareto_crowding, module)?)?;
    module.add_function(wrap_pyfunction!(pareto_spread, module)?)?;
    module.add_function(wrap_pyfunction!(pareto_normalised, module)?)?;
    module.add_function(wrap_pyfunction!(pareto_hypervolume, module)?)?;
    module.add_class::<ParetoArchive>()
}
