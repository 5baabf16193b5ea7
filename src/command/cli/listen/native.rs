//! Recording through the system's audio API.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver};

use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, SizedSample};
use earmark::Interrupt;
use earmark::audio::{PcmLayout, SampleFormat};

use super::capture::Capture;
use super::device::{Device, no_recording, unknown_device};

/// Several seconds of the device's buffers, so that its callback never has to wait.
const QUEUED_BUFFERS: usize = 1024;

pub fn devices() -> Result<Vec<Device>> {
    let devices = cpal::default_host().input_devices().context("cannot list the devices")?;
    Ok(devices
        .filter_map(|device| describe(&device))
        .filter(|device| device.name != "null")
        .collect())
}

fn describe(device: &cpal::Device) -> Option<Device> {
    let description = device.description().map(|text| text.name().to_owned()).unwrap_or_default();
    Some(Device { name: device.id().ok()?.id().to_owned(), description })
}

pub fn record(name: Option<&str>, seconds: f64, interrupt: &Interrupt) -> Result<Capture> {
    let host = cpal::default_host();
    let device = match name {
        None => host.default_input_device().ok_or_else(|| no_recording(None, "there is none"))?,
        Some(name) => {
            // Some systems' ids are too long to type.
            let fits = |device: &_| describe(device).is_some_and(|known| known.description == name);
            let by_id = host.device_by_id(&cpal::DeviceId::new(host.id(), name));
            by_id
                .or_else(|| host.input_devices().ok()?.find(fits))
                .ok_or_else(|| unknown_device(name))?
        }
    };
    start(&device, seconds, interrupt).map_err(|error| no_recording(name, &error.to_string()))
}

fn start(device: &cpal::Device, seconds: f64, interrupt: &Interrupt) -> Result<Capture> {
    let config = choose_config(device)?;
    let start = match config.sample_format() {
        cpal::SampleFormat::U8 => start_as::<u8>,
        cpal::SampleFormat::I8 => start_as::<i8>,
        cpal::SampleFormat::U16 => start_as::<u16>,
        cpal::SampleFormat::I16 => start_as::<i16>,
        cpal::SampleFormat::I24 => start_as::<cpal::I24>,
        cpal::SampleFormat::I32 => start_as::<i32>,
        cpal::SampleFormat::F32 => start_as::<f32>,
        cpal::SampleFormat::F64 => start_as::<f64>,
        other => bail!("its samples are of the unusual format {other}"),
    };
    start(device, config.config(), seconds, interrupt)
}

/// The device's default, but in 16 bits if it offers them: most have those with no conversion.
fn choose_config(device: &cpal::Device) -> Result<cpal::SupportedStreamConfig> {
    let default = device.default_input_config()?;
    let offers = device.supported_input_configs().into_iter().flatten();
    let plain = offers
        .filter(|offer| offer.sample_format() == cpal::SampleFormat::I16)
        .filter(|offer| offer.channels() == default.channels())
        .find_map(|offer| offer.try_with_sample_rate(default.sample_rate()));
    Ok(plain.unwrap_or(default))
}

fn start_as<T: SizedSample>(
    device: &cpal::Device,
    config: cpal::StreamConfig,
    seconds: f64,
    interrupt: &Interrupt,
) -> Result<Capture>
where
    f32: FromSample<T>,
{
    let layout = PcmLayout::new(config.sample_rate, config.channels, SampleFormat::F32Le);
    let (sender, buffers) = mpsc::sync_channel(QUEUED_BUFFERS);
    let error_sender = sender.clone();
    // A send fails only once nobody is listening any more.
    let on_samples = move |samples: &[T], _: &_| {
        let bytes = samples.iter().flat_map(|sample| sample.to_sample::<f32>().to_le_bytes());
        let _ = sender.send(Ok(bytes.collect()));
    };
    let on_error = move |error: cpal::Error| {
        use ErrorKind::{DeviceChanged, RealtimeDenied, Xrun};
        if !matches!(error.kind(), DeviceChanged | RealtimeDenied | Xrun) {
            let _ = error_sender.send(Err(io::Error::other(error)));
        }
    };
    let stream = device.build_input_stream(config, on_samples, on_error, None)?;
    stream.play()?;
    Capture::start(stream, Output { buffers, current: VecDeque::new() }, layout, seconds, interrupt)
}

/// The device's buffers as one run of bytes.
struct Output {
    buffers: Receiver<io::Result<VecDeque<u8>>>,
    current: VecDeque<u8>,
}

impl Read for Output {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.is_empty() {
            self.current =
                self.buffers.recv().map_err(|_| io::Error::other("the device stopped"))??;
        }
        self.current.read(buffer)
    }
}
