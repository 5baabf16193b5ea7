//! The HTTP API and the web page. It uses only the library's public API.
//!
//! One async thread moves bytes: `connections` -> `metrics` -> `headers` -> `access` -> `routes`.
//! A route reaches the library only through `workers`, which are plain threads.

mod access;
mod connections;
mod headers;
mod metrics;
mod ranges;
mod refusal;
mod routes;
mod upload;
mod workers;

use std::net::TcpListener;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use axum::middleware::{from_fn, from_fn_with_state};
use earmark::{Library, MatchOptions};
use tokio::sync::Notify;

pub use access::{Access, Token};
use metrics::Metrics;
use workers::{Threads, Workers};

/// Look-ups have threads of their own, so that a page or a health check never waits behind matches.
const LOOKUP_THREADS: usize = 2;
const LOOKUP_QUEUE: usize = 256;
/// Writes take turns, so none can undo another's check, and they leave the other cores to searches.
const WRITER_THREADS: usize = 1;

/// Whom the server answers, and how much it does for them.
pub struct Settings {
    pub access: Access,
    /// Whether tracks may be added, replaced and deleted.
    pub is_writable: bool,
    pub search: MatchOptions,
    /// Matches that run at once.
    pub threads: NonZeroUsize,
    /// Matches that may be uploading or waiting, beside those that run.
    pub queue: usize,
    pub most_upload_megabytes: u64,
    pub most_clip_seconds: f64,
    /// How long an upload may stall, and how long its answer may take.
    pub timeout: Duration,
    /// For tracks and scans, in place of the two above.
    pub most_recording_seconds: f64,
    pub recording_timeout: Duration,
    /// Where the server's own failures are reported, a line at a time.
    pub log: fn(&str),
}

/// What all requests share.
struct Server {
    settings: Settings,
    matchers: Workers,
    scanners: Workers,
    writers: Workers,
    lookups: Workers,
    metrics: Metrics,
}

type Shared = axum::extract::State<Arc<Server>>;

/// Answers requests until `stop` is notified, and then those that have begun, unless it is notified again.
pub fn run(
    library: Library,
    listener: TcpListener,
    settings: Settings,
    stop: &Notify,
    on_ready: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let threads = Threads::new(library);
    let Settings { queue, timeout, recording_timeout, .. } = settings;
    let cores = settings.threads.get();
    let server = Arc::new(Server {
        matchers: threads.spawn_pool(cores, queue, timeout)?,
        scanners: threads.spawn_pool(cores.div_ceil(2), queue, recording_timeout)?,
        writers: threads.spawn_pool(WRITER_THREADS, queue, recording_timeout)?,
        lookups: threads.spawn_pool(LOOKUP_THREADS, LOOKUP_QUEUE, timeout)?,
        metrics: Metrics::default(),
        settings,
    });
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(serve(server, listener, stop, on_ready));
    runtime.shutdown_background();
    threads.join();
    outcome
}

async fn serve(
    server: Arc<Server>,
    listener: TcpListener,
    stop: &Notify,
    on_ready: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let app = routes::router(&server)
        .layer(from_fn_with_state(server.clone(), access::check_source))
        .layer(from_fn(headers::add))
        .layer(from_fn_with_state(server.clone(), metrics::observe));
    listener.set_nonblocking(true)?;
    let listener = tokio::net::TcpListener::from_std(listener)?;
    on_ready()?;

    let (close, closing) = tokio::sync::watch::channel(());
    tokio::select! {
        () = connections::accept(listener, app, closing, server.settings.log) => {}
        () = stop.notified() => {}
    }
    close.send_replace(());
    tokio::select! {
        () = close.closed() => {}
        () = stop.notified() => {}
    }
    Ok(())
}
