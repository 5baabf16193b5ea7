//! `POST /v1/match-or-scan`, for a client that cannot tell how long its file is, such as the page.

use axum::Json;
use axum::extract::{Request, State};
use serde::Serialize;

use super::matching::{Answer, MatchQuery, Search};
use super::scan::{self, Timeline};
use super::track::{Hashes, hashes};
use crate::command::server::parameters::Parameters;
use crate::command::server::refusal::{Cause, Result};
use crate::command::server::state::Shared;
use crate::command::server::upload::Upload;

/// Longer audio is scanned, unless the client sets `max_length`.
const CLIP_SECONDS: f64 = 60.0;

#[derive(Serialize)]
pub struct Reply {
    #[serde(flatten)]
    answer: Option<Answer>,
    #[serde(flatten)]
    timeline: Option<Timeline>,
    hashes: Hashes,
}

pub async fn answer(
    State(server): Shared,
    query: Parameters<MatchQuery>,
    request: Request,
) -> Result<Json<Reply>> {
    let search = Search::new(&query?.0, &server.settings, CLIP_SECONDS)?;
    let options = search.options.clone();
    let (upload, permit) =
        Upload::receive(request, &server.settings, &server.matchers, &[]).await?;
    let (ids, answer, timeline) = match search.run(&server, permit, upload.clone()).await {
        Ok(answer) => {
            let ids = answer.identification.matches.iter().map(|found| found.track.id);
            (ids.collect(), Some(answer), None)
        }
        Err(refusal) if refusal.cause == Cause::TooLong => {
            let timeline = scan::run(&server, server.scanners.admit()?, upload, options).await?;
            (timeline.track_ids(), None, Some(timeline))
        }
        Err(refusal) => return Err(refusal),
    };
    let hashes = server.lookups.ask(move |library| hashes(library, ids)).await?;
    Ok(Json(Reply { answer, timeline, hashes }))
}
