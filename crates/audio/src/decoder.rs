//! The stages, wired together.

use std::io::Read;
use std::path::Path;

use super::bytes::{Input, Reader};
use super::codec::PcmLayout;
use super::container::{Chain, Source, Step};
use super::error::{AudioError, Result, contain_panic};
use super::sink::{AudioInfo, Sink};
use super::{DecodeOptions, ffmpeg, limits};

/// Files are handed on in chunks of about this many samples; streams as soon as there are any.
const CHUNK_SAMPLES: usize = 4096;

/// Decodes a file or a stream to mono samples, in constant memory.
///
/// The format is told by content. Sample 0 is the first sample that was encoded, whatever delay
/// the codec adds. Audio lost to damage is replaced by silence, and reported in
/// [`warnings`](Self::warnings). Every sample is finite.
pub struct Decoder {
    input: Input,
    /// `None` once the audio has ended.
    source: Option<Box<dyn Source>>,
    sink: Sink,
    chunk: Vec<f32>,
}

impl Decoder {
    /// Opens a file. A named pipe or a device is read as by [`from_stream`](Self::from_stream).
    pub fn open(path: &Path, options: &DecodeOptions) -> Result<Self> {
        Self::new(Input::open(path, options.spool_limit)?, options)
    }

    /// Reads a stream, which may be endless, and waits for its first audio.
    ///
    /// MP4, CAF and the formats that need ffmpeg are first copied to a temporary file.
    pub fn from_stream(
        reader: impl Read + Send + 'static,
        options: &DecodeOptions,
    ) -> Result<Self> {
        Self::new(Input::from_stream(reader, options.spool_limit), options)
    }

    /// Reads a file's contents from memory.
    pub fn from_bytes(bytes: Vec<u8>, options: &DecodeOptions) -> Result<Self> {
        Self::new(Input::from_bytes(bytes), options)
    }

    /// Reads bare interleaved samples, which may be endless. Returns without reading any.
    pub fn from_pcm(
        reader: impl Read + Send + 'static,
        layout: PcmLayout,
        options: &DecodeOptions,
    ) -> Result<Self> {
        limits::check_rate(options.rate)?;
        let input = Input::from_stream(reader, options.spool_limit);
        input.forgo_rewind();
        let mut sink = Sink::new(options.rate);
        let chain = Chain::of_pcm(Reader::new(input.clone()), layout, &mut sink)?;
        Ok(Self { input, source: Some(Box::new(chain)), sink, chunk: Vec::new() })
    }

    /// The next samples, never none of them, or `None` at the end.
    pub fn next_chunk(&mut self) -> Result<Option<&[f32]>> {
        let wanted = if self.input.len().is_some() { CHUNK_SAMPLES } else { 1 };
        while self.source.is_some() && self.sink.mixer.ready() < wanted {
            match self.advance() {
                Err(error @ (AudioError::Io(_) | AudioError::OverLimit(_))) => return Err(error),
                Err(AudioError::Malformed(cause)) => {
                    self.sink.warn_here(&format!("unreadable ({cause}) from the point"));
                }
                Err(error) => self.sink.warn_here(&format!("the rest is left out ({error})")),
                Ok(()) => {}
            }
        }
        self.sink.mixer.take(&mut self.chunk);
        if self.sink.mixer.met_invalid_samples() {
            self.sink.warn("infinite or undefined samples were replaced by silence".to_owned());
        }
        Ok((!self.chunk.is_empty()).then_some(&self.chunk))
    }

    /// The tags and the format.
    pub fn info(&self) -> &AudioInfo {
        &self.sink.info
    }

    /// The damage found so far, in a few lines at most.
    pub fn warnings(&self) -> &[String] {
        &self.sink.warnings
    }

    /// How much of the input is behind, for a progress bar. It ends at a file's length.
    pub fn bytes_read(&self) -> u64 {
        match self.input.len() {
            Some(len) if self.source.is_none() => len,
            _ => self.input.bytes_read(),
        }
    }

    fn new(input: Input, options: &DecodeOptions) -> Result<Self> {
        limits::check_rate(options.rate)?;
        let built_in = Chain::new(Reader::new(input.clone()));
        let decoder = Self::start(&input, Box::new(built_in), options).or_else(|refusal| {
            let fallback = ffmpeg::take_over(&input, refusal, options)?;
            Self::start(&input, Box::new(fallback), options)
        })?;
        input.forgo_rewind();
        Ok(decoder)
    }

    /// Decodes up to the first audio: only that proves that `source` can read the input.
    fn start(input: &Input, source: Box<dyn Source>, options: &DecodeOptions) -> Result<Self> {
        let sink = Sink::new(options.rate);
        let mut decoder =
            Self { input: input.clone(), source: Some(source), sink, chunk: Vec::new() };
        while !decoder.sink.mixer.has_audio() {
            if decoder.source.is_none() {
                let fault = decoder.sink.warnings.into_iter().next();
                return Err(fault.map_or(AudioError::NoAudioTrack, AudioError::Malformed));
            }
            decoder.advance()?;
        }
        Ok(decoder)
    }

    /// Does a bounded amount of work. An error ends the audio.
    fn advance(&mut self) -> Result<()> {
        let Some(source) = &mut self.source else { return Ok(()) };
        if self.sink.mixer.fill_gap() {
            return Ok(());
        }
        let step = contain_panic(|| source.step(&mut self.sink));
        if !matches!(step, Ok(Step::More)) {
            self.source = None;
            self.sink.mixer.flush();
        }
        step.map(drop)
    }
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").field("info", self.info()).finish_non_exhaustive()
    }
}
