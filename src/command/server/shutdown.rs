//! Stopping: take no more connections, answer the requests that have begun, and go.

use std::time::Duration;

use tokio::sync::watch;

use super::metrics::Metrics;

/// How long finished answers get to leave. A paused player would hold its download for ever.
const FLUSH: Duration = Duration::from_secs(1);

/// Tells the connections to close, and waits for them. Each holds a receiver of `stop`.
pub async fn drain(stop: watch::Sender<()>, metrics: &Metrics) {
    stop.send_replace(());
    let answered = async {
        metrics.all_answered().await;
        tokio::time::sleep(FLUSH).await;
    };
    tokio::select! {
        () = stop.closed() => {}
        () = answered => {}
    }
}
