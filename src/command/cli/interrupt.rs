//! Ctrl-C: the first asks the work to stop and save, and the second ends the process.

use earmark::Interrupt;

/// What a shell reports for a process that SIGINT ended.
const INTERRUPTED: i32 = 130;

pub const RESUMABLE: &str = "interrupted; the same command goes on from here";

/// May be called once.
pub fn on_ctrl_c() -> anyhow::Result<Interrupt> {
    let interrupt = Interrupt::default();
    let shared = interrupt.clone();
    ctrlc::set_handler(move || {
        if shared.is_raised() { std::process::exit(INTERRUPTED) } else { shared.raise() }
    })?;
    Ok(interrupt)
}
