//! Asks ffmpeg what an input holds, and starts it on the track and the time that are wanted.

use std::io;
use std::path::Path;
use std::process::Command;
use std::sync::mpsc::Receiver;

use super::feed::Feed;
use super::lead_in;
use super::listing::{AudioStream, Listing};
use super::output::{Origin, Output};
use super::process::{self, ERRORS, Exit, LISTING, Process};
use crate::audio_track;
use crate::container::Step;
use crate::error::{AudioError, Result};
use crate::options::DecodeOptions;
use crate::signal::Bitstream;
use crate::sink::{PRE_ROLL_SECONDS, Sink};

/// The containers in which ffmpeg finds a time exactly. In others it guesses from the bit rate.
const SEEKABLE: [&str; 6] = ["ape", "matroska", "mov", "tta", "w64", "wv"];
/// Stamps the audio by counting its samples.
const COUNT_SAMPLES: [&str; 2] = ["-af", "asetpts=N/SR/TB"];
/// A track that ends this long before its file may have gone on in another.
const EARLY_END_SECONDS: f64 = 2.0;

/// One ffmpeg that decodes a whole input.
pub struct Launch {
    output: Output,
    listing: Listing,
    /// For compressed audio that is stored as PCM: the process that feeds it to the decoder.
    _unpacker: Option<Process>,
    /// For a stream: why it could not be read to its end.
    failure: Option<Receiver<io::Error>>,
}

impl Launch {
    pub fn on_file(
        program: &Path,
        file: &Path,
        bitstream: Option<Bitstream>,
        options: &DecodeOptions,
    ) -> Result<Self> {
        let (mut lister, _) =
            Process::start(&mut process::reading_file(program, file, LISTING, 0.0))?;
        let listing = Listing::parse(&lister.wait()?.messages);
        let stream = choose(&listing, options)?;
        // ffmpeg notices such audio by itself only in WAV, where it then lists the true codec.
        if let Some((bitstream, pcm)) = bitstream.zip(stream.clone().filter(|it| it.is_lossless)) {
            return Self::on_bitstream(program, file, bitstream, pcm, listing);
        }
        let lead_in = match (listing.format.as_str(), &stream, &listing.video) {
            ("mov", Some(audio), Some(video)) => {
                lead_in::seconds(program, file, audio.index, video.index)?
            }
            _ => 0.0,
        };
        let skipped = if lead_in == 0.0 { seconds_to_seek(&listing, options) } else { 0.0 };
        let command = process::reading_file(program, file, ERRORS, skipped);
        Self::start(command, stream, listing, skipped - lead_in)
    }

    /// Decodes a stream whose audio starts at `start_seconds`.
    pub fn on_stream(
        program: &Path,
        mut feed: Feed,
        start_seconds: f64,
        options: &DecodeOptions,
    ) -> Result<Self> {
        let (mut lister, _) = Process::start(&mut process::reading_stream(program, LISTING))?;
        feed.write_start_to(lister.input(), || lister.has_ended());
        let listing = Listing::parse(&lister.wait()?.messages);
        let stream = choose(&listing, options)?;
        let command = process::reading_stream(program, ERRORS);
        let mut launch = Self::start(command, stream, listing, start_seconds)?;
        launch.failure = Some(feed.write_all_to(launch.output.process.input()));
        Ok(launch)
    }

    fn on_bitstream(
        program: &Path,
        file: &Path,
        bitstream: Bitstream,
        pcm: AudioStream,
        listing: Listing,
    ) -> Result<Self> {
        let mut unpack = process::reading_file(program, file, ERRORS, 0.0);
        unpack.args(["-map", &format!("0:{}", pcm.index), "-f", "s16le", "pipe:1"]);
        let (unpacker, samples) = Process::start(&mut unpack)?;
        let format = match bitstream {
            Bitstream::Dts => "dts",
            Bitstream::Spdif => "spdif",
        };
        let mut command = process::reading_pipe(program, samples, format);
        command.args(COUNT_SAMPLES);
        let stream = AudioStream { codec: bitstream.name().to_owned(), ..AudioStream::default() };
        let output = Output::start(command, Some(stream), Origin::FirstSample(0.0), &[])?;
        Ok(Self { output, listing, _unpacker: Some(unpacker), failure: None })
    }

    /// The first picture, or else the first sample, is put at `start_seconds`.
    fn start(
        mut command: Command,
        stream: Option<AudioStream>,
        listing: Listing,
        start_seconds: f64,
    ) -> Result<Self> {
        let track = stream.as_ref().map_or("0:a:0".to_owned(), |it| format!("0:{}", it.index));
        command.args(["-map", &track]);
        if listing.format == "flac" {
            // Without a header, ffmpeg gets the stamps wrong.
            command.args(COUNT_SAMPLES);
        }
        let origin = match listing.video {
            Some(_) => Origin::StampZero(start_seconds),
            None => Origin::FirstSample(start_seconds),
        };
        // In MPEG, ffmpeg counts time from the first of the streams that it is asked for. It
        // cannot copy a picture of unknown size.
        let picture = listing.video.filter(|it| it.has_size && listing.format.starts_with("mpeg"));
        let picture = picture.map(|it| format!("-map 0:{} -c copy -frames 1 -f null -", it.index));
        let more: Vec<&str> = picture.iter().flat_map(|args| args.split(' ')).collect();
        let output = Output::start(command, stream, origin, &more)?;
        Ok(Self { output, listing, _unpacker: None, failure: None })
    }

    /// Puts one block into `sink`. At the end, tells how ffmpeg ended.
    pub fn step(&mut self, sink: &mut Sink) -> Result<Option<Exit>> {
        let Listing { audio, video, seconds, format, tags } = &mut self.listing;
        sink.count_tracks(audio.len(), video.is_some());
        if self.output.step(sink)? == Step::More {
            // The listing cuts long values short, so it has only the last word.
            sink.info.tags.fill_from(std::mem::take(tags));
            return Ok(None);
        }
        let exit = self.output.finish(sink)?;
        if let Some(error) = self.failure.as_ref().and_then(|failure| failure.try_recv().ok()) {
            return Err(error.into());
        }
        let ends_early = *seconds > Some(sink.timeline.seconds() + EARLY_END_SECONDS);
        exit.losses().for_each(|loss| sink.warn(loss.to_owned()));
        if ends_early && format == "mpeg" && audio.len() > 1 {
            sink.warn_here("other audio tracks may go on, but this one ends");
        }
        Ok(Some(exit))
    }
}

/// With no stream to choose, ffmpeg is still run, for its message.
fn choose(listing: &Listing, options: &DecodeOptions) -> Result<Option<AudioStream>> {
    let streams = listing.audio.iter().map(|stream| (stream, stream.disposition));
    match audio_track::choose(streams, options.audio_track) {
        Err(AudioError::NoAudioTrack) => Ok(None),
        chosen => chosen.map(|stream| Some(stream.clone())),
    }
}

/// How far into the file ffmpeg may start. Some audio must be left, or it would seem to have none.
fn seconds_to_seek(listing: &Listing, options: &DecodeOptions) -> f64 {
    // Otherwise time 0 is the start of the chosen track, which need not be that of the file.
    let starts_with_file = listing.video.is_some() || listing.audio.len() == 1;
    let is_seekable = starts_with_file && SEEKABLE.contains(&listing.format.as_str());
    let length = listing.seconds.filter(|_| is_seekable).unwrap_or(0.0);
    (options.start_seconds.min(length) - PRE_ROLL_SECONDS).floor().max(0.0)
}
