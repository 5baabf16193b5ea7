//! Tracks by their content, which names them in any library. An id holds in only one.
//!
//! The server needs this, so that a page that outlives a library never plays another track.

use super::handle::Library;
use super::track::Track;
use crate::error::Result;
use crate::store::{ContentHash, TrackId};

#[doc(hidden)]
impl Library {
    /// The BLAKE3 hash of what a track was made from. No part of the API.
    pub fn content_hash(&self, id: TrackId) -> Result<Option<[u8; 32]>> {
        Ok(self.pool.read(|reader| reader.file(id))?.map(|file| file.recording.info.hash.0))
    }

    /// The tracks that have this [`content_hash`](Self::content_hash), by path. No part of the API.
    pub fn tracks_with_hash(&self, hash: [u8; 32]) -> Result<Vec<Track>> {
        let files = self.pool.read(|reader| match reader.recording_with(ContentHash(hash))? {
            Some(recording) => reader.files_playing(recording.start),
            None => Ok(Vec::new()),
        })?;
        Ok(files.iter().map(Track::of).collect())
    }
}
