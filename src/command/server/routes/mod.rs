//! One file a route. `schema/openapi.json` describes them for clients.

mod audio;
mod excerpt;
mod health;
mod match_or_scan;
mod matching;
mod metrics;
mod openapi;
mod page;
mod scan;
mod session;
mod stats;
mod track;
mod tracks;
mod writing;

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::sync::Arc;

use axum::Router;
use axum::extract::rejection::QueryRejection;
use axum::extract::{DefaultBodyLimit, Query};
use axum::http::{Method, Uri};
use axum::middleware::from_fn_with_state;
use axum::routing::{MethodRouter, get, post, put};
use earmark::{Effort, MatchOptions};

use super::refusal::{Cause, Refusal, Result};
use super::{Server, access};

type Route = (&'static str, fn() -> MethodRouter<Arc<Server>>);

/// These need the token, if there is one.
const GUARDED: [Route; 10] = [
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

pub fn router(server: &Arc<Server>) -> Router {
    let add = |router: Router<_>, (pattern, handler): Route| router.route(pattern, handler());
    let is_writable = server.settings.is_writable;
    let writing = WRITING.into_iter().filter(|_| is_writable);
    let guarded = (GUARDED.into_iter().chain(writing).fold(Router::new(), add))
        .route_layer(from_fn_with_state(server.clone(), access::check_token));
    (OPEN.into_iter().fold(guarded, add))
        .fallback(async || nothing_here())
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
        .with_state(server.clone())
}

/// The pattern of the route that serves `path`, or `other`.
pub fn pattern_of(path: &str) -> &'static str {
    let fits = |pattern: &&str| {
        let (wanted, given) = (pattern.split('/'), path.split('/'));
        wanted.clone().count() == given.clone().count()
            && wanted.zip(given).all(|(wanted, given)| wanted == given || wanted.starts_with('{'))
    };
    GUARDED.iter().chain(&OPEN).map(|route| route.0).find(fits).unwrap_or("other")
}

fn nothing_here() -> Refusal {
    Cause::NotFound.because("nothing is at this path; /openapi.json lists what there is")
}

/// A query string, whose faults the route turns into a [`Refusal`].
type Parameters<T> = std::result::Result<Query<T>, QueryRejection>;

/// The server's options, with a client's wishes.
fn search_options(
    own: &MatchOptions,
    effort: Option<Effort>,
    min_confidence: Option<f64>,
) -> Result<MatchOptions> {
    let mut options = own.clone();
    // A thorough search of a large library holds a worker for long, so that is the owner's choice.
    options.effort = own.effort.min(effort.unwrap_or(own.effort));
    let confidence = min_confidence.unwrap_or(own.min_confidence);
    options.min_confidence = within("min_confidence", confidence, 0.0..=1.0)?;
    Ok(options)
}

/// A parameter's value, if it is in range.
fn within<T: PartialOrd + Display>(name: &str, value: T, range: RangeInclusive<T>) -> Result<T> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(Cause::BadRequest.because(format!("bad parameter: {name}: give {least} to {most}")))
}
