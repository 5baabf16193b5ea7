//! `GET /v1/tracks`

use axum::Json;
use axum::extract::{Query, State};
use earmark::Track;
use serde::{Deserialize, Serialize};

use super::track::{self, Hashes};
use crate::command::server::parameters::{Parameters, within};
use crate::command::server::refusal::Result;
use crate::command::server::state::Shared;

const DEFAULT_LIMIT: usize = 50;
const MOST_LIMIT: usize = 1_000;
/// Each word is sought in each track.
const MOST_QUERY_CHARS: usize = 500;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Search {
    q: String,
    offset: usize,
    limit: Option<usize>,
    hashes: bool,
}

#[derive(Serialize)]
pub struct Page {
    tracks: Vec<Track>,
    /// Of all pages.
    total: usize,
    offset: usize,
    limit: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    hashes: Option<Hashes>,
}

pub async fn answer(State(server): Shared, search: Parameters<Search>) -> Result<Json<Page>> {
    let Query(Search { q, offset, limit, hashes }) = search?;
    let limit = within("limit", limit.unwrap_or(DEFAULT_LIMIT), 1..=MOST_LIMIT)?;
    within("the length of q", q.chars().count(), 0..=MOST_QUERY_CHARS)?;
    let page = server.lookups.ask(move |library| {
        let found = library.tracks(&q)?;
        let total = found.len();
        let tracks: Vec<_> = found.into_iter().skip(offset).take(limit).collect();
        let ids = tracks.iter().map(|track| track.id);
        let hashes = hashes.then(|| track::hashes(library, ids)).transpose()?;
        Ok(Page { tracks, total, offset, limit, hashes })
    });
    page.await.map(Json)
}
