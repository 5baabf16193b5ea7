//! `GET /healthz`

use axum::Json;
use axum::extract::State;
use earmark::Library;
use serde_json::{Value, json};

use crate::command::server::refusal::Result;
use crate::command::server::state::Shared;

pub async fn answer(State(server): Shared) -> Result<Json<Value>> {
    server.lookups.ask(Library::ping).await?;
    Ok(Json(json!({ "status": "ok" })))
}
