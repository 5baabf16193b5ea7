//! The stages, wired together.

use std::io::Read;
use std::path::Path;

use super::bytes::{Input, Reader};
use super::codec::PcmLayout;
use super::container::{Chain, Source, Step};
use super::error::{AudioError, Result, contain_panic};
use super::ffmpeg::{self, Ffmpeg};
use super::options::DecodeOptions;
use super::sink::{AudioInfo, Sink};

/// Files are handed on in chunks of about this many samples; streams as soon as there are any.
const CHUNK_SAMPLES: usize = 4096;
/// How much of a file is decoded at most before any is handed on.
const LOOK_AHEAD_SECONDS: usize = 30;

/// Decodes a file or a stream to mono samples, in constant memory.
///
/// The format is told by content. Sample 0 is the first sample that was encoded, whatever delay
/// the codec adds, or the first picture of a video whose sound starts late. Audio lost to damage is
/// replaced by silence, and reported in [`warnings`](Self::warnings). Every sample is finite.
///
/// ```no_run
/// use earmark_audio::{DecodeOptions, Decoder};
///
/// let mut decoder = Decoder::open("song.flac".as_ref(), &DecodeOptions::new(8000))?;
/// println!("{:?}", decoder.info().tags.title);
/// while let Some(chunk) = decoder.next_chunk()? {
///     println!("{} more samples", chunk.len());
/// }
/// # Ok::<(), earmark_audio::AudioError>(())
/// ```
///
/// # Errors
///
/// Opening fails, with an [`AudioError`] that names the cause, if no audio at all can be decoded.
/// After that only [`AudioError::Io`] and [`AudioError::OverLimit`] are errors.
pub struct Decoder {
    input: Input,
    /// `None` once the audio has ended.
    source: Option<Box<dyn Source>>,
    sink: Sink,
    options: DecodeOptions,
    /// The samples that were handed on last, by channel.
    chunk: Vec<Vec<f32>>,
    /// Until the end that was asked for.
    samples_left: u64,
}

impl Decoder {
    /// Opens a file. A named pipe or a device is read as by [`from_stream`](Self::from_stream).
    pub fn open(path: &Path, options: &DecodeOptions) -> Result<Self> {
        Self::new(Input::open(path, options.spool_limit)?, options)
    }

    /// Reads a stream, which may be endless, and waits for its first audio.
    ///
    /// MP4, CAF and most formats that need ffmpeg are first copied to a temporary file. MPEG-TS is not.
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

    /// Reads bare interleaved samples, which may be endless. Reads none but those before the start.
    pub fn from_pcm(
        reader: impl Read + Send + 'static,
        layout: PcmLayout,
        options: &DecodeOptions,
    ) -> Result<Self> {
        options.check()?;
        layout.check()?;
        options.check_channel(layout.channels.into())?;
        let input = Input::from_stream(reader, options.spool_limit);
        input.forgo_rewind();
        let mut sink = Sink::new(options);
        sink.bitstream.give_up();
        let chain = Chain::of_pcm(Reader::new(input.clone()), layout, &mut sink)?;
        Self::on(input, chain, sink, options).keep_to_part()
    }

    /// The next samples, never none of them, or `None` at the end.
    pub fn next_chunk(&mut self) -> Result<Option<&[f32]>> {
        Ok(self.next_channels()?.map(|channels| &channels[0][..]))
    }

    /// The same for each channel, all equally long. There is one unless
    /// [`DecodeOptions::channels_apart`] asks for more.
    #[doc(hidden)]
    pub fn next_channels(&mut self) -> Result<Option<&[Vec<f32>]>> {
        self.decode_until(if self.input.len().is_some() { CHUNK_SAMPLES } else { 1 })?;
        let mixer = &mut self.sink.timeline.mixer;
        let count = self.samples_left.min(mixer.ready() as u64);
        mixer.take(&mut self.chunk);
        self.chunk.iter_mut().for_each(|channel| channel.truncate(count as usize));
        self.samples_left -= count;
        if self.samples_left == 0 {
            self.source = None;
        }
        if mixer.met_invalid_samples() {
            self.sink.warn("infinite or undefined samples were replaced by silence".to_owned());
        }
        Ok((count > 0).then_some(&self.chunk))
    }

    /// All the samples that are left. A small file can hold hours, so bound a stranger's with
    /// [`next_chunk`](Self::next_chunk) instead.
    ///
    /// # Errors
    ///
    /// Those of [`next_chunk`](Self::next_chunk).
    pub fn read_to_end(&mut self) -> Result<Vec<f32>> {
        let mut samples = Vec::new();
        while let Some(chunk) = self.next_chunk()? {
            samples.extend_from_slice(chunk);
        }
        Ok(samples)
    }

    /// The samples a second that it gives.
    pub fn rate(&self) -> u32 {
        self.sink.output_rate().unwrap_or(self.sink.info.sample_rate)
    }

