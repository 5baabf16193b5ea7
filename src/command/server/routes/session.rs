//! `POST /v1/session`: trades the token, which has been checked by now, for a cookie.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{AppendHeaders, IntoResponse};

use crate::command::server::headers::text;
use crate::command::server::state::Shared;

const LIFETIME_SECONDS: u32 = 90 * 24 * 3_600;

pub async fn answer(State(server): Shared, headers: HeaderMap) -> impl IntoResponse {
    // Behind a proxy, only the browser knows that the page came over HTTPS.
    let is_https = text(&headers, header::ORIGIN).is_some_and(|page| page.starts_with("https:"));
    let secure = if is_https { "; Secure" } else { "" };
    let cookie = server.settings.access.token.as_ref().map(|token| {
        // With no Path, it goes to /v1 alone, under whatever prefix a proxy adds.
        let attributes = format!("Max-Age={LIFETIME_SECONDS}; HttpOnly; SameSite=Strict{secure}");
        (header::SET_COOKIE, format!("{}; {attributes}", token.cookie()))
    });
    (StatusCode::NO_CONTENT, AppendHeaders(cookie))
}
