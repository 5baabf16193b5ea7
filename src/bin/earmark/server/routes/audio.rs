//! `GET /v1/tracks/{id}/audio`: the file as it is, with ranges for seeking.

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use tower_http::services::ServeFile;

use super::track::Requested;
use crate::server::access::text;
use crate::server::refusal::{Cause, Result};

pub async fn answer(track: Requested, request: Request) -> Result<Response> {
    let track = track.with_file().await?;
    let served = ServeFile::new(&track.path).try_call(request).await;
    let served = served.ok().filter(|response| response.status() != StatusCode::NOT_FOUND);
    let mut response =
        served.ok_or_else(|| Cause::NotFound.because("the track's file cannot be read"))?;
    // The type is guessed from the name, and a file called `song.html` must not become a page.
    let is_media = text(response.headers(), header::CONTENT_TYPE)
        .is_some_and(|kind| kind.starts_with("audio/") || kind.starts_with("video/"));
    if !is_media {
        let bytes = HeaderValue::from_static("application/octet-stream");
        response.headers_mut().insert(header::CONTENT_TYPE, bytes);
    }
    Ok(response.map(Body::new))
}
