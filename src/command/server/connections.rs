//! Sockets, bounded in number and in time. `axum::serve` bounds neither.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use futures_util::FutureExt;
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{self, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, Semaphore, watch};
use tokio::time::{sleep, timeout};

/// Each may hold a file too, and the usual limit on descriptors is 1,024. More wait their turn.
const MOST_CONNECTIONS: usize = 400;
const BUFFER_BYTES: usize = 64 << 10;
/// For a request's headers to arrive, and so also for an idle connection.
const HEADER_TIME: Duration = Duration::from_secs(15);
/// A connection takes requests for this long, and has as long again to send its last reply.
const LIFETIME: Duration = Duration::from_secs(15 * 60);
/// How long a reply gets to leave once the server stops. A paused player would hold its download for ever.
const FLUSH: Duration = Duration::from_secs(1);
const LINGER: Duration = Duration::from_secs(5);
const RETRY_ACCEPT: Duration = Duration::from_millis(250);

/// Serves until `stop` is notified, and then waits for the open connections or for a second notice.
pub async fn serve_all(
    listener: std::net::TcpListener,
    app: Router,
    stop: &Notify,
    log: fn(&str),
) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let (close, stopping) = watch::channel(());
    race(accept(TcpListener::from_std(listener)?, app, stopping, log), stop.notified()).await;
    close.send_replace(());
    race(close.closed(), stop.notified()).await;
    Ok(())
}

/// Serves each connection in a task of its own, which holds a clone of `stopping` until it ends.
async fn accept(listener: TcpListener, app: Router, stopping: watch::Receiver<()>, log: fn(&str)) {
    let permits = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(permit) = permits.clone().acquire_owned().await {
        match listener.accept().await {
            Ok((socket, _)) => {
                tokio::spawn(serve(socket, app.clone(), stopping.clone()).map(|()| drop(permit)));
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                log(&format!("earmark: cannot take a connection: {error}"));
                sleep(RETRY_ACCEPT).await;
            }
        }
    }
}

/// Serves requests until the connection ends or the server stops. Errors concern only the client.
async fn serve(mut socket: TcpStream, app: Router, mut stopping: watch::Receiver<()>) {
    // A request holds a receiver until its reply is ready, which the limits on uploads and work bound.
    let requests = watch::Sender::new(());
    let (app, counter) = (TowerToHyperService::new(app), requests.clone());
    let service = service_fn(move |request: Request<Incoming>| {
        let in_progress = counter.subscribe();
        app.call(request).inspect(move |_| drop(in_progress)).boxed()
    });
    let mut closing = stopping.clone();
    let exchange = async {
        let _ = socket.set_nodelay(true);
        let mut connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIME)
            .max_buf_size(BUFFER_BYTES)
            .serve_connection(TokioIo::new(&mut socket), service);
        if race(&mut connection, timeout(LIFETIME, closing.changed())).await.is_none() {
            Pin::new(&mut connection).graceful_shutdown();
            race(&mut connection, after_reply(&requests, LIFETIME)).await;
        }
        drop(connection);
        linger(socket).await;
    };
    let stopped = async {
        let _ = stopping.changed().await;
        after_reply(&requests, FLUSH).await;
    };
    race(exchange, stopped).await;
}

async fn after_reply(requests: &watch::Sender<()>, grace: Duration) {
    requests.closed().await;
    sleep(grace).await;
}

/// The outcome of `work`, unless `limit` ends first.
async fn race<T>(work: impl Future<Output = T>, limit: impl Future) -> Option<T> {
    tokio::select! {
        outcome = work => Some(outcome),
        _ = limit => None,
    }
}

/// Discards what the client is still sending. To close on unread bytes would reset the connection,
/// and a client that is refused in mid-upload would never read why.
async fn linger(mut socket: TcpStream) {
    let _ = socket.shutdown().await;
    let _ = timeout(LINGER, io::copy(&mut socket, &mut io::sink())).await;
}
