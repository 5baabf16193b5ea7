//! TLS as libpq sets it up.
//!
//! rustls does the handshake, but it follows the web's rules for certificates. They bar what
//! PostgreSQL's manual has people make: X.509 version 1, and a host named only as the common name.
//! They also overlook what OpenSSL refuses, such as an expired root. So the checks are made here.

mod certificate;
mod chain;
mod client;
mod config;
mod host_name;
mod mode;
mod pem;
mod rejection;
mod revocation;
mod signature;
mod verifier;

pub use config::Tls;
pub use mode::Mode;
pub use rejection::explain;
