//! Reads the files of `compare` and `align`, on every core.

use std::num::NonZeroUsize;

use anyhow::Result;
use earmark::Recording;
use earmark::audio::DecodeOptions;
use earmark_core::parallel;

use super::inputs::Input;
use super::{output, progress};

/// Each in its place, or else why it could not be read, which has been reported.
pub fn read(
    inputs: &[(Input, DecodeOptions)],
    threads: Option<NonZeroUsize>,
) -> Result<Vec<Result<Recording, String>>> {
    let size = |input: &Input| input.path.metadata().map_or(0, |file| file.len());
    let bar = progress::bar("Reading", Some(inputs.iter().map(|(input, _)| size(input)).sum()))?;
    let read = |(input, options): &(Input, DecodeOptions)| {
        let (size, mut shown) = (size(input), 0);
        let show =
            |bytes: u64| bar.inc(bytes.min(size) - std::mem::replace(&mut shown, bytes.min(size)));
        let decoder = input.decoder(&options.clone().without_time_code())?;
        Recording::from_decoder(decoder, &Default::default(), show).map_err(|it| it.to_string())
    };
    let mut recordings = Vec::new();
    parallel::in_order(inputs, threads, read, |(input, _), recording| {
        bar.suspend(|| match &recording {
            Ok(it) => it.warnings().iter().for_each(|text| output::warning(&input.path, text)),
            Err(cause) => output::failure(&input.path, cause),
        });
        recordings.push(recording);
        anyhow::Ok(())
    })?;
    Ok(recordings)
}
