//! Runs work without the GIL, on a thread of its own, so that the caller's can watch for Ctrl-C.

use std::any::Any;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use earmark::Interrupt;
use pyo3::prelude::*;
use serde::Serialize;

use crate::fault::{Fault, InternalError, Result};
use crate::fork::RunningCall;

const POLL: Duration = Duration::from_millis(50);
/// How long interrupted work is awaited. Only a read that blocks takes longer, and is left behind.
const GRACE: Duration = Duration::from_secs(3);
/// That of a main thread, for which the library's recursion is bounded.
const STACK_BYTES: usize = 8 << 20;

/// What work tells its caller on the way.
enum News {
    Progress { done: u64, total: u64 },
    Warning(String),
}

/// The work's side of a call. The caller knows that the work has ended when this is dropped.
pub struct Call {
    pub interrupt: Interrupt,
    /// Sending fails only if the caller has given up.
    news: Sender<News>,
    wants_progress: bool,
}

impl Call {
    pub fn progress(&self, done: u64, total: u64) {
        if self.wants_progress {
            let _ = self.news.send(News::Progress { done, total });
        }
    }

    /// For work that knows only which share of it is done.
    pub fn tell_share(&self, share: f64) {
        const STEPS: u64 = 1_000;
        self.progress((share * STEPS as f64) as u64, STEPS);
    }

    pub fn warn(&self, file: Option<&Path>, text: &str) {
        let named = file.map(|file| format!("{}: {text}", file.display()));
        let _ = self.news.send(News::Warning(named.unwrap_or_else(|| text.to_owned())));
    }
}

/// As [`run`], for a result that Python takes as JSON.
pub fn json<T: Serialize>(
    py: Python,
    progress: Option<&Bound<PyAny>>,
    work: impl FnOnce(&Call) -> Result<T> + Send + 'static,
) -> PyResult<String> {
    run(py, Interrupt::default(), progress, move |call| to_json(&work(call)?))
}

pub fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Fault::input(error.to_string()))
}

/// An exception from a signal or from `progress` raises `interrupt`, and is then passed on.
pub fn run<T: Send + 'static>(
    py: Python,
    interrupt: Interrupt,
    progress: Option<&Bound<PyAny>>,
    work: impl FnOnce(&Call) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut news) = mpsc::channel();
    let call =
        Call { interrupt: interrupt.clone(), news: sender, wants_progress: progress.is_some() };
    let running = RunningCall::begin();
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        // In this order `running` is dropped first, since the caller may fork as soon as `call` is.
        let call = call;
        let _running = running;
        work(&call)
    })?;
    if let Err(exception) = follow(py, &mut news, progress) {
        interrupt.raise();
        let deadline = Instant::now() + GRACE;
        let left = move || deadline.saturating_duration_since(Instant::now());
        py.detach(move || while news.recv_timeout(left()).is_ok() {});
        return Err(exception);
    }
    Ok(py.detach(|| worker.join()).map_err(|panic| crashed(&*panic))??)
}

/// Passes on the news until the work ends.
fn follow(py: Python, news: &mut Receiver<News>, progress: Option<&Bound<PyAny>>) -> PyResult<()> {
    loop {
        let receiver = &mut *news;
        match py.detach(move || receiver.recv_timeout(POLL)) {
            Ok(News::Progress { done, total }) => {
                progress.map(|progress| progress.call1((done, total))).transpose()?;
            }
            Ok(News::Warning(text)) => {
                py.import("earmark._errors")?.call_method1("warn", (text,))?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        py.check_signals()?;
    }
}

fn crashed(panic: &dyn Any) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| panic.downcast_ref().copied()).unwrap_or("it gave no cause");
    InternalError::new_err(format!("the call crashed, which is a bug in earmark: {text}"))
}
