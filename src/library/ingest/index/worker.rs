//! The work on one file: recognise its content, or else decode and fingerprint it.

use std::collections::HashSet;
use std::io::{self, Read};
use std::mem;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use super::plan::{Job, current_reader};
use crate::audio::in_use::GuardedFile;
use crate::error::{Error, Result};
use crate::fingerprint::Constellation;
use crate::interrupt::Interrupt;
use crate::library::files::metadata::stamp_of;
use crate::library::ingest::fingerprints::{Fingerprint, is_fingerprint_file};
use crate::store::{ContentHash, Origin, Pool, RecordingInfo};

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

impl Content {
    fn new(fingerprint: Fingerprint, hash: ContentHash, origin: Origin) -> Self {
        let warnings = fingerprint.warnings().to_vec();
        Self::New { recording: Box::new(fingerprint.into_recording(hash, origin)), warnings }
    }
}

/// What the worker threads share.
pub struct Workers<'a> {
    pool: &'a Pool,
    claimed: Mutex<HashSet<ContentHash>>,
    interrupt: &'a Interrupt,
    /// Raised when nobody is left to take the results.
    pub cancelled: Interrupt,
    pub bytes_done: AtomicU64,
}

impl<'a> Workers<'a> {
    pub fn new(pool: &'a Pool, interrupt: &'a Interrupt) -> Self {
        Self {
            pool,
            claimed: Mutex::default(),
            interrupt,
            cancelled: Interrupt::default(),
            bytes_done: AtomicU64::new(0),
        }
    }

    /// Fails once the work is to stop.
    pub fn check(&self) -> Result<()> {
        self.interrupt.check().and(self.cancelled.check())
    }

    /// `None` if the work was stopped.
    pub fn work(&self, mut job: Job) -> Option<(Job, Result<Content>)> {
        let (planned, mut counted) = (job.stamp.bytes, 0);
        let mut advance_to = |bytes: u64| {
            let step = bytes.min(planned).saturating_sub(counted);
            counted += step;
            self.bytes_done.fetch_add(step, Ordering::Relaxed);
            self.check()
        };
        let content = self.examine(&mut job, &mut advance_to);
        // Ctrl-C reaches an external decoder too, so what ended after it may be cut short.
        advance_to(planned).ok().map(|()| (job, content))
    }

    fn examine(
        &self,
        job: &mut Job,
        advance_to: &mut impl FnMut(u64) -> Result<()>,
    ) -> Result<Content> {
        // Planning may have been hours ago.
        let stamp = stamp_of(&job.path).map_err(Error::file(&job.path))?;
        // If the job comes round again, another process has removed that content.
        let is_read = mem::take(&mut job.is_read) && stamp == job.stamp;
        job.stamp = stamp;
        if let Some(hash) = job.former.filter(|_| is_read) {
            return Ok(Content::Known(hash));
        }
        if is_fingerprint_file(&job.path) {
            return self.load(job);
        }
        let hash = hash_of(job, advance_to)?;
        if self.pool.read(|reader| reader.has_recording(hash, current_reader(&job.path)))? {
            Ok(Content::Known(hash))
        } else if self.claim(hash) || job.has_waited {
            // A job waits only once, or n copies of a bad file would take n rounds.
            let fingerprint = Fingerprint::decode_file(&job.path, advance_to)?;
            let content = Content::new(fingerprint, hash, current_reader(&job.path));
            check_unchanged(job).map(|()| content).map_err(Error::file(&job.path))
        } else {
            Ok(Content::Claimed)
        }
    }

    fn load(&self, job: &Job) -> Result<Content> {
        let fingerprint = Fingerprint::load(&job.path)?;
        let (hash, origin) = (fingerprint.content_hash(), Origin::Fingerprint);
        let is_known = self.pool.read(|reader| reader.has_recording(hash, origin))?;
        Ok(if is_known { Content::Known(hash) } else { Content::new(fingerprint, hash, origin) })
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
