//! The fallback for what the built-in decoders cannot read: ffmpeg, turning it into piped WAV.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread::{self, JoinHandle};

use super::DecodeOptions;
use super::bytes::{Input, Reader};
use super::container::{Chain, Source, Step, UNKNOWN_DATA};
use super::error::{AudioError, Result};
use super::sink::Sink;

/// Formats that hold their own audio. Those that name other files or hosts (hls, dash, concat,
/// sdp and so on) are absent, so no input can make ffmpeg open anything but that input.
const DEMUXERS: &str = "aac,ac3,aiff,amr,amrnb,amrwb,ape,asf,au,avi,caf,dsf,dts,dtshd,dv,eac3,\
    flac,flv,gsm,iff,ircam,loas,matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nut,ogg,\
    oma,qcp,rm,shn,tak,truehd,tta,voc,vqf,w64,wav,wtv,wv,xwma";
const COMPLAINT_BYTES: u64 = 2048;

/// A running ffmpeg. Dropping it ends the process.
pub struct Ffmpeg {
    child: Child,
    output: Chain,
    complaints: Option<JoinHandle<String>>,
    /// Why the built-in decoders gave up.
    refusal: Option<AudioError>,
}

/// Starts ffmpeg on `input`, or gives `refusal` back if ffmpeg cannot help.
pub fn take_over(input: &Input, refusal: AudioError, options: &DecodeOptions) -> Result<Ffmpeg> {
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
    if !worth_trying || !input.can_rewind() || (input.len().is_none() && !is_installed(program)) {
        return Err(refusal);
    }
    let mut child = match command(program, &input.path()?).spawn() {
        Ok(child) => child,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(refusal),
        Err(error) => {
            return Err(io::Error::new(error.kind(), format!("cannot run ffmpeg: {error}")).into());
        }
    };
    let stdout = child.stdout.take().expect("standard output is piped");
    let stderr = child.stderr.take().expect("standard error is piped");
    let output = Input::from_stream(stdout, 0);
    output.forgo_rewind();
    Ok(Ffmpeg {
        child,
        output: Chain::new(Reader::new(output)),
        complaints: Some(thread::spawn(|| drain(stderr))),
        refusal: Some(refusal),
    })
}

fn is_installed(program: &Path) -> bool {
    Command::new(program).arg("-version").stdin(Stdio::null()).output().is_ok()
}

fn command(program: &Path, file: &Path) -> Command {
    // With the prefix, no name can pass for an option or for another protocol's URL.
    let mut url = OsString::from("file:");
    url.push(file);
    let mut command = Command::new(program);
    command
        .args(["-nostdin", "-v", "error"])
        .args(["-protocol_whitelist", "file", "-format_whitelist", DEMUXERS])
        .arg("-i")
        .arg(url)
        // The filter fills gaps in the time stamps with silence.
        .args(["-map", "0:a:0", "-af", "aresample=async=1"])
        .args(["-c:a", "pcm_f32le", "-f", "wav", "pipe:1"])
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Keeps the start of ffmpeg's messages, and reads on so that it never blocks on a full pipe.
fn drain(mut stderr: ChildStderr) -> String {
    let mut start = Vec::new();
    // A failed read costs only the wording of an error.
    let _ = (&mut stderr).take(COMPLAINT_BYTES).read_to_end(&mut start);
    let _ = io::copy(&mut stderr, &mut io::sink());
    String::from_utf8_lossy(&start).into_owned()
}

/// The first message, without the "[codec @ address]" or "file:name:" in front of it.
fn first_complaint(messages: &str) -> Option<&str> {
    let line = messages.lines().find(|line| !line.trim().is_empty())?;
    let prefix_end = if line.starts_with("file:") { ": " } else { "] " };
    Some(line.rsplit(prefix_end).next()?.trim())
}

impl Ffmpeg {
    fn conclude(&mut self, sink: &mut Sink) -> Result<Step> {
        let status = self.child.wait()?;
        let messages = self.complaints.take().and_then(|thread| thread.join().ok());
        let complaint = messages.as_deref().and_then(first_complaint);
        if status.code().is_none_or(|code| code == 255) {
            // A signal ended it (it exits with 255 on those it catches): the file is not to blame.
            return Err(io::Error::other("ffmpeg was stopped before the end").into());
        }
        if sink.mixer.has_audio() {
            if complaint.is_some() || !status.success() {
                sink.warn(format!("ffmpeg met damage: {}", complaint.unwrap_or("it failed")));
            }
            return Ok(Step::End);
        }
        Err(match (self.refusal.take(), complaint) {
            (_, Some(text)) if text.contains("matches no streams") => AudioError::NoAudioTrack,
            (Some(AudioError::Unsupported { format, .. }), _) => AudioError::malformed(format!(
                "ffmpeg cannot read it as {format} ({})",
                complaint.unwrap_or("no audio came out")
            )),
            (refusal, _) => refusal.unwrap_or(AudioError::NoAudioTrack),
        })
    }
}

impl Source for Ffmpeg {
    fn step(&mut self, sink: &mut Sink) -> Result<Step> {
        if !sink.mixer.has_audio() && !sink.info.codec.is_empty() {
            let codec = match &self.refusal {
                Some(AudioError::Unsupported { format, .. }) => format,
                _ => "unknown",
            };
            let lossless = ["DSD", "Monkey's Audio", "Shorten", "TAK", "TTA", "TrueHD", "WavPack"];
            sink.describe_original(codec, lossless.contains(&codec), None);
        }
        match self.output.step(sink) {
            Ok(Step::End) | Err(AudioError::Empty) => self.conclude(sink),
            other => other,
        }
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // These fail only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
