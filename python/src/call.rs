//! Runs work without the GIL, on a thread of its own, so that the caller's can watch for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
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
pub enum News {
    Progress { done: u64, total: u64 },
    Warning(String),
}

/// The work's side of a call.
pub struct Call<'a> {
    pub interrupt: Interrupt,
    pub tell: &'a dyn Fn(News),
}

impl Call<'_> {
    /// For work that knows only which share of it is done.
    pub fn tell_share(&self, share: f64) {
        const STEPS: u64 = 1_000;
        (self.tell)(News::Progress { done: (share * STEPS as f64) as u64, total: STEPS });
    }
}

enum Message<T> {
    News(News),
    End(thread::Result<Result<T>>),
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
    let ((sender, mut messages), watched) = (mpsc::channel(), interrupt.clone());
    let (wants_progress, running) = (progress.is_some(), RunningCall::begin());
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        // Sending fails only if the caller has given up.
        let tell = |news| {
            if wants_progress || matches!(news, News::Warning(_)) {
                let _ = sender.send(Message::News(news));
            }
        };
        let call = Call { interrupt: watched, tell: &tell };
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&call)));
        // The caller may fork as soon as it has the outcome.
        drop(running);
        let _ = sender.send(Message::End(outcome));
    })?;
    let outcome = follow(py, &mut messages, progress);
    if outcome.is_err() {
        interrupt.raise();
        py.detach(move || await_end(&messages));
    }
    Ok(outcome?.map_err(|panic| crashed(&*panic))??)
}

fn follow<T: Send>(
    py: Python,
    messages: &mut Receiver<Message<T>>,
    progress: Option<&Bound<PyAny>>,
) -> PyResult<thread::Result<Result<T>>> {
    loop {
        let receiver = &mut *messages;
        match py.detach(move || receiver.recv_timeout(POLL)) {
            Ok(Message::End(outcome)) => return Ok(outcome),
            Ok(Message::News(News::Progress { done, total })) => {
                progress.map(|progress| progress.call1((done, total))).transpose()?;
            }
            Ok(Message::News(News::Warning(text))) => {
                py.import("earmark._errors")?.call_method1("warn", (text,))?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(crashed(&"it gave no answer")),
        }
        py.check_signals()?;
    }
}

fn await_end<T>(messages: &Receiver<Message<T>>) {
    let deadline = Instant::now() + GRACE;
    while let Ok(Message::News(_)) =
        messages.recv_timeout(deadline.saturating_duration_since(Instant::now()))
    {}
}

fn crashed(panic: &dyn Any) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| panic.downcast_ref().copied()).unwrap_or("it gave no cause");
    InternalError::new_err(format!("the call crashed, which is a bug in earmark: {text}"))
}
