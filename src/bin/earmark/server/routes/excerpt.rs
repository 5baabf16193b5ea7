//! `GET /v1/tracks/{id}/excerpt`: a part of a track as WAV, for formats that a browser cannot play.

use std::io::Cursor;
use std::path::Path;

use axum::extract::{Query, State};
use axum::http::header;
use axum::response::IntoResponse;
use earmark::Interrupt;
use earmark::audio::{DecodeOptions, Decoder};
use hound::{SampleFormat, WavSpec, WavWriter};
use serde::Deserialize;

use super::track::Requested;
use super::{Parameters, within};
use crate::server::Shared;
use crate::server::refusal::{Cause, Result};

const RATE: u32 = 32_000;
const SAMPLES: usize = 30 * RATE as usize;

#[derive(Deserialize)]
pub struct Position {
    #[serde(default)]
    start: f64,
}

pub async fn answer(
    State(server): Shared,
    track: Requested,
    position: Parameters<Position>,
) -> Result<impl IntoResponse> {
    let Query(Position { start }) = position?;
    let track = track.with_file().await?;
    let start = within("start", start, 0.0..=track.duration)?;
    let work = server.matchers.admit()?.run(move |_, interrupt| {
        let samples = decode(&track.path, start, interrupt)?;
        encode(&samples).map_err(|error| Cause::Internal.because(error.to_string()))
    });
    Ok(([(header::CONTENT_TYPE, "audio/wav")], work.await?))
}

fn decode(path: &Path, start: f64, interrupt: &Interrupt) -> Result<Vec<f32>> {
    let mut decoder = Decoder::open(path, &DecodeOptions::new(RATE))?;
    let (mut to_skip, mut samples) = ((start * f64::from(RATE)) as usize, Vec::new());
    while samples.len() < SAMPLES && !interrupt.is_raised() {
        let Some(chunk) = decoder.next_chunk()? else { break };
        samples.extend(chunk.iter().skip(to_skip).take(SAMPLES - samples.len()));
        to_skip = to_skip.saturating_sub(chunk.len());
    }
    Ok(samples)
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
