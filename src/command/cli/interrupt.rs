//! Ctrl-C, SIGTERM and SIGHUP, which all ask a command to stop.
//!
//! A command that has work to save or an answer to give takes the first request through [`on_ctrl_c`].
//! Any other request ends the process, after its temporary files and child processes are gone.

use std::collections::VecDeque;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use anyhow::Result;
use earmark::Interrupt;
use earmark::audio::cleanup;

pub const RESUMABLE: &str = "interrupted; the same command goes on from here";

pub type Handler = Box<dyn FnOnce() + Send>;

/// One for each of the next requests. `None` until the command has set any.
static HANDLERS: Mutex<Option<VecDeque<Handler>>> = Mutex::new(None);
/// The number of the latest signal, or 0. It is set before any thread can see the signal's effects.
static LATEST: AtomicUsize = AtomicUsize::new(0);

/// Starts to catch the signals.
pub fn catch() -> Result<()> {
    static IS_CATCHING: AtomicBool = AtomicBool::new(false);
    *handlers() = None;
    if IS_CATCHING.swap(true, Ordering::Relaxed) { Ok(()) } else { system::catch() }
}

/// An interrupt that the first request raises. The command must then finish by itself.
pub fn on_ctrl_c() -> Interrupt {
    let interrupt = Interrupt::default();
    let shared = interrupt.clone();
    on_requests([Box::new(move || {
        shared.raise();
        // A terminal signals them too, but `kill` does not, and a read may be waiting for one.
        cleanup::kill_children();
    })]);
    interrupt
}

/// Calls one handler for each of the next requests.
pub fn on_requests<const N: usize>(in_turn: [Handler; N]) {
    *handlers() = Some(in_turn.into());
}

/// Does not return if a signal is about to end the process. Ctrl-C also stops the program that feeds a
/// pipe, and what was read up to then must not pass for the whole.
pub fn wait_if_ending() {
    while LATEST.load(Ordering::SeqCst) != 0 && handlers().is_none() {
        thread::park();
    }
}

/// Whether a write failed because a request to stop has also ended its reader: a pipe's, or a terminal.
pub fn explains(error: &io::Error) -> bool {
    let signal = LATEST.load(Ordering::SeqCst) as i32;
    signal != 0 && (error.kind() == io::ErrorKind::BrokenPipe || system::is_hang_up(signal, error))
}

fn handlers() -> MutexGuard<'static, Option<VecDeque<Handler>>> {
    HANDLERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn handle(signal: i32) {
    let mut handlers = handlers();
    if let Some(handler) = handlers.as_mut().and_then(VecDeque::pop_front) {
        return handler();
    }
    let _until_the_end = cleanup::remove_all();
    // A shell leaves its loop only if the command has died of the signal. A container's first process cannot.
    #[cfg(unix)]
    if handlers.is_none() && std::process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(128 + signal)
}

#[cfg(unix)]
mod system {
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    use super::*;

    /// What a write to a closed terminal fails with.
    const EIO: i32 = 5;

    pub fn catch() -> Result<()> {
        let mut wanted = vec![SIGINT, SIGTERM];
        wanted.extend((is_ignored(SIGHUP) == Some(false)).then_some(SIGHUP));
        let mut signals = Signals::new(&wanted)?;
        for signal in wanted {
            signal_hook::flag::register_usize(signal, &LATEST, signal as usize)?;
        }
        thread::Builder::new().name("signals".into()).spawn(move || {
            let mut handled: Option<Instant> = None;
            for signal in signals.forever() {
                if handled.is_none_or(|then| then.elapsed() >= repeat_window(signal)) {
                    handle(signal);
                    handled = Some(Instant::now());
                }
            }
        })?;
        Ok(())
    }

    /// How long after a request this signal only repeats it. `timeout` signals its command and then the
    /// command's group, and a closing terminal's SIGHUP comes from both the shell and the kernel.
    fn repeat_window(signal: i32) -> Duration {
        match signal {
            SIGINT => Duration::from_millis(50),
            SIGTERM => Duration::from_millis(500),
            _ => Duration::MAX,
        }
    }

    /// As SIGHUP is under nohup. `None` on a system that has no /proc to say.
    fn is_ignored(signal: i32) -> Option<bool> {
        let status = std::fs::read("/proc/self/status").ok()?;
        let status = String::from_utf8_lossy(&status);
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
    }

    pub fn is_hang_up(signal: i32, error: &io::Error) -> bool {
        signal == SIGHUP && error.raw_os_error() == Some(EIO)
    }
}

#[cfg(not(unix))]
mod system {
    use super::*;

    const SIGINT: i32 = 2;

    pub fn catch() -> Result<()> {
        Ok(ctrlc::set_handler(|| {
            LATEST.store(SIGINT as usize, Ordering::SeqCst);
            handle(SIGINT);
        })?)
    }

    pub fn is_hang_up(_: i32, _: &io::Error) -> bool {
        false
    }
}
