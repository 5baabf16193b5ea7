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
        let results = earmark::align_with_reasons(&recordings, &options, |it| call.tell_share(it))?;
        let with_arguments = results.into_iter().zip(files).map(|(result, file)| {
            let partner = result.as_ref().err().and_then(|it| it.shares_audio_with);
            let placement = result.ok();
            let warning =
                placement.as_ref().and_then(earmark::Placement::warning).or(partner.map(|at| {
                    format!(
                        "it shares audio with recording {at}, but no one offset fits; use compare()"
                    )
                }));
            warning.inspect(|text| call.warn(file.as_deref(), text));
            let arguments = placement.as_ref().zip(file).map(|(it, file)| {
                let arguments = it.ffmpeg_arguments(file).into_iter();
                Vec::from_iter(arguments.map(|word| word.to_string_lossy().into_owned()))
            });
            (placement, arguments, partner)
        });
        Ok(Vec::from_iter(with_arguments))
    })
}
