//! `POST /v1/match`

use std::sync::Arc;

use axum::Json;
use axum::extract::{Query, Request, State};
use axum::response::{IntoResponse, Response};
use earmark::{Clip, ClipLimits, Effort, Identification, Library, MatchOptions, Star};
use serde::{Deserialize, Serialize};

use super::{Parameters, search_options, within};
use crate::command::server::refusal::{Refusal, Result};
use crate::command::server::upload::{UNNAMED, Upload};
use crate::command::server::{Server, Shared};

const MOST_MATCHES: usize = 100;
const MOST_ATTEMPTS: u32 = 1_000;

#[derive(Deserialize)]
pub struct Wishes {
    top: Option<usize>,
    min_confidence: Option<f64>,
    effort: Option<Effort>,
    /// How many times the client may ask about one growing recording.
    attempts: Option<u32>,
    max_length: Option<f64>,
    #[serde(default)]
    constellation: bool,
}

/// A line of `earmark match --json`.
#[derive(Serialize)]
struct Answer<T> {
    clip: String,
    #[serde(flatten)]
    outcome: T,
}

#[derive(Serialize)]
struct Searched {
    #[serde(flatten)]
    identification: Identification,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    constellation: Option<Constellation>,
}

#[derive(Serialize)]
struct Refused<'a> {
    matches: [(); 0],
    #[serde(flatten)]
    refusal: &'a Refusal,
}

#[derive(Serialize)]
struct Constellation {
    seconds: [f64; 2],
    hertz: [f64; 2],
    peaks: Vec<Star>,
}

pub async fn answer(
    State(server): Shared,
    wishes: Parameters<Wishes>,
    request: Request,
) -> Response {
    let mut clip = UNNAMED.to_owned();
    match receive_and_search(&server, wishes, request, &mut clip).await {
        Ok(outcome) => {
            server.metrics.count_clip(!outcome.identification.matches.is_empty());
            Json(Answer { clip, outcome }).into_response()
        }
        Err(refusal) => {
            refusal.reply_with(Answer { clip, outcome: Refused { matches: [], refusal: &refusal } })
        }
    }
}

/// Sets `name` as soon as it is known, since a refusal names the clip too.
async fn receive_and_search(
    server: &Arc<Server>,
    wishes: Parameters<Wishes>,
    request: Request,
    name: &mut String,
) -> Result<Searched> {
    let Query(wishes) = wishes?;
    let mut options = wishes.applied_to(&server.settings.search)?;
    let mut limits = ClipLimits::default();
    let most_seconds = wishes.max_length.unwrap_or(Clip::MOST_SECONDS);
    limits.most_seconds = within("max_length", most_seconds, 1.0..=Clip::MOST_SECONDS)?
        .min(server.settings.most_clip_seconds);
    let (mut upload, place) =
        Upload::receive(request, &server.settings, &server.matchers, &[]).await?;
    if let Some(given) = upload.name.take() {
        *name = given;
    }
    let load = upload.into_loader().await;
    let work = place.run(move |library, interrupt| {
        (limits.interrupt, options.interrupt) = (interrupt.clone(), interrupt.clone());
        let clip = Clip::from_bytes(load()?, &limits)?;
        search(library, &clip, &options, wishes.constellation)
    });
    work.await
}

impl Wishes {
    fn applied_to(&self, options: &MatchOptions) -> Result<MatchOptions> {
        let mut options = search_options(options, self.effort, self.min_confidence)?;
        options.top = within("top", self.top.unwrap_or(options.top), 1..=MOST_MATCHES)?;
        let attempts = within("attempts", self.attempts.unwrap_or(1), 1..=MOST_ATTEMPTS)?;
        // The attempts share one chance of a false alarm.
        options.min_confidence = options.min_confidence.powf(f64::from(attempts).recip());
        Ok(options)
    }
}

fn search(library: &Library, clip: &Clip, options: &MatchOptions, draw: bool) -> Result<Searched> {
    let warnings = clip.warnings().to_vec();
    if !draw {
        let identification = library.identify(clip, options)?;
        return Ok(Searched { identification, warnings, constellation: None });
    }
    let explanation = library.explain(clip, options)?;
    let (identification, picture) = (explanation.identification, explanation.picture);
    let mut peaks = picture.stars;
    // What a rejected candidate shares with the clip, it shares by chance.
    peaks.iter_mut().for_each(|peak| peak.matched &= !identification.matches.is_empty());
    let constellation = Constellation { seconds: picture.seconds, hertz: picture.hertz, peaks };
    Ok(Searched { identification, warnings, constellation: Some(constellation) })
}
