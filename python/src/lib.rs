//! The module `hedgerow._native`, which the Python files beside it wrap.

#![deny(unsafe_code)]

mod errors;
mod solving;

use std::path::PathBuf;

use hedgerow::embedding;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use errors::{exception, fault};

#[pyclass(frozen, module = "hedgerow._native")]
struct RunResult(embedding::RunResult);

#[pymethods]
impl RunResult {
    fn summary(&self) -> PyResult<String> {
        self.0.summary().map_err(exception)
    }

    fn closing_report(&self) -> String {
        self.0.closing_report()
    }

    fn files<'py>(&self, py: Python<'py>, of_report: bool) -> PyResult<Vec<(String, Bound<'py, PyBytes>)>> {
        let files = py.detach(|| self.0.files(of_report)).map_err(exception)?;
        Ok(files.into_iter().map(|(name, content)| (name, PyBytes::new(py, &content))).collect())
    }

    fn duals(&self, py: Python<'_>) -> PyResult<Option<String>> {
        py.detach(|| self.0.duals()).map_err(exception)
    }

    fn save(&self, py: Python<'_>, folder: PathBuf, force: bool) -> PyResult<bool> {
        py.detach(|| self.0.save(&folder, force)).map_err(exception)
    }
}

#[pyfunction]
fn read(py: Python<'_>, folder: PathBuf) -> PyResult<RunResult> {
    py.detach(|| embedding::RunResult::read(&folder)).map(RunResult).map_err(exception)
}

#[pyfunction]
fn plot<'py>(
    py: Python<'py>,
    runs: Vec<Py<RunResult>>,
    options: &str,
    extension: &str,
) -> PyResult<(Bound<'py, PyBytes>, String)> {
    let runs: Vec<_> = runs.iter().map(|run| &run.get().0).collect();
    let (picture, data) = py.detach(|| embedding::plot(&runs, options, extension)).map_err(exception)?;
    Ok((PyBytes::new(py, &picture), data))
}

#[pyfunction]
fn describe<'py>(py: Python<'py>, order: &str) -> PyResult<(String, Vec<Bound<'py, PyAny>>)> {
    let (description, warnings) = py.detach(|| embedding::describe(order)).map_err(exception)?;
    Ok((description, warnings.iter().map(|warning| fault(py, warning)).collect::<PyResult<_>>()?))
}

#[pyfunction]
fn first_stage(py: Python<'_>, order: &str, plan: PathBuf) -> PyResult<Vec<f64>> {
    py.detach(|| embedding::first_stage(order, &plan)).map_err(exception)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<RunResult>()?;
    module.add_function(wrap_pyfunction!(solving::run, module)?)?;
    module.add_function(wrap_pyfunction!(describe, module)?)?;
    module.add_function(wrap_pyfunction!(first_stage, module)?)?;
    module.add_function(wrap_pyfunction!(read, module)?)?;
    module.add_function(wrap_pyfunction!(plot, module)?)
}
