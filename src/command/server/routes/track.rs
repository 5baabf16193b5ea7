//! `GET /v1/tracks/{id}`

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequestParts, Path, Query};
use axum::http::request::Parts;
use blake3::Hash;
use earmark::audio::in_use;
use earmark::{Library, Track, TrackId};
use serde::Deserialize;

use crate::command::server::refusal::{Cause, Refusal, Result};
use crate::command::server::state::Server;

/// The hash of each track's content, in hex. Unlike an id, it means the same in every library.
pub type Hashes = BTreeMap<TrackId, String>;

pub fn hashes(
    library: &Library,
    ids: impl IntoIterator<Item = TrackId>,
) -> earmark::Result<Hashes> {
    let mut hashes = Hashes::new();
    for id in BTreeSet::from_iter(ids) {
        hashes.extend(library.content_hash(id)?.map(|hash| (id, Hash::from(hash).to_string())));
    }
    Ok(hashes)
}

/// The track that a request names by its id and `hash`. No other way leads from a request to a file.
pub struct Requested(pub Track);

#[derive(Deserialize)]
struct Content {
    hash: Option<String>,
}

impl FromRequestParts<Arc<Server>> for Requested {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, server: &Arc<Server>) -> Result<Self> {
        let Path(id) = Path::<TrackId>::from_request_parts(request, server).await?;
        let Some(hash) = Query::<Content>::try_from_uri(&request.uri)?.0.hash else {
            let track = server.lookups.ask(move |library| library.track(id)).await?;
            return track.map(Self).ok_or_else(|| no_track(id));
        };
        let gone = || Cause::Gone.because("the library has changed, and no longer has this track");
        let hash = Hash::from_hex(hash)
            .map_err(|_| Cause::BadRequest.because("a hash is 64 hexadecimal digits"))?;
        let copies =
            server.lookups.ask(move |library| library.tracks_with_hash(hash.into())).await?;
        copies.into_iter().min_by_key(|copy| copy.id != id).map(Self).ok_or_else(gone)
    }
}

pub fn no_track(id: TrackId) -> Refusal {
    Cause::NotFound.because(format!("there is no track {id}"))
}

impl Requested {
    /// The track, if its file is still there. A pipe in its place would block whoever opened it.
    pub async fn with_file(self) -> Result<Track> {
        let Some(path) = self.0.audio_file().map(ToOwned::to_owned) else {
            return Err(Cause::NotFound
                .because("the library has only this track's fingerprint, and no audio"));
        };
        let look = tokio::task::spawn_blocking(move || in_use::check(&path).and(path.metadata()));
        match look.await.unwrap_or_else(|error| Err(error.into())) {
            Ok(found) if found.is_file() => Ok(self.0),
            Ok(_) => Err(Cause::NotFound.because("the track's path no longer leads to a file")),
            Err(error) if error.kind() == ErrorKind::NotFound => Err(Cause::NotFound.because(
                "the track's file is out of reach; it may have moved, or its drive may not be mounted",
            )),
            Err(error) => {
                Err(Cause::NotFound.because(format!("the track's file is out of reach: {error}")))
            }
        }
    }
}

pub async fn answer(Requested(track): Requested) -> Json<Track> {
    Json(track)
}
