//! The `earmark` command. It is here so that both the binary and the Python package can run it, and
//! is no part of the API. It uses only what is, through the name `earmark`.

#![allow(
    unreachable_patterns,
    clippy::field_reassign_with_default,
    reason = "it treats the API's types as open to additions, as any other program must"
)]

mod cli;
mod eval;
#[cfg(feature = "server")]
mod server;

pub use cli::{definition, run};
