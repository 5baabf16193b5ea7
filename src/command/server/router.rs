//! Which route answers a request, and the checks and counts around all of them.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::{Method, Uri};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::Response;
use axum::routing::{MethodRouter, get, post, put};

use super::headers;
use super::refusal::{Cause, Refusal, Result};
use super::routes::{
    audio, excerpt, health, match_or_scan, matching, metrics, openapi, page, scan, session, stats,
    track, tracks, writing,
};
use super::state::{Server, Shared};

type Route = (&'static str, fn() -> MethodRouter<Arc<Server>>);

/// These need the token, if there is one.
const PROTECTED: [Route; 10] = [
    ("/v1/match", || post(matching::answer)),
    ("/v1/scan", || post(scan::answer)),
    ("/v1/match-or-scan", || post(match_or_scan::answer)),
    ("/v1/tracks", || get(tracks::answer)),
    ("/v1/tracks/{id}", || get(track::answer)),
    ("/v1/tracks/{id}/audio", || get(audio::answer)),
    ("/v1/tracks/{id}/excerpt", || get(excerpt::answer)),
    ("/v1/stats", || get(stats::answer)),
    ("/v1/session", || post(session::answer)),
    ("/metrics", || get(metrics::answer)),
];

/// So do these, which only a writable server has.
const WRITING: [Route; 2] = [
    ("/v1/tracks", || post(writing::add)),
    ("/v1/tracks/{id}", || put(writing::replace).delete(writing::delete)),
];

/// These hold nothing from the library.
const OPEN: [Route; 4] = [
    ("/", || get(page::index)),
    ("/page/{file}", || get(page::file)),
    ("/healthz", || get(health::answer)),
    ("/openapi.json", || get(openapi::answer)),
];

pub fn build(server: Arc<Server>) -> Router {
    let add = |router: Router<_>, (pattern, handler): Route| router.route(pattern, handler());
    let is_writable = server.settings.is_writable;
    let writing = WRITING.into_iter().filter(|_| is_writable);
    let protected = (PROTECTED.into_iter().chain(writing).fold(Router::new(), add))
        .route_layer(from_fn_with_state(server.clone(), check_token));
    (OPEN.into_iter().fold(protected, add))
        .fallback(async || Refusal::no_such_path())
        .method_not_allowed_fallback(async move |method: Method, uri: Uri| {
            let would_write = WRITING.iter().any(|route| route.0 == pattern_of(uri.path()));
            let remedy = match would_write && !is_writable {
                true => "; the server only reads, unless it is started with --writable",
                false => "",
            };
            Cause::WrongMethod.because(format!("this path does not take {method}{remedy}"))
        })
        // Uploads have limits of their own.
        .layer(DefaultBodyLimit::disable())
        .layer(from_fn_with_state(server.clone(), check_source))
        .layer(from_fn(headers::add))
        .layer(from_fn_with_state(server.clone(), observe))
        .with_state(server)
}

/// The pattern of the route that serves `path`, or `other`.
fn pattern_of(path: &str) -> &'static str {
    let fits = |pattern: &&str| {
        let (wanted, given) = (pattern.split('/'), path.split('/'));
        wanted.clone().count() == given.clone().count()
            && wanted.zip(given).all(|(wanted, given)| wanted == given || wanted.starts_with('{'))
    };
    PROTECTED.iter().chain(&OPEN).map(|route| route.0).find(fits).unwrap_or("other")
}

async fn check_source(State(server): Shared, request: Request, next: Next) -> Result<Response> {
    server.settings.access.check_source(request.method(), request.headers())?;
    Ok(next.run(request).await)
}

async fn check_token(State(server): Shared, request: Request, next: Next) -> Result<Response> {
    server.settings.access.check_token(request.headers())?;
    Ok(next.run(request).await)
}

/// Counts and times a request, and logs it if the server was at fault.
async fn observe(State(server): Shared, request: Request, next: Next) -> Response {
    let (route, started) = (pattern_of(request.uri().path()), Instant::now());
    let response = next.run(request).await;
    let seconds = started.elapsed().as_secs_f64();
    server.metrics.count_request(route, response.status().as_u16(), seconds);
    if let Some(refusal) = response.extensions().get::<Refusal>()
        && refusal.cause.is_a_fault()
    {
        (server.settings.log)(&format!("earmark: {route}: {}", refusal.message));
    }
    response
}
