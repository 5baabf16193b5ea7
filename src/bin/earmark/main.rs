//! The `earmark` command. It uses only the library's public API.

mod cli;
mod eval;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
#[cfg(feature = "server")]
mod server;

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::prepare();
    cli::run()
}
