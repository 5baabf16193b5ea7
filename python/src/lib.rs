//! The native half of the Python package. Results cross as JSON, and `earmark/` gives them their types.

mod call;
mod fault;
mod fingerprints;
mod fork;
mod library;
mod recordings;
mod scan;
mod search;
mod source;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::fingerprints::{Fingerprint, Fingerprinter};
    #[pymodule_export]
    use crate::library::Library;
    #[pymodule_export]
    use crate::recordings::{align, compare};
    #[pymodule_export]
    use crate::scan::Scanner;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        crate::fork::register_hooks(module.py())
    }

    /// Runs the `earmark` command, and returns its exit code.
    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
        let code = py.detach(|| earmark::command::run(arguments));
        // Only a Rust program's own exit does this. The command has reported any closed pipe.
        let _ = std::io::stdout().flush();
        code
    }
}
