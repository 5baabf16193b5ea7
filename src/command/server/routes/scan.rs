//! `POST /v1/scan`

use std::sync::Arc;

use axum::Json;
use axum::extract::{Query, Request, State};
use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Clip, Effort, Error, Library, MatchOptions, Play, ScanEvent, TrackId};
use serde::{Deserialize, Serialize};

use crate::command::server::parameters::{Parameters, search_options};
use crate::command::server::refusal::{Cause, Result};
use crate::command::server::state::{Server, Shared};
use crate::command::server::upload::Upload;
use crate::command::server::workers::Permit;

#[derive(Deserialize)]
pub struct ScanQuery {
    min_confidence: Option<f64>,
    effort: Option<Effort>,
    #[serde(default)]
    exact: bool,
}

#[derive(Serialize)]
pub struct Timeline {
    recording: String,
    duration: f64,
    plays: Vec<Line>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Timeline {
    pub fn track_ids(&self) -> Vec<TrackId> {
        let id = |line: &Line| match &line.event {
            ScanEvent::Ended(play) => Some(play.found.track.id),
            _ => None,
        };
        self.plays.iter().filter_map(id).collect()
    }
}

/// A line of `earmark scan --json`.
#[derive(Serialize)]
struct Line {
    recording: String,
    #[serde(flatten)]
    event: ScanEvent,
}

pub async fn answer(
    State(server): Shared,
    query: Parameters<ScanQuery>,
    request: Request,
) -> Result<Json<Timeline>> {
    let (Query(query), settings) = (query?, &server.settings);
    let mut options = search_options(&settings.search, query.effort, query.min_confidence)?;
    options.exact = query.exact;
    let (upload, permit) = Upload::receive(request, settings, &server.scanners, &[]).await?;
    run(&server, permit, upload, options).await.map(Json)
}

pub async fn run(
    server: &Server,
    permit: Permit<'_>,
    upload: Arc<Upload>,
    mut options: MatchOptions,
) -> Result<Timeline> {
    let most_seconds = server.settings.most_recording_seconds;
    let work = permit.run(move |library, interrupt| {
        options.interrupt = interrupt.clone();
        let mut decoder =
            Decoder::from_bytes(upload.bytes()?, &DecodeOptions::new(Clip::SAMPLE_RATE))?;
        let (plays, duration) = scan(library, &mut decoder, &options, most_seconds)?;
        let line = |play| Line { recording: upload.name(), event: ScanEvent::Ended(play) };
        let (plays, warnings) =
            (plays.into_iter().map(line).collect(), decoder.warnings().to_vec());
        Ok(Timeline { recording: upload.name(), duration, plays, warnings })
    });
    let timeline = work.await?;
    server.metrics.counts().scanned_seconds += timeline.duration;
    Ok(timeline)
}

/// The plays by start, and the recording's seconds.
fn scan(
    library: &Library,
    decoder: &mut Decoder,
    options: &MatchOptions,
    most_seconds: f64,
) -> Result<(Vec<Play>, f64)> {
    let mut scanner = library.scanner(Clip::SAMPLE_RATE, options)?;
    let (mut events, mut samples) = (Vec::new(), 0);
    let seconds = |samples: usize| samples as f64 / f64::from(Clip::SAMPLE_RATE);
    while let Some(chunk) = decoder.next_chunk()? {
        samples += chunk.len();
        if seconds(samples) > most_seconds {
            let cause = format!("it is longer than the limit of {most_seconds} s");
            return Err(Cause::TooLong.because(cause));
        } else if options.interrupt.is_raised() {
            return Err(Error::Interrupted.into());
        }
        events.extend(scanner.push(chunk)?);
    }
    let ended = |event| if let ScanEvent::Ended(play) = event { Some(play) } else { None };
    let mut plays: Vec<_> = events.into_iter().chain(scanner.finish()?).filter_map(ended).collect();
    plays.sort_by(|a, b| a.start.total_cmp(&b.start));
    Ok((plays, seconds(samples)))
}
