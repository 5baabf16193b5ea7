//! `GET /healthz`

use axum::Json;
use axum::extract::State;
use earmark::TrackId;
use serde_json::{Value, json};

use crate::server::Shared;
use crate::server::refusal::Result;

/// Healthy means that the database answers. Whether it has this track is of no account.
pub async fn answer(State(server): Shared) -> Result<Json<Value>> {
    server.lookups.ask(|library| library.track(TrackId(0))).await?;
    Ok(Json(json!({ "status": "ok" })))
}
