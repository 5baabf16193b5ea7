//! `POST /v1/tracks`, and `PUT` and `DELETE /v1/tracks/{id}`

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Query, Request, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Clip, ClipLimits, Error, Fingerprint, Library, NewTrack, Track, TrackId};
use serde::Serialize;
use serde_json::Value;

use super::track::no_track;
use crate::command::server::parameters::Parameters;
use crate::command::server::refusal::{Cause, Result};
use crate::command::server::state::{Server, Shared};
use crate::command::server::upload::Upload;

/// Each may be in the query or in the form.
const FIELDS: [&str; 5] = ["name", "title", "artist", "album", "metadata"];

type Fields = BTreeMap<&'static str, String>;
type Pairs = Parameters<Vec<(String, String)>>;
type Id = std::result::Result<Path<TrackId>, PathRejection>;

#[derive(Serialize)]
struct Stored {
    #[serde(flatten)]
    track: Track,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip)]
    is_new: bool,
}

pub async fn add(State(server): Shared, query: Pairs, request: Request) -> Result<Response> {
    store(&server, None, query, request).await
}

pub async fn replace(
    State(server): Shared,
    id: Id,
    query: Pairs,
    request: Request,
) -> Result<Response> {
    store(&server, Some(id?.0), query, request).await
}

pub async fn delete(State(server): Shared, id: Id) -> Result<StatusCode> {
    let Path(id) = id?;
    let removed = server.writers.ask(move |library| library.remove_ids(&[id])).await?;
    removed.first().ok_or_else(|| no_track(id))?;
    server.metrics.counts().deleted += 1;
    Ok(StatusCode::NO_CONTENT)
}

async fn store(
    server: &Server,
    id: Option<TrackId>,
    query: Pairs,
    request: Request,
) -> Result<Response> {
    let (Query(query), settings) = (query?, &server.settings);
    let (upload, permit) = Upload::receive(request, settings, &server.writers, &FIELDS).await?;
    let mut fields = joined(upload.fields.clone(), query)?;
    let metadata = parse_metadata(fields.remove("metadata"))?;
    let mut limits = ClipLimits::default();
    limits.most_seconds = settings.most_recording_seconds;
    let work = permit.run(move |library, interrupt| {
        let name = match id {
            Some(id) => name_of(library, id, fields.remove("name"))?,
            // A file's own name will not do: one album's 01.mp3 would replace another's.
            None => fields.remove("name").ok_or_else(|| {
                Cause::BadRequest.because("the track needs a name; add ?name=... to the address")
            })?,
        };
        limits.interrupt = interrupt.clone();
        let fingerprint = fingerprint(upload.bytes()?, &limits)?;
        let warnings = fingerprint.warnings().to_vec();
        let is_new = library.track_named(&name)?.is_none();
        let track = tagged(NewTrack::new(name, fingerprint).metadata(metadata), fields);
        let track = library.add(track).map_err(|error| match error {
            Error::OverLimit(cause) => Cause::BadRequest.because(cause),
            other => other.into(),
        })?;
        Ok(Stored { track, warnings, is_new })
    });
    let stored = work.await?;
    if !stored.is_new {
        server.metrics.counts().replaced += 1;
        return Ok(Json(stored).into_response());
    }
    server.metrics.counts().added += 1;
    // Relative, since a proxy may put the server under any path.
    let location = [(header::LOCATION, format!("tracks/{}", stored.track.id))];
    Ok((StatusCode::CREATED, location, Json(stored)).into_response())
}

fn joined(mut form: Fields, query: Vec<(String, String)>) -> Result<Fields> {
    for (key, value) in query {
        if let Some(name) = FIELDS.into_iter().find(|name| *name == key)
            && form.insert(name, value).is_some()
        {
            return Err(Cause::BadRequest.because(format!("bad parameter: {name} is given twice")));
        }
    }
    Ok(form)
}

fn parse_metadata(text: Option<String>) -> Result<Value> {
    text.map_or(Ok(Value::Null), |text| serde_json::from_str(&text)).map_err(|error| {
        Cause::BadRequest.because(format!("bad parameter: metadata is not JSON: {error}"))
    })
}

fn name_of(library: &Library, id: TrackId, given: Option<String>) -> Result<String> {
    let conflict = |cause| Err(Cause::Conflict.because(format!("track {id} {cause}")));
    match library.track(id)?.ok_or_else(|| no_track(id))?.name {
        None => conflict("is an indexed file; change the file, and index it again"),
        Some(name) if given.is_some_and(|given| given != name) => {
            conflict("has another name; to rename it, add it anew and delete this one")
        }
        Some(name) => Ok(name),
    }
}

fn fingerprint(bytes: Vec<u8>, limits: &ClipLimits) -> Result<Fingerprint> {
    if !Fingerprint::is_file_form(&bytes) {
        let decoder = Decoder::from_bytes(bytes, &DecodeOptions::new(Clip::SAMPLE_RATE))?;
        return Ok(Fingerprint::from_decoder(decoder, limits)?);
    }
    let (fingerprint, most) = (Fingerprint::from_bytes(&bytes)?, limits.most_seconds);
    if fingerprint.seconds() > most {
        return Err(Cause::TooLong.because(format!("it is longer than the limit of {most} s")));
    }
    Ok(fingerprint)
}

fn tagged(track: NewTrack, fields: Fields) -> NewTrack {
    fields.into_iter().fold(track, |track, (name, value)| match name {
        "title" => track.title(value),
        "artist" => track.artist(value),
        "album" => track.album(value),
        _ => track,
    })
}
