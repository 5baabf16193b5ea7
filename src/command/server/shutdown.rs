//! Stopping: take no more connections, answer the requests that have begun, and go.

use std::io;
use std::time::Duration;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};
#[cfg(windows)]
use tokio::signal::windows::{CtrlBreak, CtrlC, ctrl_break, ctrl_c};
use tokio::sync::watch;

use super::metrics::Metrics;

/// How long finished answers get to leave. A paused player would hold its download for ever.
const FLUSH: Duration = Duration::from_secs(1);

/// Ctrl-C, and the signal that a service manager sends.
#[cfg(unix)]
pub struct Signals(Signal, Signal);
#[cfg(windows)]
pub struct Signals(CtrlC, CtrlBreak);

impl Signals {
    #[cfg(unix)]
    pub fn catch() -> io::Result<Self> {
        Ok(Self(signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?))
    }

    #[cfg(windows)]
    pub fn catch() -> io::Result<Self> {
        Ok(Self(ctrl_c()?, ctrl_break()?))
    }

    pub async fn next(&mut self) {
        tokio::select! {
            _ = self.0.recv() => {}
            _ = self.1.recv() => {}
        }
    }
}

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
