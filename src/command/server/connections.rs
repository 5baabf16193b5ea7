//! Sockets, bounded in number and in time. `axum::serve` bounds neither.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{self, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};

/// Each may hold a file too, and the usual limit on descriptors is 1,024. More wait their turn.
const MOST_CONNECTIONS: usize = 400;
const BUFFER_BYTES: usize = 64 << 10;
/// For a request's headers to arrive, and so also for an idle connection.
const HEADER_TIME: Duration = Duration::from_secs(15);
/// A connection takes requests for this long, and has as long again to finish its last one.
const LIFETIME: Duration = Duration::from_secs(15 * 60);
const LINGER: Duration = Duration::from_secs(5);
const RETRY_ACCEPT: Duration = Duration::from_millis(250);

/// Serves each connection in a task of its own. Dropping this future closes only the listener.
pub async fn accept(
    listener: TcpListener,
    app: Router,
    stopping: watch::Receiver<()>,
    log: fn(&str),
) {
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(place) = places.clone().acquire_owned().await {
        match listener.accept().await {
            Ok((mut socket, _)) => {
                let (app, mut stopping) = (app.clone(), stopping.clone());
                tokio::spawn(async move {
                    converse(&mut socket, app, &mut stopping).await;
                    linger(socket).await;
                    drop(place);
                });
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                log(&format!("earmark: cannot take a connection: {error}"));
                sleep(RETRY_ACCEPT).await;
            }
        }
    }
}

/// A connection that fails is its client's affair, so errors are dropped.
async fn converse(socket: &mut TcpStream, app: Router, stopping: &mut watch::Receiver<()>) {
    let _ = socket.set_nodelay(true);
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIME)
        .max_buf_size(BUFFER_BYTES)
        .serve_connection(TokioIo::new(socket), TowerToHyperService::new(app));
    let mut connection = pin!(connection);
    tokio::select! {
        _ = &mut connection => return,
        _ = stopping.changed() => {}
        () = sleep(LIFETIME) => {}
    }
    connection.as_mut().graceful_shutdown();
    let _ = timeout(LIFETIME, connection).await;
}

/// Discards what the client is still sending. To close on unread bytes would reset the connection,
/// and a client that is refused in mid-upload would never read why.
async fn linger(mut socket: TcpStream) {
    let _ = socket.shutdown().await;
    let _ = timeout(LINGER, io::copy(&mut socket, &mut io::sink())).await;
}
