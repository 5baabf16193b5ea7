//! `GET /v1/tracks/{id}/excerpt`: a part of a track as WAV, for formats that a browser cannot play.

use std::io::Cursor;
use std::path::Path;

use axum::extract::{Query, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use earmark::audio::{AudioError, DecodeOptions, Decoder};
use hound::{SampleFormat, WavSpec, WavWriter};
use serde::Deserialize;

use super::track::Requested;
use crate::command::server::parameters::{Parameters, within};
use crate::command::server::ranges::{self, Wanted};
use crate::command::server::refusal::{Cause, Result};
use crate::command::server::state::Shared;

const RATE: u32 = 32_000;
const SECONDS: f64 = 30.0;

#[derive(Deserialize)]
pub struct Position {
    #[serde(default)]
    start: f64,
}

pub async fn answer(
    State(server): Shared,
    track: Requested,
    position: Parameters<Position>,
    method: Method,
    request: HeaderMap,
) -> Result<Response> {
    let Query(Position { start }) = position?;
    let track = track.with_file().await?;
    let start = within("start", start, 0.0..=track.duration)?;
    let work = server.matchers.admit()?.run(move |_, _| {
        let samples = decode(&track.path, start)?;
        encode(&samples).map_err(|error| Cause::Internal.because(error.to_string()))
    });
    Ok(reply(&method, &request, work.await?))
}

fn reply(method: &Method, request: &HeaderMap, wav: Vec<u8>) -> Response {
    let mut headers = HeaderMap::new();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("audio/wav"));
    headers.insert(header::ACCEPT_RANGES, HeaderValue::from_static("bytes"));
    let tag = HeaderValue::try_from(format!("\"{}\"", blake3::hash(&wav)));
    headers.extend(tag.map(|tag| (header::ETAG, tag)));
    let length = wav.len() as u64;
    let (status, range, body) = match ranges::wanted(method, request, &headers, length) {
        Wanted::Whole => return (headers, wav).into_response(),
        Wanted::Part(bytes) => {
            let part = wav[bytes.start as usize..bytes.end as usize].to_vec();
            (StatusCode::PARTIAL_CONTENT, format!("{}-{}", bytes.start, bytes.end - 1), part)
        }
        Wanted::Unsatisfiable => (StatusCode::RANGE_NOT_SATISFIABLE, "*".to_owned(), Vec::new()),
    };
    let range = [(header::CONTENT_RANGE, format!("bytes {range}/{length}"))];
    (status, headers, range, body).into_response()
}

fn decode(path: &Path, start: f64) -> Result<Vec<f32>> {
    let part = DecodeOptions::new(RATE).start_at(start).end_at(start + SECONDS);
    match Decoder::open(path, &part) {
        // A start at the very end is allowed.
        Err(AudioError::NoSuchPart(_)) => Ok(Vec::new()),
        decoder => Ok(decoder?.read_to_end()?),
    }
}

fn encode(samples: &[f32]) -> hound::Result<Vec<u8>> {
    let sample_format = SampleFormat::Int;
    let format = WavSpec { channels: 1, sample_rate: RATE, bits_per_sample: 16, sample_format };
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = WavWriter::new(&mut bytes, format)?;
    samples.iter().try_for_each(|sample| writer.write_sample((sample * 32_768.0) as i16))?;
    writer.finalize()?;
    Ok(bytes.into_inner())
}
