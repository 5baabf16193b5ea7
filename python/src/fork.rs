//! Makes it safe to open a library in a forked child, as `multiprocessing` does by default on Linux.
//!
//! A child gets a copy of SQLite's table of locks, but none of the locks. So the parent closes its
//! connections just before a fork, and opens new ones when it next needs them. A call that is running
//! keeps its connection, and may hold a mutex that nobody in the child would release. The child of such
//! a fork opens no library.

use std::process;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

use crate::fault::{Fault, Result};

type Libraries = Vec<PerProcess<Weak<earmark::Library>>>;

/// Locked only while the GIL is held, and so never during a fork.
static LIBRARIES: Mutex<Libraries> = Mutex::new(Vec::new());
static RUNNING_CALLS: AtomicUsize = AtomicUsize::new(0);
static WAS_FORKED_IN_A_CALL: AtomicBool = AtomicBool::new(false);

pub fn register_hooks(py: Python) -> PyResult<()> {
    // Windows has no fork.
    let Some(register) = py.import("os")?.getattr_opt("register_at_fork")? else { return Ok(()) };
    let hooks = [
        ("before", wrap_pyfunction!(before_fork, py)?),
        ("after_in_child", wrap_pyfunction!(after_fork_in_child, py)?),
    ];
    register.call((), Some(&hooks.into_py_dict(py)?)).map(drop)
}

/// Keeps the GIL, so that no call begins meanwhile.
#[pyfunction]
fn before_fork() {
    for library in libraries().iter().filter_map(|library| library.get().ok()?.upgrade()) {
        library.close_idle_connections();
    }
}

#[pyfunction]
fn after_fork_in_child() {
    WAS_FORKED_IN_A_CALL.store(RUNNING_CALLS.load(Ordering::SeqCst) > 0, Ordering::SeqCst);
}

pub fn check_may_open() -> Result<()> {
    if WAS_FORKED_IN_A_CALL.load(Ordering::SeqCst) {
        return Err(Fault::input(
            "this process was made by a fork while a call of earmark was running, so it cannot open a \
             library; start it before that call, or use multiprocessing's \"spawn\" or \"forkserver\"",
        ));
    }
    Ok(())
}

/// Has the library's idle connections closed before each fork.
pub fn track(_: Python, library: &Arc<earmark::Library>) {
    let mut libraries = libraries();
    libraries.retain(|library| library.get().is_ok_and(|library| library.strong_count() > 0));
    libraries.push(PerProcess::new(Arc::downgrade(library)));
}

fn libraries() -> MutexGuard<'static, Libraries> {
    LIBRARIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Held while work goes on without the GIL.
pub struct RunningCall(());

impl RunningCall {
    pub fn begin() -> Self {
        RUNNING_CALLS.fetch_add(1, Ordering::SeqCst);
        Self(())
    }
}

impl Drop for RunningCall {
    fn drop(&mut self) {
        RUNNING_CALLS.fetch_sub(1, Ordering::SeqCst);
    }
}

/// A value that a forked child may neither use nor drop. Dropping it there would end the parent's
/// database sessions and its ffmpeg, and delete its temporary files.
pub struct PerProcess<T> {
    /// `None` only while it is dropped.
    value: Option<T>,
    process: u32,
}

impl<T> PerProcess<T> {
    pub fn new(value: T) -> Self {
        Self { value: Some(value), process: process::id() }
    }

    pub fn get(&self) -> Result<&T> {
        self.value.as_ref().filter(|_| self.process == process::id()).ok_or_else(|| {
            Fault::input(
                "a library or a scan from before a fork cannot be used in the child; \
                 open the library again there",
            )
        })
    }
}

impl<T> Drop for PerProcess<T> {
    fn drop(&mut self) {
        if self.process != process::id() {
            std::mem::forget(self.value.take());
        }
    }
}
