//! Asks ffmpeg what an input holds, and starts it on the track and the time that are wanted.

use std::io;
use std::path::Path;
use std::process::{ChildStdout, Command};
use std::sync::mpsc::Receiver;

use super::feed::Feed;
use super::lead_in;
use super::listing::{AudioStream, Listing};
use super::process::{self, Exit, Process};
use crate::audio_track;
use crate::error::{AudioError, Result};
use crate::options::DecodeOptions;
use crate::signal::Bitstream;
use crate::sink::PRE_ROLL_SECONDS;
use crate::tags::Tags;

const TO_WAV: [&str; 5] = ["-c:a", "pcm_f32le", "-f", "wav", "pipe:1"];
/// The containers in which ffmpeg finds a time exactly. In others it guesses from the bit rate.
const SEEKABLE: [&str; 6] = ["ape", "matroska", "mov", "tta", "w64", "wv"];

/// An ffmpeg that is writing WAV.
pub struct Launch {
    decoder: Process,
    /// For compressed audio that is stored as PCM: the process that feeds it to the decoder.
    _unpacker: Option<Process>,
    /// For a stream: why it could not be read to its end.
    failure: Option<Receiver<io::Error>>,
    /// What is being decoded, until the sink has been told.
    pub stream: Option<AudioStream>,
    /// How much of the output comes before time 0.
    pub lead_in_seconds: f64,
    /// How much of the audio comes before the output.
    pub skipped_seconds: f64,
    /// For the fields that WAV cannot carry.
    pub tags: Tags,
    pub audio_tracks: usize,
    pub has_video: bool,
}

impl Launch {
    pub fn on_file(
        program: &Path,
        file: &Path,
        bitstream: Option<Bitstream>,
        options: &DecodeOptions,
    ) -> Result<(Self, ChildStdout)> {
        let (mut lister, _) = Process::start(&mut process::reading_file(program, file, "info"))?;
        let listing = Listing::parse(&lister.wait()?.messages);
        let mut stream = choose(&listing, options)?;
        let lead_in_seconds = match (listing.format.as_str(), &stream, listing.video) {
            ("mov", Some(audio), Some(video)) => {
                lead_in::seconds(program, file, audio.index, video)?
            }
            _ => 0.0,
        };
        // ffmpeg notices such audio by itself only in WAV, where it then lists the true codec.
        let bitstream = bitstream.filter(|_| stream.as_ref().is_some_and(|it| it.is_lossless));
        let skipped_seconds = match bitstream.is_none() && lead_in_seconds == 0.0 {
            true => seconds_to_seek(&listing, options),
            false => 0.0,
        };
        let mut command = process::reading_file_from(program, file, "error", skipped_seconds);
        add_track(&mut command, stream.as_ref());

        let mut unpacker = None;
        if let Some(bitstream) = bitstream {
            let (process, samples) = Process::start(command.args(["-f", "s16le", "pipe:1"]))?;
            (unpacker, command) = (Some(process), decoding_bitstream(program, samples, bitstream));
            let codec = bitstream.name().to_owned();
            stream =
                stream.map(|it| AudioStream { codec, is_lossless: false, bit_rate: None, ..it });
        } else {
            add_timed_output(&mut command, &listing);
        }
        let (launch, wav) = Self::start(&mut command, stream, listing)?;
        Ok((Self { _unpacker: unpacker, lead_in_seconds, skipped_seconds, ..launch }, wav))
    }

    pub fn on_stream(
        program: &Path,
        mut feed: Feed,
        options: &DecodeOptions,
    ) -> Result<(Self, ChildStdout)> {
        let (mut lister, _) = Process::start(&mut process::reading_stream(program, "info"))?;
        feed.lend_start(lister.input(), || lister.has_ended());
        let listing = Listing::parse(&lister.wait()?.messages);
        let stream = choose(&listing, options)?;
        let mut command = process::reading_stream(program, "error");
        add_track(&mut command, stream.as_ref());
        add_timed_output(&mut command, &listing);
        let (mut launch, wav) = Self::start(&mut command, stream, listing)?;
        launch.failure = Some(feed.pour(launch.decoder.input()));
        Ok((launch, wav))
    }

    fn start(
        command: &mut Command,
        stream: Option<AudioStream>,
        listing: Listing,
    ) -> io::Result<(Self, ChildStdout)> {
        let (decoder, wav) = Process::start(command)?;
        let launch = Self {
            decoder,
            _unpacker: None,
            failure: None,
            stream,
            lead_in_seconds: 0.0,
            skipped_seconds: 0.0,
            audio_tracks: listing.audio.len(),
            has_video: listing.video.is_some(),
            tags: listing.tags,
        };
        Ok((launch, wav))
    }

    pub fn wait(&mut self) -> io::Result<Exit> {
        let exit = self.decoder.wait()?;
        self.failure.as_ref().and_then(|failure| failure.try_recv().ok()).map_or(Ok(exit), Err)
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

fn add_track(command: &mut Command, stream: Option<&AudioStream>) {
    let selector = stream.map_or("0:a:0".to_owned(), |stream| format!("0:{}", stream.index));
    command.args(["-map", &selector]);
}

/// Asks for WAV in which gaps in the time stamps are silence, and time 0 is a video's start.
fn add_timed_output(command: &mut Command, listing: &Listing) {
    if let Some(video) = listing.video {
        command.args(["-af", "aresample=async=1:first_pts=0"]).args(TO_WAV);
        // In MPEG-TS, ffmpeg counts time from the first of the streams that it is asked for.
        if listing.format.starts_with("mpeg") {
            command.args([
                "-map",
                &format!("0:{video}"),
                "-c",
                "copy",
                "-frames",
                "1",
                "-f",
                "null",
                "-",
            ]);
        }
    } else if listing.format == "flac" {
        // Without a header, ffmpeg gets the stamps wrong, and would drop audio to keep to them.
        command.args(TO_WAV);
    } else {
        command.args(["-af", "aresample=async=1"]).args(TO_WAV);
    }
}

fn decoding_bitstream(program: &Path, samples: ChildStdout, bitstream: Bitstream) -> Command {
    let format = match bitstream {
        Bitstream::Dts => "dts",
        Bitstream::Spdif => "spdif",
    };
    let mut command = process::reading_pipe(program, samples, format);
    command.args(TO_WAV);
    command
}
