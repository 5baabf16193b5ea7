//! `POST /v1/match`

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use earmark::{Clip, ClipLimits, Effort, Explanation, Identification, MatchOptions, Star};
use serde::{Deserialize, Serialize};

use crate::command::server::parameters::{Parameters, search_options, within};
use crate::command::server::refusal::{Refusal, Result};
use crate::command::server::settings::Settings;
use crate::command::server::state::{Server, Shared};
use crate::command::server::upload::{UNNAMED, Upload};
use crate::command::server::workers::Permit;

const MOST_MATCHES: usize = 100;
const MOST_ATTEMPTS: u32 = 1_000;

#[derive(Deserialize)]
pub struct MatchQuery {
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
pub struct Answer {
    clip: String,
    #[serde(flatten)]
    pub identification: Identification,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    constellation: Option<Constellation>,
}

#[derive(Serialize)]
struct Refused<'a> {
    clip: &'a str,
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
    query: Parameters<MatchQuery>,
    request: Request,
) -> Response {
    let mut clip = UNNAMED.to_owned();
    let outcome = async {
        let search = Search::new(&query?.0, &server.settings, Clip::MOST_SECONDS)?;
        let (upload, permit) =
            Upload::receive(request, &server.settings, &server.matchers, &[]).await?;
        clip = upload.name();
        search.run(&server, permit, upload).await
    };
    match outcome.await {
        Ok(answer) => Json(answer).into_response(),
        Err(refusal) => refusal.reply_with(Refused { clip: &clip, matches: [], refusal: &refusal }),
    }
}

/// How a clip is to be searched for: the server's options, with the client's parameters.
pub struct Search {
    pub options: MatchOptions,
    limits: ClipLimits,
    with_constellation: bool,
}

impl Search {
    pub fn new(given: &MatchQuery, settings: &Settings, default_seconds: f64) -> Result<Self> {
        let mut options = search_options(&settings.search, given.effort, given.min_confidence)?;
        options.top = within("top", given.top.unwrap_or(options.top), 1..=MOST_MATCHES)?;
        let attempts = within("attempts", given.attempts.unwrap_or(1), 1..=MOST_ATTEMPTS)?;
        // The attempts share one chance of a false alarm.
        options.min_confidence = options.min_confidence.powf(f64::from(attempts).recip());
        let mut limits = ClipLimits::default();
        let seconds = given.max_length.unwrap_or(default_seconds);
        limits.most_seconds = within("max_length", seconds, 1.0..=Clip::MOST_SECONDS)?
            .min(settings.most_clip_seconds);
        Ok(Self { options, limits, with_constellation: given.constellation })
    }

    pub async fn run(
        self,
        server: &Server,
        permit: Permit<'_>,
        upload: Arc<Upload>,
    ) -> Result<Answer> {
        let Self { mut options, mut limits, with_constellation } = self;
        let work = permit.run(move |library, interrupt| {
            (limits.interrupt, options.interrupt) = (interrupt.clone(), interrupt.clone());
            let clip = Clip::from_bytes(upload.bytes()?, &limits)?;
            let (identification, constellation) = if with_constellation {
                let explanation = library.explain(&clip, &options)?;
                let constellation = Constellation::of(&explanation);
                (explanation.identification, Some(constellation))
            } else {
                (library.identify(&clip, &options)?, None)
            };
            let warnings = clip.warnings().to_vec();
            Ok(Answer { clip: upload.name(), identification, warnings, constellation })
        });
        let answer = work.await?;
        match answer.identification.matches.is_empty() {
            true => server.metrics.counts().unmatched += 1,
            false => server.metrics.counts().matched += 1,
        }
        Ok(answer)
    }
}

impl Constellation {
    fn of(Explanation { identification, picture, .. }: &Explanation) -> Self {
        let mut peaks = picture.stars.clone();
        // What a rejected candidate shares with the clip, it shares by chance.
        peaks.iter_mut().for_each(|peak| peak.matched &= !identification.matches.is_empty());
        Self { seconds: picture.seconds, hertz: picture.hertz, peaks }
    }
}
