//! A device's bytes, turned into samples on another thread so that a search never makes it overrun.

use std::any::Any;
use std::io::Read;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use earmark::audio::{AudioError, DecodeOptions, Decoder, PcmLayout};
use earmark::{Clip, Interrupt};

/// A device that sends nothing for this long is given up on.
const TIMEOUT: Duration = Duration::from_secs(5);
const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub struct Capture {
    chunks: Receiver<Result<Vec<f32>, AudioError>>,
    first: Option<Vec<f32>>,
    interrupt: Interrupt,
    _device: Box<dyn Any>,
}

impl Capture {
    /// Waits for the first samples, as only they prove that the device works. Dropping `device`
    /// must stop it.
    pub fn start(
        device: impl Any,
        bytes: impl Read + Send + 'static,
        layout: PcmLayout,
        seconds: f64,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let mut decoder = Decoder::from_pcm(bytes, layout, &DecodeOptions::new(Clip::SAMPLE_RATE))?;
        let mut wanted = (seconds * f64::from(Clip::SAMPLE_RATE)) as usize;
        let (sender, chunks) = mpsc::channel();
        thread::spawn(move || {
            while wanted > 0
                && let Some(chunk) = decoder.next_chunk().transpose()
            {
                let chunk = chunk.map(|samples| samples[..samples.len().min(wanted)].to_vec());
                wanted -= chunk.as_ref().map_or(wanted, Vec::len);
                if sender.send(chunk).is_err() {
                    break;
                }
            }
        });
        let mut recording =
            Self { chunks, first: None, interrupt: interrupt.clone(), _device: Box::new(device) };
        recording.first = recording.next()?;
        Ok(recording)
    }

    /// The next samples, or `None` when the time is up or the interrupt is raised.
    pub fn next(&mut self) -> Result<Option<Vec<f32>>> {
        if self.first.is_some() {
            return Ok(self.first.take());
        }
        let started = Instant::now();
        loop {
            match self.chunks.recv_timeout(POLL_INTERVAL) {
                // The interrupt ends a recorder too, which is no fault.
                _ if self.interrupt.is_raised() => return Ok(None),
                Ok(chunk) => return Ok(Some(chunk?)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) if started.elapsed() < TIMEOUT => {}
                Err(_) => bail!("no audio came for {} seconds", TIMEOUT.as_secs()),
            }
        }
    }
}
