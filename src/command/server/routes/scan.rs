//! `POST /v1/scan`

use axum::Json;
use axum::extract::{Query, Request, State};
use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Clip, Effort, Error, Library, MatchOptions, Play, ScanEvent};
use serde::{Deserialize, Serialize};

use super::{Parameters, search_options};
use crate::command::server::Shared;
use crate::command::server::refusal::{Cause, Result};
use crate::command::server::upload::{UNNAMED, Upload};

#[derive(Deserialize)]
pub struct Wishes {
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

/// A line of `earmark scan --json`.
#[derive(Serialize)]
struct Line {
    recording: String,
    #[serde(flatten)]
    event: ScanEvent,
}

pub async fn answer(
    State(server): Shared,
    wishes: Parameters<Wishes>,
    request: Request,
) -> Result<Json<Timeline>> {
    let (Query(wishes), settings) = (wishes?, &server.settings);
    let mut options = search_options(&settings.search, wishes.effort, wishes.min_confidence)?;
    options.exact = wishes.exact;
    let (mut upload, place) = Upload::receive(request, settings, &server.scanners, &[]).await?;
    let recording = upload.name.take().unwrap_or_else(|| UNNAMED.to_owned());
    let (load, most_seconds) = (upload.into_loader().await, settings.most_recording_seconds);
    let work = place.run(move |library, interrupt| {
        options.interrupt = interrupt.clone();
        let mut decoder = Decoder::from_bytes(load()?, &DecodeOptions::new(Clip::SAMPLE_RATE))?;
        let (plays, duration) = scan(library, &mut decoder, &options, most_seconds)?;
        let line = |play| Line { recording: recording.clone(), event: ScanEvent::Ended(play) };
        let plays = plays.into_iter().map(line).collect();
        Ok(Timeline { recording, duration, plays, warnings: decoder.warnings().to_vec() })
    });
    let timeline = work.await?;
    server.metrics.counts().scanned_seconds += timeline.duration;
    Ok(Json(timeline))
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
