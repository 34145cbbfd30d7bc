//! Conversion between Python and the core. No scheduling logic lives here.

mod pareto;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    pareto::register(module)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
