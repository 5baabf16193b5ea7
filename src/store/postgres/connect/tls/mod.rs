//! TLS as libpq sets it up.
//!
//! OpenSSL makes the handshake and verifies the server's chain. This folder turns the `ssl`
//! parameters into its settings, compares host names by libpq's rule, and explains failures.

mod bindings;
mod config;
mod handshake;
mod host_name;
mod identity;
mod mode;
mod pem;
mod trust;

pub use config::Tls;
pub use handshake::{Handshake, explain};
pub use mode::Mode;
