//! `GET /v1/stats`

use axum::Json;
use axum::extract::State;
use earmark::{Library, Stats};

use crate::command::server::refusal::Result;
use crate::command::server::state::Shared;

pub async fn answer(State(server): Shared) -> Result<Json<Stats>> {
    server.lookups.ask(Library::stats).await.map(Json)
}
