//! `GET /v1/tracks/{id}/audio`: the file as it is, with ranges for seeking.

use std::path::Path;

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use tower_http::services::ServeFile;

use super::track::Requested;
use crate::command::server::headers::text;
use crate::command::server::ranges::{self, Wanted};
use crate::command::server::refusal::{Cause, Result};

pub async fn answer(track: Requested, mut request: Request) -> Result<Response> {
    let track = track.with_file().await?;
    if request.headers().contains_key(header::RANGE) {
        normalise_range(&track.path, &mut request).await?;
    }
    let mut response = serve(&track.path, request).await?;
    let kind = media_type(response.headers());
    response.headers_mut().insert(header::CONTENT_TYPE, kind);
    Ok(response)
}

async fn serve(file: &Path, request: Request) -> Result<Response> {
    let served = ServeFile::new(file).try_call(request).await;
    let served = served.ok().filter(|response| response.status() != StatusCode::NOT_FOUND);
    let response =
        served.ok_or_else(|| Cause::NotFound.because("the track's file cannot be read"))?;
    Ok(response.map(Body::new))
}

/// Leaves a plain range or none, since [`ServeFile`] ignores `If-Range` and refuses some valid ranges.
async fn normalise_range(file: &Path, request: &mut Request) -> Result<()> {
    let mut head = Request::default();
    *head.method_mut() = Method::HEAD;
    let whole = serve(file, head).await?;
    let length = text(whole.headers(), header::CONTENT_LENGTH).and_then(|text| text.parse().ok());
    let length = length.unwrap_or_default();
    let range = match ranges::wanted(request.method(), request.headers(), whole.headers(), length) {
        Wanted::Whole => None,
        Wanted::Part(bytes) => Some(format!("bytes={}-{}", bytes.start, bytes.end - 1)),
        Wanted::Unsatisfiable => Some(format!("bytes={length}-")),
    };
    match range.and_then(|range| HeaderValue::try_from(range).ok()) {
        Some(range) => request.headers_mut().insert(header::RANGE, range),
        None => request.headers_mut().remove(header::RANGE),
    };
    Ok(())
}

/// Corrects the type that was guessed from the file's name.
fn media_type(guessed: &HeaderMap) -> HeaderValue {
    match text(guessed, header::CONTENT_TYPE).unwrap_or_default() {
        // None of these is registered, and browsers refuse some.
        "audio/m4a" | "audio/m4b" | "audio/m4p" | "audio/x-m4r" => {
            HeaderValue::from_static("audio/mp4")
        }
        "video/x-m4v" => HeaderValue::from_static("video/mp4"),
        kind if kind.starts_with("audio/") || kind.starts_with("video/") => {
            guessed[header::CONTENT_TYPE].clone()
        }
        // A file called `song.html` must not become a page.
        _ => HeaderValue::from_static("application/octet-stream"),
    }
}
