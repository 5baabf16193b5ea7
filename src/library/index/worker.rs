//! The work on one file: recognise its content, or else decode and fingerprint it.

use std::collections::HashSet;
use std::fs::File;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crossbeam_channel::Sender;

use super::plan::Job;
use crate::audio::{DecodeOptions, Decoder};
use crate::error::{Error, Result};
use crate::fingerprint::settings::{HOP, SAMPLE_RATE};
use crate::fingerprint::{Constellation, Fingerprinter, Frame};
use crate::interrupt::Interrupt;
use crate::store::{ContentHash, Pool, RecordingInfo};

/// The longest file. Frame numbers would hold far more; this stops a decoder that runs away.
const MOST_HOURS: u64 = 1_000;

pub enum Content {
    New {
        recording: Box<(RecordingInfo, Constellation)>,
        warnings: Vec<String>,
    },
    Known(ContentHash),
    /// Another thread is fingerprinting a copy.
    Claimed,
}

/// What the worker threads share.
pub struct Crew<'a> {
    pool: &'a Pool,
    jobs: Mutex<std::vec::IntoIter<Job>>,
    claimed: Mutex<HashSet<ContentHash>>,
    interrupt: &'a Interrupt,
    /// Raised when nobody is left to take the results.
    pub dismissed: Interrupt,
    pub bytes_done: AtomicU64,
}

impl<'a> Crew<'a> {
    pub fn new(pool: &'a Pool, jobs: Vec<Job>, interrupt: &'a Interrupt) -> Self {
        Self {
            pool,
            jobs: Mutex::new(jobs.into_iter()),
            claimed: Mutex::default(),
            interrupt,
            dismissed: Interrupt::default(),
            bytes_done: AtomicU64::new(0),
        }
    }

    pub fn work(&self, results: Sender<(Job, Result<Content>)>) {
        let next_job = || self.jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        while let Some(job) = next_job() {
            let mut counted = 0;
            let mut advance_to = |bytes: u64| {
                let step = bytes.min(job.stamp.bytes).saturating_sub(counted);
                counted += step;
                self.bytes_done.fetch_add(step, Ordering::Relaxed);
                self.interrupt.check().and(self.dismissed.check())
            };
            let content = self.examine(&job, &mut advance_to);
            let must_stop = advance_to(job.stamp.bytes).is_err();
            // Ctrl-C reaches an external decoder too, so what ended after it may be cut short.
            if must_stop || results.send((job, content)).is_err() {
                return;
            }
        }
    }

    fn examine(
        &self,
        job: &Job,
        advance_to: &mut impl FnMut(u64) -> Result<()>,
    ) -> Result<Content> {
        let mut hasher = blake3::Hasher::new();
        File::open(&job.path)
            .and_then(|file| hasher.update_reader(file).map(drop))
            .map_err(Error::file(&job.path))?;
        let hash = ContentHash(*hasher.finalize().as_bytes());
        if self.pool.read(|reader| reader.recording_with(hash))?.is_some() {
            Ok(Content::Known(hash))
        } else if self.claimed.lock().unwrap_or_else(PoisonError::into_inner).insert(hash) {
            fingerprint(job, hash, advance_to)
        } else {
            Ok(Content::Claimed)
        }
    }
}

fn fingerprint(
    job: &Job,
    hash: ContentHash,
    advance_to: &mut impl FnMut(u64) -> Result<()>,
) -> Result<Content> {
    let mut decoder = Decoder::open(&job.path, &DecodeOptions::new(SAMPLE_RATE))?;
    let (mut fingerprinter, mut samples) = (Fingerprinter::new(), 0);
    while let Some(chunk) = decoder.next_chunk()? {
        samples += chunk.len() as u64;
        if samples > MOST_HOURS * 3_600 * u64::from(SAMPLE_RATE) {
            return Err(Error::OverLimit(format!("a file may last {MOST_HOURS} hours at most")));
        }
        fingerprinter.push(chunk);
        advance_to(decoder.bytes_read())?;
    }
    let audio = decoder.info();
    let info = RecordingInfo {
        hash,
        length: Frame(samples.div_ceil(HOP as u64) as u32),
        seconds: samples as f64 / f64::from(SAMPLE_RATE),
        title: audio.tags.title.clone(),
        artist: audio.tags.artist.clone(),
        album: audio.tags.album.clone(),
        codec: audio.codec.clone(),
        sample_rate: audio.sample_rate,
        channels: audio.channels,
    };
    Ok(Content::New {
        recording: Box::new((info, fingerprinter.finish())),
        warnings: decoder.warnings().to_vec(),
    })
}
