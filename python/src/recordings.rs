//! The jobs that need no library.

use pyo3::prelude::*;

use crate::call;
use crate::fault::Result;
use crate::search::Search;
use crate::source::Source;

#[pyfunction]
pub fn compare(
    py: Python,
    a: Source,
    b: Source,
    search: Search,
    progress: Option<&Bound<PyAny>>,
) -> PyResult<String> {
    call::json(py, progress, move |call| {
        let options = search.options(&call.interrupt)?;
        let (a, b) = (a.recording(call)?, b.recording(call)?);
        Ok(earmark::compare(&a, &b, &options, |share| call.tell_share(share))?)
    })
}

#[pyfunction]
pub fn align(
    py: Python,
    sources: Vec<Source>,
    search: Search,
    progress: Option<&Bound<PyAny>>,
) -> PyResult<String> {
    call::json(py, progress, move |call| {
        let options = search.options(&call.interrupt)?;
        let files: Vec<_> = sources.iter().map(|it| it.file().map(ToOwned::to_owned)).collect();
        let recordings = sources.into_iter().map(|source| source.recording(call));
        let recordings = recordings.collect::<Result<Vec<_>>>()?;
        let placements = earmark::align(&recordings, &options, |share| call.tell_share(share))?;
        let with_arguments = placements.into_iter().zip(files).map(|(placement, file)| {
            let arguments = placement.as_ref().zip(file).map(|(it, file)| {
                let arguments = it.ffmpeg_arguments(file).into_iter();
                Vec::from_iter(arguments.map(|word| word.to_string_lossy().into_owned()))
            });
            (placement, arguments)
        });
        Ok(Vec::from_iter(with_arguments))
    })
}
