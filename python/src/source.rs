//! Audio as `earmark._audio` describes it: a file, a file's bytes, or bare samples.

use std::io::Cursor;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use earmark::audio::{DecodeOptions, Decoder, PcmLayout, SampleFormat};
use earmark::{Clip, ClipLimits, Fingerprint, Recording};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::Call;
use crate::fault::{Fault, Result};

#[derive(FromPyObject)]
pub struct Source {
    path: Option<PathBuf>,
    /// With a rate, these are interleaved 32-bit floats.
    data: PyBackedBytes,
    rate: Option<u32>,
    channels: u16,
    start: f64,
    end: f64,
    audio_track: Option<NonZeroUsize>,
    channel: Option<NonZeroUsize>,
    #[pyo3(default)]
    omits_time_code: bool,
}

impl Source {
    pub fn file(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn decoder(self) -> Result<Decoder> {
        let options = DecodeOptions::new(Clip::SAMPLE_RATE).start_at(self.start).end_at(self.end);
        let options = self.audio_track.into_iter().fold(options, DecodeOptions::audio_track);
        let options = self.channel.into_iter().fold(options, DecodeOptions::channel);
        let options = if self.omits_time_code { options.without_time_code() } else { options };
        let decoder = match (&self.path, self.rate) {
            (Some(path), _) => Decoder::open(path, &options),
            (None, None) => Decoder::from_bytes(self.data.to_vec(), &options),
            (None, Some(rate)) => {
                let layout = PcmLayout::new(rate, self.channels, SampleFormat::F32Le);
                Decoder::from_pcm(Cursor::new(self.data), layout, &options)
            }
        };
        decoder.map_err(|error| Fault::reading(self.path.as_deref(), error))
    }

    pub fn clip(self, call: &Call) -> Result<Clip> {
        self.decode(call, Clip::warnings, |decoder| Clip::from_decoder(decoder, &limits(call)))
    }

    pub fn fingerprint(self, call: &Call) -> Result<Fingerprint> {
        let is_emk =
            |path: &Path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("emk"));
        if let Some(path) = self.file().filter(|path| is_emk(path)) {
            return Fingerprint::load(path).map_err(|error| Fault::reading(Some(path), error));
        } else if self.rate.is_none() && Fingerprint::is_file_form(&self.data) {
            return Ok(Fingerprint::from_bytes(&self.data)?);
        }
        let make = |decoder| Fingerprint::from_decoder(decoder, &limits(call));
        self.decode(call, Fingerprint::warnings, make)
    }

    pub fn recording(self, call: &Call) -> Result<Recording> {
        let make = |decoder| Recording::from_decoder(decoder, &call.interrupt, |_| {});
        Self { omits_time_code: true, ..self }.decode(call, Recording::warnings, make)
    }

    fn decode<T>(
        self,
        call: &Call,
        warnings: fn(&T) -> &[String],
        make: impl FnOnce(Decoder) -> earmark::Result<T>,
    ) -> Result<T> {
        let file = self.path.clone();
        let made = make(self.decoder()?).map_err(|error| Fault::reading(file.as_deref(), error))?;
        warnings(&made).iter().for_each(|text| call.warn(file.as_deref(), text));
        Ok(made)
    }
}

/// The samples of little-endian 32-bit floats.
pub fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|sample| f32::from_le_bytes(*sample)).collect()
}

fn limits(call: &Call) -> ClipLimits {
    let mut limits = ClipLimits::default();
    (limits.most_seconds, limits.interrupt) = (f64::INFINITY, call.interrupt.clone());
    limits
}
