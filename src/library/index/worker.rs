//! The work on one file: recognise its content, or else decode and fingerprint it.

use std::collections::HashSet;
use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crossbeam_channel::Sender;

use super::plan::{CURRENT_READER, Job, stamp_of};
use crate::audio::in_use::GuardedFile;
use crate::audio::{DecodeOptions, Decoder};
use crate::error::{Error, Result};
use crate::fingerprint::settings::{HOP, SAMPLE_RATE};
use crate::fingerprint::{Constellation, Fingerprinter, Frame};
use crate::interrupt::Interrupt;
use crate::store::{ContentHash, Pool, RecordingInfo};

/// The longest file. Frame numbers would hold far more; this stops a decoder that runs away.
const MOST_HOURS: u64 = 1_000;
/// Bytes hashed between two looks at whether to stop.
const HASH_STEP: u64 = 1 << 24;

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
pub struct WorkQueue<'a> {
    pool: &'a Pool,
    jobs: Mutex<std::vec::IntoIter<Job>>,
    claimed: Mutex<HashSet<ContentHash>>,
    interrupt: &'a Interrupt,
    /// Raised when nobody is left to take the results.
    pub cancelled: Interrupt,
    pub bytes_done: AtomicU64,
}

impl<'a> WorkQueue<'a> {
    pub fn new(pool: &'a Pool, jobs: Vec<Job>, interrupt: &'a Interrupt) -> Self {
        Self {
            pool,
            jobs: Mutex::new(jobs.into_iter()),
            claimed: Mutex::default(),
            interrupt,
            cancelled: Interrupt::default(),
            bytes_done: AtomicU64::new(0),
        }
    }

    pub fn work(&self, results: Sender<(Job, Result<Content>)>) {
        let next_job = || self.jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        while let Some(mut job) = next_job() {
            let (planned, mut counted) = (job.stamp.bytes, 0);
            let mut advance_to = |bytes: u64| {
                let step = bytes.min(planned).saturating_sub(counted);
                counted += step;
                self.bytes_done.fetch_add(step, Ordering::Relaxed);
                self.interrupt.check().and(self.cancelled.check())
            };
            let content = self.examine(&mut job, &mut advance_to);
            let must_stop = advance_to(planned).is_err();
            // Ctrl-C reaches an external decoder too, so what ended after it may be cut short.
            if must_stop || results.send((job, content)).is_err() {
                return;
            }
        }
    }

    fn examine(
        &self,
        job: &mut Job,
        advance_to: &mut impl FnMut(u64) -> Result<()>,
    ) -> Result<Content> {
        // Planning may have been hours ago.
        job.stamp = stamp_of(&job.path).map_err(Error::file(&job.path))?;
        let hash = hash_of(job, advance_to)?;
        if self.pool.read(|reader| reader.has_recording(hash, CURRENT_READER))? {
            Ok(Content::Known(hash))
        } else if self.claim(hash) || job.has_waited {
            // A job waits only once, or n copies of a bad file would take n rounds.
            let content = fingerprint(job, hash, advance_to)?;
            check_unchanged(job).map(|()| content).map_err(Error::file(&job.path))
        } else {
            Ok(Content::Claimed)
        }
    }

    fn claim(&self, hash: ContentHash) -> bool {
        self.claimed.lock().unwrap_or_else(PoisonError::into_inner).insert(hash)
    }
}

fn hash_of(job: &Job, advance_to: &mut impl FnMut(u64) -> Result<()>) -> Result<ContentHash> {
    let mut file = GuardedFile::open(&job.path).map_err(Error::file(&job.path))?;
    let mut hasher = blake3::Hasher::new();
    loop {
        let before = hasher.count();
        hasher.update_reader((&mut file).take(HASH_STEP)).map_err(Error::file(&job.path))?;
        if hasher.count() < before + HASH_STEP {
            return Ok(ContentHash(*hasher.finalize().as_bytes()));
        }
        advance_to(0)?;
    }
}

/// The fingerprint of one version of a file must not be stored under the hash of another.
fn check_unchanged(job: &Job) -> io::Result<()> {
    if stamp_of(&job.path)? == job.stamp {
        Ok(())
    } else {
        Err(io::Error::other("it changed while it was being indexed; index it again"))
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
        origin: CURRENT_READER,
        length: Frame(samples.div_ceil(HOP as u64) as u32),
        seconds: samples as f64 / f64::from(SAMPLE_RATE),
        title: audio.tags.title.clone(),
        artist: audio.tags.artist.clone(),
        album: audio.tags.album.clone(),
        codec: audio.codec.clone(),
        sample_rate: audio.sample_rate,
        channels: audio.channels,
        descriptor: fingerprinter.descriptor(),
    };
    Ok(Content::New {
        recording: Box::new((info, fingerprinter.finish())),
        warnings: decoder.warnings().to_vec(),
    })
}
