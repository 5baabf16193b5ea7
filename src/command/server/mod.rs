//! The HTTP API and the web page. It uses only the library's public API.
//!
//! One async thread moves bytes: `connections` -> `router` -> `routes`.
//! A route reaches the library only through `workers`, which are plain threads.

mod access;
mod connections;
mod headers;
mod metrics;
mod parameters;
mod ranges;
mod refusal;
mod router;
mod routes;
mod settings;
mod state;
mod upload;
mod workers;

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use earmark::Library;
use tokio::sync::Notify;

pub use access::{Access, Token};
pub use settings::Settings;
use state::Server;
use workers::Threads;

/// Answers requests until `stop` is notified, and then those that have begun, unless it is notified again.
pub fn run(
    library: Library,
    listener: TcpListener,
    settings: Settings,
    stop: &Notify,
) -> io::Result<()> {
    let (threads, log) = (Threads::new(library), settings.log);
    let app = router::build(Arc::new(Server::new(settings, &threads)?));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(connections::serve_all(listener, app, stop, log));
    runtime.shutdown_background();
    threads.join();
    outcome
}
