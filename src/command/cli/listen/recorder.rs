//! Recording through an installed program, so that the build needs no sound system's headers.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{ChildStdout, Command, Stdio};

use anyhow::{Result, anyhow, bail};
use earmark::Interrupt;
use earmark::audio::cleanup::ChildProcess;
use earmark::audio::{PcmLayout, SampleFormat};
use serde_json::Value;

use super::capture::Capture;
use super::device::{Device, no_recording, unknown_device};

const NONE_INSTALLED: &str = "no recorder is installed; install pw-record (package pipewire-bin), \
    parec (pulseaudio-utils) or arecord (alsa-utils), or build earmark with `--features microphone`";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Recorder {
    PipeWire,
    PulseAudio,
    Alsa,
}

use Recorder::{Alsa, PipeWire, PulseAudio};

/// Sound servers come first: where one runs, it holds the hardware.
const RECORDERS: [Recorder; 3] = [PipeWire, PulseAudio, Alsa];

/// Every installed recorder's devices, each once.
pub fn devices() -> Result<Vec<Device>> {
    let installed: Vec<_> =
        RECORDERS.into_iter().filter(|recorder| recorder.help().is_some()).collect();
    if installed.is_empty() {
        bail!(NONE_INSTALLED);
    }
    let mut devices: Vec<Device> = Vec::new();
    for device in installed.into_iter().flat_map(Recorder::devices) {
        if devices.iter().all(|known| known.name != device.name) {
            devices.push(device);
        }
    }
    Ok(devices)
}

/// Starts the first recorder that works.
pub fn record(device: Option<&str>, seconds: f64, interrupt: &Interrupt) -> Result<Capture> {
    let (mut failures, mut any_is_installed) = (Vec::new(), false);
    for recorder in RECORDERS {
        let Some(help) = recorder.help() else { continue };
        any_is_installed = true;
        // A sound server may put its default in place of a device that it lacks. ALSA does not,
        // and takes more names than it lists.
        let is_listed = |name| recorder.devices().iter().any(|known| known.name == name);
        if recorder == Alsa || device.is_none_or(is_listed) {
            match start(recorder.command(device, &help), seconds, interrupt) {
                Ok(capture) => return Ok(capture),
                Err(error) => failures.push(format!("{}: {error}", recorder.program())),
            }
        }
    }
    Err(match device {
        _ if !any_is_installed => anyhow!(NONE_INSTALLED),
        Some(name) if failures.is_empty() => unknown_device(name),
        _ => no_recording(device, &failures.join("; ")),
    })
}

impl Recorder {
    fn program(self) -> &'static str {
        match self {
            PipeWire => "pw-record",
            PulseAudio => "parec",
            Alsa => "arecord",
        }
    }

    /// `None` if it is not installed.
    fn help(self) -> Option<String> {
        output_of(self.program(), &["--help"])
    }

    /// Asks for bare 16-bit stereo at 48 kHz, which every device can be converted to.
    fn command(self, device: Option<&str>, help: &str) -> Command {
        let mut command = Command::new(self.program());
        command.args(["--rate=48000", "--channels=2"]);
        match self {
            PipeWire => command
                .arg("--format=s16")
                // Before this flag came, a pipe got bare samples without it.
                .args(help.contains("--raw").then_some("--raw"))
                .args(device.map(|name| format!("--target={name}")))
                .arg("-"),
            PulseAudio => command
                .args(["--format=s16le", "--latency-msec=100"])
                .args(device.map(|name| format!("--device={name}"))),
            Alsa => {
                // Bare hardware would pick some other rate, and not say so in the samples.
                let converter = |name: &str| if name.starts_with("hw:") { "plug" } else { "" };
                command
                    .args(["--format=S16_LE", "--file-type=raw", "--quiet"])
                    .args(device.map(|name| format!("--device={}{name}", converter(name))))
            }
        };
        command
    }

    fn devices(self) -> Vec<Device> {
        let devices = match self {
            PipeWire => output_of("pw-dump", &[]).map(|dump| pipewire_sources(&dump)),
            PulseAudio => output_of("pactl", &["list", "sources"]).map(|list| pulse_sources(&list)),
            Alsa => output_of("arecord", &["--list-pcms"]).map(|list| alsa_devices(&list)),
        };
        devices.unwrap_or_default()
    }
}

fn output_of(program: &str, args: &[&str]) -> Option<String> {
    let output = Command::new(program).args(args).env("LC_ALL", "C").output().ok()?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn device(name: &str, description: &str) -> Device {
    Device { name: name.trim().to_owned(), description: description.trim().to_owned() }
}

fn pipewire_sources(dump: &str) -> Vec<Device> {
    let objects: Vec<Value> = serde_json::from_str(dump).unwrap_or_default();
    let source = |object: &Value| {
        let property = |key: &str| object["info"]["props"][key].as_str();
        property("media.class").filter(|class| class.starts_with("Audio/Source"))?;
        Some(device(property("node.name")?, property("node.description").unwrap_or_default()))
    };
    objects.iter().filter_map(source).collect()
}

fn pulse_sources(list: &str) -> Vec<Device> {
    let values = |key: &'static str| list.lines().filter_map(move |line| line.strip_prefix(key));
    values("\tName:").zip(values("\tDescription:")).map(|(name, text)| device(name, text)).collect()
}

/// Each name has indented lines of description under it.
fn alsa_devices(list: &str) -> Vec<Device> {
    let next_lines = list.lines().skip(1).chain([""]);
    let names =
        list.lines().zip(next_lines).filter(|(line, _)| !line.starts_with(' ') && *line != "null");
    names.map(|(name, next)| device(name, next.strip_prefix(' ').unwrap_or_default())).collect()
}

fn start(mut command: Command, seconds: f64, interrupt: &Interrupt) -> Result<Capture> {
    // Unlike a pipe, a file never fills up and stops the recorder.
    let stderr = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(stderr.try_clone()?);
    let process = ChildProcess::spawn(&mut command)?;
    let samples = process.child().stdout.take().expect("standard output is piped");
    let layout = PcmLayout::new(48_000, 2, SampleFormat::S16Le);
    Capture::start(process, Output { samples, stderr }, layout, seconds, interrupt)
}

/// A recorder's samples. It should never end, so its end is an error, whose cause is its last message.
struct Output {
    samples: ChildStdout,
    stderr: File,
}

impl Read for Output {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let count @ 1.. = self.samples.read(buffer)? {
            return Ok(count);
        }
        let mut stderr = Vec::new();
        self.stderr.rewind()?;
        self.stderr.read_to_end(&mut stderr)?;
        let stderr = String::from_utf8_lossy(&stderr);
        let last = stderr.trim().lines().last().unwrap_or("the recorder stopped");
        // arecord starts with its own name, and the function and line that failed.
        let cause = last.strip_prefix("arecord: ").and_then(|rest| rest.split_once(": "));
        Err(io::Error::other(cause.map_or(last, |(_, cause)| cause)))
    }
}
