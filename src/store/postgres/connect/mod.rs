//! From a URL and the environment to a connection, as PostgreSQL's own programs do it.
//!
//! No message made here quotes a URL or a file as it was given, since any part might be a password.

mod files;
mod parameters;
mod tls;
mod url;

use std::error::Error as _;
use std::sync::mpsc;
use std::time::Duration;
use std::{fmt, io, thread};

use postgres::config::SslMode;
use postgres::error::SqlState;
use postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::session::describe;
use crate::error::{Error, Result};
use parameters::Parameters;

/// A database on a server, and all that is needed to log in. It is shown without its password.
#[derive(Clone)]
pub struct Server {
    /// Tried in order.
    hosts: Vec<Config>,
    tls: MakeRustlsConnect,
    name: String,
}

impl Server {
    /// Reads the environment and any files it names, but does not connect.
    pub fn from_url(url: &str) -> Result<Self> {
        let parameters = url::parse(url)?.completed()?;
        let (mode, tls) = tls::configure(&parameters)?;
        let endpoints = parameters.endpoints()?;
        let config_for = |endpoint| {
            let mut config = parameters.driver_config(endpoint)?;
            let stored = || files::stored_password(&parameters, endpoint);
            if let Some(password) = parameters.get("password").map(Vec::from).or_else(stored) {
                config.password(password);
            }
            config.ssl_mode(if endpoint.is_socket() { SslMode::Disable } else { mode });
            Ok(config)
        };
        let hosts = endpoints.iter().map(config_for).collect::<Result<_>>()?;
        Ok(Self { hosts, tls, name: name(&parameters, &endpoints) })
    }

    pub(super) fn connect(&self) -> Result<Client> {
        let mut causes = Vec::new();
        for config in &self.hosts {
            match self.connect_in_time(config) {
                Ok(client) => return Ok(client),
                Err(cause) => causes.push(cause),
            }
        }
        causes.dedup();
        Err(Error::Database(format!("cannot connect to {self}: {}", causes.join("; ")).into()))
    }

    /// The driver's own timeout does not cover a server that accepts the call and then says nothing.
    fn connect_in_time(&self, config: &Config) -> Result<Client, String> {
        let patience = config.get_connect_timeout().copied().unwrap_or(Duration::MAX);
        let (sender, outcome) = mpsc::channel();
        let (config, tls) = (config.clone(), self.tls.clone());
        thread::spawn(move || sender.send(log_in(config, tls)).ok());
        match outcome.recv_timeout(patience) {
            Ok(Ok(client)) => Ok(client),
            Ok(Err(error)) if error.code() == Some(&SqlState::INVALID_CATALOG_NAME) => {
                Err(format!("{}; make it with `createdb`", describe(&error)))
            }
            Ok(Err(error)) => Err(describe(&error)),
            Err(_) => Err(format!("no answer within {} s", patience.as_secs())),
        }
    }
}

fn log_in(mut config: Config, tls: MakeRustlsConnect) -> Result<Client, postgres::Error> {
    match config.connect(tls.clone()) {
        Err(error) if config.get_ssl_mode() == SslMode::Prefer && is_about_tls(&error) => {
            config.ssl_mode(SslMode::Disable).connect(tls).map_err(|_| error)
        }
        outcome => outcome,
    }
}

/// Whether the handshake failed, or the server's rules admit this user only without one.
fn is_about_tls(error: &postgres::Error) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>()?.get_ref());
    cause.is_some_and(|cause| cause.is::<rustls::Error>())
        || error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
}

fn name(parameters: &Parameters, endpoints: &[parameters::Endpoint]) -> String {
    let hosts: Vec<String> = endpoints.iter().map(ToString::to_string).collect();
    format!("postgres://{}@{}/{}", parameters.user(), hosts.join(","), parameters.database())
}

impl fmt::Display for Server {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Server").field(&self.name).finish()
    }
}

fn invalid(cause: impl fmt::Display) -> Error {
    Error::InvalidOption(format!("the PostgreSQL settings cannot be used: {cause}"))
}
