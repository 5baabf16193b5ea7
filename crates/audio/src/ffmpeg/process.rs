//! Runs ffmpeg so that it can read one local file or pipe, and nothing else.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::Path;
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, Stdio};
use std::thread::{self, JoinHandle};

use crate::cleanup::ChildProcess;

/// Formats that hold their own audio. Those that name other files or hosts (hls, dash, concat,
/// sdp and so on) are absent, so no input can make ffmpeg open anything but that input.
const DEMUXERS: &str = "aac,ac3,aiff,amr,amrnb,amrwb,ape,asf,au,avi,caf,dsf,dts,dtshd,dv,eac3,\
    flac,flv,gsm,iff,ircam,loas,matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nut,ogg,\
    oma,qcp,rm,shn,spdif,tak,truehd,tta,voc,vqf,w64,wav,wtv,wv,xwma";
/// Log levels: for a listing, and for errors and warnings that are marked as such.
pub const LISTING: &str = "info";
pub const ERRORS: &str = "level+warning";
const MESSAGE_BYTES: u64 = 1 << 20;

pub fn is_installed(program: &Path) -> bool {
    Command::new(program).arg("-version").stdin(Stdio::null()).output().is_ok()
}

fn command(program: &Path, log_level: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-nostdin", "-hide_banner", "-v", log_level]).env("AV_LOG_FORCE_NOCOLOR", "1");
    command
}

/// A command that reads `file`, with time 0 this many seconds into it. The caller adds the output.
pub fn reading_file(program: &Path, file: &Path, log_level: &str, seconds: f64) -> Command {
    // With the prefix, no name can pass for an option or for another protocol's URL.
    let mut url = OsString::from("file:");
    url.push(file);
    let mut command = command(program, log_level);
    command.args(["-protocol_whitelist", "file", "-format_whitelist", DEMUXERS]);
    if seconds > 0.0 {
        command.arg("-ss").arg(seconds.to_string());
    }
    command.arg("-i").arg(url).stdin(Stdio::null());
    command
}

/// A command that reads what is written to [`Process::input`]. The caller adds the output.
pub fn reading_stream(program: &Path, log_level: &str) -> Command {
    let mut command = command(program, log_level);
    command.args(["-protocol_whitelist", "pipe", "-format_whitelist", DEMUXERS, "-i", "pipe:0"]);
    command.stdin(Stdio::piped());
    command
}

/// A command that reads a pipe, which is in `format`. The caller adds the output.
pub fn reading_pipe(program: &Path, pipe: impl Into<Stdio>, format: &str) -> Command {
    let mut command = command(program, ERRORS);
    command.args(["-protocol_whitelist", "pipe", "-f", format, "-i", "pipe:0"]).stdin(pipe);
    command
}

/// A running ffmpeg. Dropping it ends the process.
pub struct Process {
    child: ChildProcess,
    messages: Option<JoinHandle<String>>,
}

pub struct Exit {
    pub is_success: bool,
    /// What it wrote to standard error.
    pub messages: String,
}

impl Process {
    pub fn start(command: &mut Command) -> io::Result<(Self, ChildStdout)> {
        let child = ChildProcess::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        let stdout = child.child().stdout.take().expect("standard output is piped");
        let stderr = child.child().stderr.take().expect("standard error is piped");
        Ok((Self { child, messages: Some(thread::spawn(|| drain(stderr))) }, stdout))
    }

    pub fn input(&mut self) -> ChildStdin {
        self.child.child().stdin.take().expect("standard input is piped, and taken once")
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.child.child().try_wait(), Ok(None))
    }

    pub fn wait(&mut self) -> io::Result<Exit> {
        let messages = self.messages.take().and_then(|thread| thread.join().ok());
        let status = self.child.wait()?;
        if status.code().is_none_or(|code| code == 255) {
            // A signal ended it (it exits with 255 on those it catches): the file is not to blame.
            return Err(io::Error::other("ffmpeg was stopped before the end"));
        }
        Ok(Exit { is_success: status.success(), messages: messages.unwrap_or_default() })
    }
}

impl Exit {
    /// The first error, without the "[codec @ address]" or "file:name:" in front of it.
    pub fn first_error(&self) -> Option<&str> {
        let is_error =
            |line: &&str| line.starts_with(|it| it != ' ') && !line.contains("[warning] ");
        let line = self.messages.lines().find(is_error)?;
        let names_input = line.contains("] file:") || line.contains("] pipe:");
        Some(line.rsplit(if names_input { ": " } else { "] " }).next()?.trim())
    }

    /// What ffmpeg only warned of, though audio may be lost by it.
    pub fn losses(&self) -> impl Iterator<Item = &'static str> {
        const JOINED: &str = "another file is joined to it, and may be left out";
        [
            ("New audio stream", "an audio track that starts later is left out"),
            ("File extends beyond end of segment", JOINED),
            ("Found duplicated MOOV", JOINED),
        ]
        .into_iter()
        .filter_map(|(words, loss)| self.messages.contains(words).then_some(loss))
    }
}

/// Keeps the start of ffmpeg's messages, and reads on so that it never blocks on a full pipe.
fn drain(mut stderr: ChildStderr) -> String {
    let mut start = Vec::new();
    // A failed read costs only the wording of an error.
    let _ = (&mut stderr).take(MESSAGE_BYTES).read_to_end(&mut start);
    let _ = io::copy(&mut stderr, &mut io::sink());
    String::from_utf8_lossy(&start).into_owned()
}
