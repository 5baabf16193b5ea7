//! Scanning, of pushed samples or of a source that is read step by step.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use earmark::audio::Decoder;
use earmark::{Clip, Interrupt, OwnedScanner, ScanEvent};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::{self, Call};
use crate::fault::{Fault, Result};
use crate::fork::PerProcess;
use crate::library::Library;
use crate::search::Search;
use crate::source::{Source, floats};

#[pyclass(frozen, module = "earmark._native")]
pub struct Scanner {
    /// Empty once the audio has ended, or a step has failed.
    scan: PerProcess<Arc<Mutex<Option<Scan>>>>,
    interrupt: Interrupt,
}

struct Scan {
    scanner: OwnedScanner,
    reading: Option<Reading>,
}

struct Reading {
    decoder: Decoder,
    file: Option<PathBuf>,
    warned: usize,
}

/// Events, and the scan unless it is over.
type Step = (Vec<ScanEvent>, Option<Scan>);

#[pymethods]
impl Scanner {
    #[new]
    fn new(library: &Library, rate: u32, search: Search) -> PyResult<Self> {
        Ok(Self::start(library.shared()?, rate, &search, None)?)
    }

    #[staticmethod]
    fn over(py: Python, library: &Library, source: Source, search: Search) -> PyResult<Self> {
        let library = library.shared()?;
        call::run(py, Interrupt::default(), None, move |_| {
            let file = source.file().map(ToOwned::to_owned);
            let reading = Reading { decoder: source.decoder()?, file, warned: 0 };
            Self::start(library, Clip::SAMPLE_RATE, &search, Some(reading))
        })
    }

    fn push(&self, py: Python, samples: PyBackedBytes) -> PyResult<String> {
        self.step(py, move |mut scan, _| Ok((scan.scanner.push(&floats(&samples))?, Some(scan))))
    }

    fn finish(&self, py: Python) -> PyResult<String> {
        self.step(py, |scan, _| Ok((scan.scanner.finish()?, None)))
    }

    /// Reads the source until something happens. Gives `None` after its end.
    fn read(&self, py: Python) -> PyResult<Option<String>> {
        let is_over = self.scan.get()?.try_lock().is_ok_and(|scan| scan.is_none());
        (!is_over).then(|| self.step(py, Scan::read)).transpose()
    }
}

impl Scanner {
    fn start(
        library: Arc<earmark::Library>,
        rate: u32,
        search: &Search,
        reading: Option<Reading>,
    ) -> Result<Self> {
        let interrupt = Interrupt::default();
        let scanner = OwnedScanner::new(library, rate, &search.options(&interrupt)?)?;
        let scan = Arc::new(Mutex::new(Some(Scan { scanner, reading })));
        Ok(Self { scan: PerProcess::new(scan), interrupt })
    }

    fn step(
        &self,
        py: Python,
        work: impl FnOnce(Scan, &Call) -> Result<Step> + Send + 'static,
    ) -> PyResult<String> {
        let shared = self.scan.get()?.clone();
        call::run(py, self.interrupt.clone(), None, move |call| {
            let mut slot = shared.lock().unwrap_or_else(PoisonError::into_inner);
            let scan = slot.take().filter(|_| !call.interrupt.is_raised());
            let scan = scan.ok_or_else(|| Fault::input("this scan has ended; start another"))?;
            let events;
            (events, *slot) = work(scan, call)?;
            call::to_json(&events)
        })
    }
}

impl Scan {
    fn read(mut self, call: &Call) -> Result<Step> {
        let Some(Reading { decoder, file, warned }) = &mut self.reading else {
            return Err(Fault::input("this scan takes pushed samples"));
        };
        let (start, file) = (decoder.start_seconds(), file.as_deref());
        let in_file = |events: Vec<ScanEvent>| events.into_iter().map(|it| it.later_by(start));
        loop {
            let chunk = decoder.next_chunk().map_err(|error| Fault::reading(file, error))?;
            let events = chunk.map(|samples| self.scanner.push(samples)).transpose()?;
            decoder.warnings().iter().skip(*warned).for_each(|text| call.warn(file, text));
            *warned = decoder.warnings().len();
            match events {
                None => return Ok((in_file(self.scanner.finish()?).collect(), None)),
                Some(events) if events.is_empty() && !call.interrupt.is_raised() => {}
                Some(events) => return Ok((in_file(events).collect(), Some(self))),
            }
        }
    }
}
