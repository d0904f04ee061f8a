//! Hedgerow's errors as the exceptions of `hedgerow.errors`.

use hedgerow::{Diagnostic, Error};
use pyo3::prelude::*;

pub(crate) fn exception(error: Error) -> PyErr {
    Python::attach(|py| instance(py, &error).map_or_else(|failed| failed, PyErr::from_value))
}

fn instance<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let errors = py.import("hedgerow.errors")?;
    match error {
        Error::Input(faults) => {
            let faults: Vec<_> = faults.iter().map(|one| fault(py, one)).collect::<PyResult<_>>()?;
            errors.call_method1("InputError", (faults,))
        }
        Error::Io { path, source, .. } => {
            errors.call_method1("FileError", (source.raw_os_error(), source.to_string(), path.as_os_str()))
        }
        other => errors.call_method1("SolverError", (other.to_string(),)),
    }
}

pub(crate) fn fault<'py>(py: Python<'py>, diagnostic: &Diagnostic) -> PyResult<Bound<'py, PyAny>> {
    let Diagnostic { message, remedy, file, line, column, .. } = diagnostic;
    let file = file.as_deref().map(std::path::Path::as_os_str);
    py.import("hedgerow.errors")?.call_method1("Fault", (message, remedy, file, line, column, diagnostic.cell()))
}
