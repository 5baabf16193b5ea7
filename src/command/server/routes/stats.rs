//! `GET /v1/stats`

use axum::Json;
use axum::extract::State;
use earmark::{Library, Stats};

use crate::command::server::Shared;
use crate::command::server::refusal::Result;

pub async fn answer(State(server): Shared) -> Result<Json<Stats>> {
    server.lookups.ask(Library::stats).await.map(Json)
}
