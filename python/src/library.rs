//! A library's calls.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use earmark::{
    DuplicateOptions, IndexEvent, IndexOptions, Interrupt, NewTrack, SimilarOptions, TrackId,
};
use pyo3::prelude::*;
use serde::Serialize;

use crate::call::{self, Call};
use crate::fault::{Fault, Result};
use crate::fingerprints::Fingerprint;
use crate::fork::{self, PerProcess, RunningCall};
use crate::search::Search;
use crate::source::Source;

#[pyclass(frozen, module = "earmark._native")]
pub struct Library {
    /// Empty once it is closed. Calls and scans that are running keep it open until they end.
    library: PerProcess<Mutex<Option<Arc<earmark::Library>>>>,
}

/// A track to add, as `earmark._library` describes it.
#[derive(FromPyObject)]
pub struct Addition {
    name: String,
    fingerprint: Py<Fingerprint>,
    title: Option<String>,
    artist: Option<String>,
    album: Option<String>,
    /// As JSON.
    metadata: String,
}

#[derive(FromPyObject)]
pub enum Example {
    Track(u64),
    Audio(Source),
}

#[pymethods]
impl Library {
    #[new]
    fn new(py: Python, place: Option<PathBuf>, read_only: bool) -> PyResult<Self> {
        fork::check_may_open()?;
        let library = call::run(py, Interrupt::default(), None, move |_| {
            Ok(match place {
                None => earmark::Library::in_memory(),
                Some(place) if read_only => earmark::Library::open(place),
                Some(place) => earmark::Library::open_or_create(place),
            }?)
        })?;
        let library = Arc::new(library);
        fork::track(py, &library);
        Ok(Self { library: PerProcess::new(Mutex::new(Some(library))) })
    }

    fn close(&self, py: Python) {
        if let Ok(library) = self.library.get() {
            let library = library.lock().unwrap_or_else(PoisonError::into_inner).take();
            let running = RunningCall::begin();
            py.detach(|| drop((library, running)));
        }
    }

    #[expect(clippy::too_many_arguments, reason = "they are those of the Python method")]
    fn index(
        &self,
        py: Python,
        paths: Vec<PathBuf>,
        prune: bool,
        reread: bool,
        exclude: Vec<String>,
        threads: Option<NonZeroUsize>,
        progress: Option<&Bound<PyAny>>,
    ) -> PyResult<String> {
        self.json(py, progress, move |library, call| {
            let mut options = IndexOptions::default();
            (options.prune, options.exclude, options.threads) = (prune, exclude, threads);
            options.reread = reread;
            options.interrupt = call.interrupt.clone();
            Ok(library.index(&paths, &options, |event| report(call, &event))?)
        })
    }

    fn add(&self, py: Python, additions: Vec<Addition>) -> PyResult<String> {
        let tracks = additions.into_iter().map(Addition::track).collect::<Result<Vec<_>>>()?;
        self.json(py, None, |library, _| Ok(library.add_all(tracks)?))
    }

    /// `texts` are names, or else the paths of single files.
    fn remove(
        &self,
        py: Python,
        ids: Vec<u64>,
        texts: Vec<String>,
        mut paths: Vec<PathBuf>,
    ) -> PyResult<String> {
        self.json(py, None, move |library, _| {
            for id in ids {
                paths.extend(library.track(TrackId(id))?.map(|track| track.path));
            }
            for text in texts.iter().filter(|text| !text.is_empty()) {
                let named = library.track_named(text)?;
                let track = if named.is_some() { named } else { library.track_at(text)? };
                paths.extend(track.map(|track| track.path));
            }
            Ok(library.remove(&paths)?.tracks)
        })
    }

    fn tracks(&self, py: Python, text: String) -> PyResult<String> {
        self.json(py, None, move |library, _| Ok(library.tracks(&text)?))
    }

    fn stats(&self, py: Python) -> PyResult<String> {
        self.json(py, None, |library, _| Ok(library.stats()?))
    }

    fn identify(&self, py: Python, source: Source, search: Search) -> PyResult<String> {
        self.json(py, None, move |library, call| {
            let options = search.options(&call.interrupt)?;
            Ok(library.identify(&source.clip(call)?, &options)?)
        })
    }

    fn explain(&self, py: Python, source: Source, search: Search) -> PyResult<String> {
        self.json(py, None, move |library, call| {
            let options = search.options(&call.interrupt)?;
            Ok(library.explain(&source.clip(call)?, &options)?)
        })
    }

    fn duplicates(
        &self,
        py: Python,
        threshold: Option<f64>,
        advice: bool,
        prefer: Vec<PathBuf>,
    ) -> PyResult<String> {
        self.json(py, None, move |library, call| {
            let mut options = DuplicateOptions::default();
            options.threshold = threshold.unwrap_or(options.threshold);
            options.interrupt = call.interrupt.clone();
            options.prefer = prefer;
            Ok(match advice {
                true => library.duplicates_with_advice(&options, |_| {}),
                false => library.duplicates(&options),
            }?)
        })
    }

    fn similar(&self, py: Python, example: Example, top: usize, exact: bool) -> PyResult<String> {
        self.json(py, None, move |library, call| {
            let mut options = SimilarOptions::default();
            (options.top, options.exact) = (top, exact);
            let source = match example {
                Example::Track(id) => return Ok(library.similar(TrackId(id), &options)?),
                Example::Audio(source) => source,
            };
            Ok(match source.file().and_then(|file| library.track_at(file).ok().flatten()) {
                Some(track) => library.similar(track.id, &options),
                None => library.similar_to(&source.clip(call)?, &options),
            }?)
        })
    }
}

impl Library {
    pub fn shared(&self) -> Result<Arc<earmark::Library>> {
        let library = self.library.get()?.lock().unwrap_or_else(PoisonError::into_inner).clone();
        library.ok_or_else(|| Fault::input("the library is closed"))
    }

    fn json<T: Serialize>(
        &self,
        py: Python,
        progress: Option<&Bound<PyAny>>,
        work: impl FnOnce(&earmark::Library, &Call) -> Result<T> + Send + 'static,
    ) -> PyResult<String> {
        let library = self.shared()?;
        call::json(py, progress, move |call| work(&library, call))
    }
}

impl Addition {
    fn track(self) -> Result<NewTrack> {
        let metadata = serde_json::from_str(&self.metadata)
            .map_err(|error| Fault::input(format!("the metadata cannot be stored: {error}")))?;
        let fingerprint = earmark::Fingerprint::clone(&self.fingerprint.get().0);
        let track = NewTrack::new(self.name, fingerprint).metadata(metadata);
        let track = self.title.into_iter().fold(track, NewTrack::title);
        let track = self.artist.into_iter().fold(track, NewTrack::artist);
        Ok(self.album.into_iter().fold(track, NewTrack::album))
    }
}

fn report(call: &Call, event: &IndexEvent) {
    match *event {
        IndexEvent::Progress { done, total, .. } => call.progress(done, total),
        IndexEvent::Warning { path, message, .. } => call.warn(Some(path), message),
        IndexEvent::Failed { path, cause, .. } => {
            call.warn(Some(path), &format!("not indexed: {cause}"));
        }
        IndexEvent::Spared { folder, .. } => {
            let cause = "not pruned: all its tracks are missing, as if its drive were not mounted";
            call.warn(Some(folder), cause);
        }
        _ => {}
    }
}