    /// The time in the file of the first sample that it gives: see [`DecodeOptions::start_at`].
    pub fn start_seconds(&self) -> f64 {
        self.sink.start_seconds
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
        options.check()?;
        let chain = Chain::new(Reader::new(input.clone()));
        let mut decoder = Self::on(input, chain, Sink::new(options), options);
        match decoder.start().or_else(|refusal| decoder.start_ffmpeg(refusal, options)) {
            // What ffmpeg decoded, from WavPack for instance, needs decoding once more.
            Err(refusal) if ffmpeg::is_bitstream(&refusal) => {
                decoder.start_ffmpeg(refusal, options)
            }
            outcome => outcome,
        }?;
        let format = decoder.sink.timeline.mixer.input_format();
        options.check_channel(format.map_or(0, |format| format.channels))?;
        decoder.input.forgo_rewind();
        decoder.keep_to_part()
    }

    fn on(input: Input, chain: Chain, sink: Sink, options: &DecodeOptions) -> Self {
        Self {
            input,
            source: Some(Box::new(chain)),
            sink,
            options: options.clone(),
            chunk: Vec::new(),
            samples_left: !0,
        }
    }

    /// Moves on to the start that was asked for, and notes the end.
    fn keep_to_part(mut self) -> Result<Self> {
        let DecodeOptions { start_seconds, end_seconds, .. } = self.options;
        self.samples_left = ((end_seconds - start_seconds) * f64::from(self.rate())).round() as u64;
        if start_seconds > 0.0 && !self.decode_until(1)? {
            return Err(AudioError::ends_at(self.sink.timeline.seconds()));
        }
        Ok(self)
    }

    /// Returns whether so many samples are ready, which they are unless the audio ends first.
    fn decode_until(&mut self, samples: usize) -> Result<bool> {
        while self.sink.timeline.mixer.ready() < samples {
            if self.source.is_none() {
                return Ok(false);
            }
            self.advance().or_else(|error| self.keep_audio_before(error))?;
        }
        Ok(true)
    }

    /// Begins again with ffmpeg, and keeps only the tags that were found.
    fn start_ffmpeg(&mut self, refusal: AudioError, options: &DecodeOptions) -> Result<()> {
        self.source = Some(Box::new(Ffmpeg::take_over(&self.input, refusal, options)?));
        let tags = std::mem::replace(&mut self.sink, Sink::new(options)).info.tags;
        self.sink.tag(tags);
        self.start()
    }

    /// Decodes up to the first audio: only that proves that the source can read the input.
    fn start(&mut self) -> Result<()> {
        while !self.sink.has_audio() {
            if self.source.is_none() {
                let fault = self.sink.warnings.first().cloned();
                return Err(fault.map_or(AudioError::NoAudioTrack, AudioError::Malformed));
            }
            self.advance()?;
        }
        while self.source.is_some() && self.may_be_bitstream() {
            match self.advance() {
                Err(refusal @ AudioError::Unsupported { .. }) => return Err(refusal),
                outcome => outcome.or_else(|error| self.keep_audio_before(error))?,
            }
        }
        Ok(())
    }

    /// Whether to hold the first samples back, since they may yet turn out not to be audio.
    fn may_be_bitstream(&self) -> bool {
        let Sink { bitstream, timeline, .. } = &self.sink;
        let is_silent_stream = self.input.len().is_none() && bitstream.has_only_met_silence();
        let has_room = timeline.mixer.ready() < LOOK_AHEAD_SECONDS * self.rate() as usize;
        bitstream.is_searching() && has_room && !is_silent_stream
    }

    /// Makes a warning of a fault in the data, since the audio before it is of use.
    fn keep_audio_before(&mut self, error: AudioError) -> Result<()> {
        match error {
            AudioError::Io(_) | AudioError::OverLimit(_) => return Err(error),
            AudioError::Malformed(cause) => {
                self.sink.warn_here(&format!("unreadable ({cause}) from the point"));
            }
            error => self.sink.warn_here(&format!("the rest is left out ({error})")),
        }
        Ok(())
    }

    /// Does a bounded amount of work. An error ends the audio.
    fn advance(&mut self) -> Result<()> {
        let Some(source) = &mut self.source else { return Ok(()) };
        if self.sink.timeline.fill_gap() {
            return Ok(());
        }
        let step = contain_panic(|| source.step(&mut self.sink)).or_else(|error| {
            let Some(rest) = source.refused_rest(&error, &self.sink) else { return Err(error) };
            let seconds = self.sink.timeline.seconds();
            *source = Box::new(Ffmpeg::take_rest(rest, seconds, error, &self.options)?);
            Ok(Step::More)
        });
        if !matches!(step, Ok(Step::More)) {
            self.source = None;
            self.sink.timeline.mixer.flush();
        }
        step.map(drop)
    }
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").field("info", self.info()).finish_non_exhaustive()
    }
}
