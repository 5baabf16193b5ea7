//! `earmark listen`

mod capture;
mod device;
mod meter;
#[cfg_attr(feature = "microphone", path = "native.rs")]
#[cfg_attr(not(feature = "microphone"), path = "recorder.rs")]
mod microphone;

use anyhow::{Error, Result};
use earmark::{Clip, Library, Listener, MatchOptions};

use super::options::{Search, Source, within};
use super::{Status, interrupt, matching, output};
use capture::Capture;
use meter::Meter;

#[derive(clap::Args)]
pub struct Args {
    /// Give up after this many seconds
    #[arg(long, value_name = "N", default_value_t = 15.0, value_parser = within(1.0, 600.0))]
    seconds: f64,

    /// Record from this device instead of the default one
    #[arg(long, value_name = "NAME", env = "EARMARK_DEVICE")]
    device: Option<String>,

    /// Show the devices that can record, and stop
    #[arg(long)]
    list_devices: bool,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    source: Source,
}

pub fn run(args: &Args) -> Result<Status> {
    let json = args.source.common.json;
    if args.list_devices {
        return list_devices(json);
    }
    let (library, failed) = args.source.open()?;
    let interrupt = interrupt::on_ctrl_c();
    let capture = microphone::record(args.device.as_deref(), args.seconds, &interrupt)?;
    let identification = listen(&library, capture, args.seconds, args.search.options())?;
    let clip = args.device.as_deref().unwrap_or("microphone");
    matching::print(clip, &identification, json)?;
    Ok(Status::of_search(!identification.matches.is_empty(), failed))
}

fn listen(
    library: &Library,
    mut capture: Capture,
    seconds: f64,
    options: MatchOptions,
) -> Result<earmark::Identification> {
    let mut listener = Listener::new(library, Clip::SAMPLE_RATE, seconds, &options)?;
    let mut meter = Meter::new(seconds)?;
    loop {
        let warn = |error: &Error| meter.warn(&format!("the recording ended early: {error}"));
        let Ok(Some(samples)) = capture.next().inspect_err(warn) else { break };
        meter.show(&samples);
        if listener.push(&samples)?.is_some() {
            break;
        }
    }
    drop(capture);
    meter.finish();
    Ok(listener.finish()?)
}

fn list_devices(json: bool) -> Result<Status> {
    let devices = microphone::devices()?;
    let width = devices.iter().map(|device| device.name.chars().count()).max().unwrap_or(0);
    for device in &devices {
        let words = format!("{:width$}  {}", device.name, device.description);
        output::result(json, device, words.trim_end())?;
    }
    if devices.is_empty() {
        output::note("earmark: there is no device to record from; is a microphone plugged in?");
    }
    Ok(Status::of_search(!devices.is_empty(), false))
}
