//! From a URL and the environment to a connection, by the rules of libpq, which `psql` uses.
//!
//! A setting that bears on security is honoured or refused, and never ignored. No message made
//! here quotes a URL or a file as it was given, since any part might be a password.

mod authentication;
mod driver;
mod endpoint;
mod environment;
mod files;
#[cfg(fuzzing)]
pub mod fuzzing;
mod parameters;
mod passfile;
mod server;
mod service;
mod target;
mod tls;
mod url;

pub use server::Server;
