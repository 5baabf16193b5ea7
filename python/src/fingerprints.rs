//! Fingerprints outside a library.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use earmark::{Clip, Error, Interrupt};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call;
use crate::fault::Fault;
use crate::source::{Source, floats};

#[pyclass(frozen, module = "earmark._native")]
pub struct Fingerprint(pub Arc<earmark::Fingerprint>);

#[pymethods]
impl Fingerprint {
    #[staticmethod]
    fn of(py: Python, source: Source) -> PyResult<Self> {
        call::run(py, Interrupt::default(), None, |call| Ok(Self(source.fingerprint(call)?.into())))
    }

    #[staticmethod]
    fn from_bytes(py: Python, data: PyBackedBytes) -> PyResult<Self> {
        call::run(py, Interrupt::default(), None, move |_| {
            Ok(Self(earmark::Fingerprint::from_bytes(&data)?.into()))
        })
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        call::run(py, Interrupt::default(), None, move |_| {
            let loaded = earmark::Fingerprint::load(&path);
            Ok(Self(loaded.map_err(|error| Fault::reading(Some(&path), error))?.into()))
        })
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let fingerprint = self.0.clone();
        call::run(py, Interrupt::default(), None, move |_| Ok(fingerprint.save(path)?))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn seconds(&self) -> f64 {
        self.0.seconds()
    }

    fn peaks(&self) -> usize {
        self.0.peaks()
    }
}

/// Empty once it has finished, or a push has failed.
#[pyclass(frozen, module = "earmark._native")]
pub struct Fingerprinter(Arc<Mutex<Option<earmark::Fingerprinter>>>);

#[pymethods]
impl Fingerprinter {
    #[new]
    fn new(rate: u32) -> PyResult<Self> {
        let fingerprinter = earmark::Fingerprinter::new(rate).map_err(Fault::from)?;
        Ok(Self(Arc::new(Mutex::new(Some(fingerprinter)))))
    }

    fn push(&self, py: Python, samples: PyBackedBytes) -> PyResult<()> {
        let shared = self.0.clone();
        call::run(py, Interrupt::default(), None, move |call| {
            let mut slot = shared.lock().unwrap_or_else(PoisonError::into_inner);
            let mut fingerprinter = slot.take().ok_or_else(ended)?;
            for piece in samples.chunks(Clip::SAMPLE_RATE as usize * size_of::<f32>()) {
                if call.interrupt.is_raised() {
                    return Err(Error::Interrupted.into());
                }
                fingerprinter.push(&floats(piece))?;
            }
            *slot = Some(fingerprinter);
            Ok(())
        })
    }

    fn finish(&self, py: Python) -> PyResult<Fingerprint> {
        let shared = self.0.clone();
        call::run(py, Interrupt::default(), None, move |_| {
            let taken = shared.lock().unwrap_or_else(PoisonError::into_inner).take();
            Ok(Fingerprint(taken.ok_or_else(ended)?.finish()?.into()))
        })
    }
}

fn ended() -> Fault {
    Fault::input("this fingerprinter has finished, or was interrupted; make another")
}
