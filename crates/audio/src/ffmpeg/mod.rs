//! The fallback for what the built-in decoders cannot read: ffmpeg, turning it into piped WAV.

mod lead_in;
mod listing;
mod process;

use std::io;
use std::path::Path;
use std::process::{ChildStdout, Command};

use super::audio_track;
use super::bytes::{Input, Reader};
use super::container::{Chain, Source, Step, UNKNOWN_DATA};
use super::error::{AudioError, Result};
use super::options::DecodeOptions;
use super::signal::Bitstream;
use super::sink::Sink;
use super::tags::Tags;
use listing::AudioStream;
pub use listing::Listing;
use process::Process;

const TO_WAV: [&str; 5] = ["-c:a", "pcm_f32le", "-f", "wav", "pipe:1"];

pub struct Ffmpeg {
    decoder: Process,
    /// For compressed audio that is stored as PCM: the process that feeds it to the decoder.
    _unpacker: Option<Process>,
    output: Chain,
    /// What is being decoded, until the sink has been told.
    stream: Option<AudioStream>,
    /// How much of the output comes before time 0.
    lead_in_seconds: f64,
    /// For the fields that WAV cannot carry.
    tags: Tags,
    /// Why the built-in decoders gave up.
    refusal: Option<AudioError>,
}

impl Ffmpeg {
    /// Starts ffmpeg on `input`, or gives `refusal` back if ffmpeg cannot help.
    pub fn take_over(input: &Input, refusal: AudioError, options: &DecodeOptions) -> Result<Self> {
        use AudioError::{Malformed, NoAudioTrack, NotAudio, Unsupported};
        let worth_trying = matches!(
            refusal,
            Unsupported { .. } | Malformed(_) | NoAudioTrack | NotAudio(UNKNOWN_DATA)
        );
        let Some(program) = &options.ffmpeg else {
            return Err(match refusal {
                Unsupported { format, .. } => {
                    Unsupported { format, remedy: "it needs ffmpeg, which is turned off" }
                }
                other => other,
            });
        };
        // Asking first spares an endless stream from being spooled in vain.
        let is_in_vain = || input.len().is_none() && !process::is_installed(program);
        if !worth_trying || !input.can_rewind() || is_in_vain() {
            return Err(refusal);
        }
        match Self::start(program, &input.path()?, bitstream_of(&refusal)) {
            Ok(ffmpeg) => Ok(Self { refusal: Some(refusal), ..ffmpeg }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Err(refusal),
            Err(error) => {
                Err(io::Error::new(error.kind(), format!("cannot run ffmpeg: {error}")).into())
            }
        }
    }

    fn start(program: &Path, file: &Path, bitstream: Option<Bitstream>) -> io::Result<Self> {
        let (mut lister, _) = Process::start(&mut process::reading_file(program, file, "info"))?;
        let listing = Listing::parse(&lister.wait()?.messages);
        // With no stream to choose, ffmpeg is still run, for its message.
        let stream = audio_track::choose(listing.audio.iter().map(|it| (it, it.disposition))).ok();
        let mut stream = stream.cloned();
        let selector = stream.as_ref().map_or("0:a:0".to_owned(), |it| format!("0:{}", it.index));
        let mut command = process::reading_file(program, file, "error");
        command.args(["-map", &selector]);

        let lead_in_seconds = match (listing.format.as_str(), &stream, listing.video) {
            ("mov", Some(audio), Some(video)) => {
                lead_in::seconds(program, file, audio.index, video)?
            }
            _ => 0.0,
        };

        // ffmpeg notices such audio by itself only in WAV, where it then lists the true codec.
        let is_disguised = stream.as_ref().is_some_and(|stream| stream.is_lossless);
        let mut unpacker = None;
        if let Some(bitstream) = bitstream.filter(|_| is_disguised) {
            let (process, samples) = Process::start(command.args(["-f", "s16le", "pipe:1"]))?;
            (unpacker, command) = (Some(process), decoding_bitstream(program, samples, bitstream));
            let codec = bitstream.name().to_owned();
            stream =
                stream.map(|it| AudioStream { codec, is_lossless: false, bit_rate: None, ..it });
        } else {
            add_timed_output(&mut command, &listing);
        }
        let (decoder, wav) = Process::start(&mut command)?;
        let wav = Input::from_stream(wav, 0);
        wav.forgo_rewind();
        let output = Chain::new(Reader::new(wav));
        Ok(Self {
            decoder,
            _unpacker: unpacker,
            output,
            stream,
            lead_in_seconds,
            tags: listing.tags,
            refusal: None,
        })
    }

    fn conclude(&mut self, sink: &mut Sink) -> Result<Step> {
        let exit = self.decoder.wait()?;
        let message = exit.first_message();
        if sink.mixer.has_audio() {
            if message.is_some() || !exit.is_success {
                sink.warn(format!("ffmpeg met damage: {}", message.unwrap_or("it failed")));
            }
            return Ok(Step::End);
        }
        Err(match (self.refusal.take(), message) {
            (_, Some(text)) if text.contains("matches no streams") => AudioError::NoAudioTrack,
            (Some(AudioError::Unsupported { format, .. }), Some(text)) if !lacks_decoder(text) => {
                AudioError::malformed(format!("ffmpeg cannot read it as {format} ({text})"))
            }
            (Some(AudioError::Unsupported { format, .. }), _) => {
                let remedy = "this ffmpeg gets no audio from it either, but a newer one may";
                AudioError::Unsupported { format, remedy }
            }
            (refusal, _) => refusal.unwrap_or(AudioError::NoAudioTrack),
        })
    }
}

fn lacks_decoder(message: &str) -> bool {
    ["not implemented", "Decoder (codec", "no decoder found"]
        .iter()
        .any(|words| message.contains(words))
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

/// Whether the refusal is of compressed audio that is stored as PCM.
pub fn is_bitstream(refusal: &AudioError) -> bool {
    bitstream_of(refusal).is_some()
}

fn bitstream_of(refusal: &AudioError) -> Option<Bitstream> {
    let AudioError::Unsupported { format, .. } = refusal else { return None };
    Bitstream::ALL.into_iter().find(|bitstream| bitstream.name() == format)
}

impl Source for Ffmpeg {
    fn step(&mut self, sink: &mut Sink) -> Result<Step> {
        let step = match self.output.step(sink) {
            Ok(Step::End) | Err(AudioError::Empty) => return self.conclude(sink),
            step => step?,
        };
        // The first step reads only the WAV header.
        if let Some(stream) = self.stream.take() {
            sink.describe_original(&stream.codec, stream.is_lossless, stream.bit_rate);
            sink.mixer.shift(-self.lead_in_seconds);
            sink.tag(std::mem::take(&mut self.tags));
        }
        Ok(step)
    }
}
