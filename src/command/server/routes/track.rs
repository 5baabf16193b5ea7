//! `GET /v1/tracks/{id}`

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use earmark::audio::in_use;
use earmark::{Track, TrackId};

use crate::command::server::Server;
use crate::command::server::refusal::{Cause, Refusal, Result};

/// The track whose id is in the request's path. No other way leads from a request to a file.
pub struct Requested(pub Track);

impl FromRequestParts<Arc<Server>> for Requested {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, server: &Arc<Server>) -> Result<Self> {
        let Path(id) = Path::<TrackId>::from_request_parts(request, server).await?;
        let track = server.lookups.ask(move |library| library.track(id)).await?;
        track.map(Self).ok_or_else(|| no_track(id))
    }
}

pub fn no_track(id: TrackId) -> Refusal {
    Cause::NotFound.because(format!("there is no track {id}"))
}

impl Requested {
    /// The track, if its file is still there. A pipe in its place would block whoever opened it.
    pub async fn with_file(self) -> Result<Track> {
        let Some(path) = self.0.audio_file().map(ToOwned::to_owned) else {
            return Err(Cause::NotFound.because("the library has only this track's fingerprint"));
        };
        let look = tokio::task::spawn_blocking(move || in_use::check(&path).and(path.metadata()));
        match look.await.unwrap_or_else(|error| Err(error.into())) {
            Ok(found) if found.is_file() => Ok(self.0),
            Ok(_) => Err(Cause::NotFound.because("the track's path no longer leads to a file")),
            Err(error) => {
                Err(Cause::NotFound.because(format!("the track's file is out of reach: {error}")))
            }
        }
    }
}

pub async fn answer(Requested(track): Requested) -> Json<Track> {
    Json(track)
}
