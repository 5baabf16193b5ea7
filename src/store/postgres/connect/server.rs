//! Logging in to the first suitable host.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::config::{ChannelBinding, LoadBalanceHosts, SslMode};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Config};

use super::endpoint::Endpoint;
use super::parameters::label;
use super::target::Target;
use super::tls::{self, Handshake, Mode, Tls};
use super::{authentication, driver, environment, url};
use crate::error::{Error, Result};
use crate::store::postgres::failure::describe;

/// A database on a server, and all that is needed to log in. It is shown without its password.
pub struct Server {
    hosts: Vec<Config>,
    targets: &'static [Target],
    tls: Arc<Tls>,
    /// Whether it is `require_auth` that asks for channel binding.
    requires_scram: bool,
    name: String,
}

impl Server {
    /// Reads the environment and any files it names, but does not connect.
    pub fn from_url(url: &str) -> Result<Self> {
        let parameters = environment::complete(url::parse(url)?)?;
        let endpoints = Endpoint::all(&parameters)?;
        authentication::check(&parameters, &endpoints)?;
        let requires_scram = authentication::needs_channel_binding(&parameters)?;
        // As for `psql`, there is no TLS on a socket.
        let mode = Mode::of(&parameters)?;
        let mode_for = |it: &Endpoint| if it.is_socket() { Mode::Disable } else { mode };
        let strongest = endpoints.iter().map(mode_for).max().unwrap_or(mode);
        let tls = Arc::new(Tls::new(&parameters, strongest)?);
        let config_for = |endpoint| {
            let mut config = driver::config(&parameters, endpoint)?;
            config.ssl_mode(mode_for(endpoint).into());
            if requires_scram {
                config.channel_binding(ChannelBinding::Require);
            }
            Ok(config)
        };
        let hosts = endpoints.iter().map(config_for).collect::<Result<_>>()?;
        let places: Vec<String> = endpoints.iter().map(ToString::to_string).collect();
        let (user, database) = (parameters.user(), parameters.database());
        let name = format!("postgres://{user}@{}/{database}", places.join(","));
        let targets = Target::in_order(&parameters)?;
        Ok(Self { hosts, targets, tls, requires_scram, name })
    }

    /// Returns the client, and the task that owns its socket.
    pub(in crate::store::postgres) async fn connect(&self) -> Result<(Client, JoinHandle<()>)> {
        let mut hosts: Vec<&Config> = self.hosts.iter().collect();
        if hosts.iter().any(|host| host.get_load_balance_hosts() == LoadBalanceHosts::Random) {
            hosts.sort_by_cached_key(|_| RandomState::new().hash_one(()));
        }
        let mut causes = Vec::new();
        for target in self.targets {
            causes.clear();
            for host in &hosts {
                // The driver's own timeout does not cover a server that accepts, and then says nothing.
                let limit = host.get_connect_timeout().copied().unwrap_or(Duration::MAX);
                match timeout(limit, self.log_in(host, *target)).await {
                    Ok(Ok(connected)) => return Ok(connected),
                    Ok(Err(cause)) => causes.push(cause),
                    Err(_) => causes.push(format!("no answer within {} s", limit.as_secs())),
                }
            }
        }
        causes.dedup();
        Err(Error::Database(format!("cannot connect to {self}: {}", causes.join("; ")).into()))
    }

    async fn log_in(
        &self,
        host: &Config,
        target: Target,
    ) -> Result<(Client, JoinHandle<()>), String> {
        let handshake = Handshake::new(&self.tls);
        let outcome = match host.connect(handshake.clone()).await {
            Err(error) if host.get_ssl_mode() == SslMode::Prefer && self.may_retry(&error) => {
                let mut plain = host.clone();
                plain.ssl_mode(SslMode::Disable).connect(handshake.clone()).await.or(Err(error))
            }
            outcome => outcome,
        };
        let (client, connection) = outcome.map_err(|error| self.explain(&error))?;
        // If the connection fails, so does each call on the client.
        let task = tokio::spawn(async { drop(connection.await) });
        handshake.check()?;
        target.check(&client).await?;
        Ok((client, task))
    }

    /// Whether to try again without TLS. Under `prefer` a failed handshake is no reason to: it
    /// might have succeeded for `psql`. That the server's rules refuse this user with TLS is one.
    fn may_retry(&self, error: &tokio_postgres::Error) -> bool {
        let is_refused = error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION);
        let is_unwanted = self.tls.mode == Mode::Allow && tls::explain(error).is_some();
        (is_refused || is_unwanted) && !self.tls.requires_client_certificate
    }

    fn explain(&self, error: &tokio_postgres::Error) -> String {
        let cause = describe(error);
        if let Some(cause) = tls::explain(error) {
            match self.tls.mode {
                Mode::Prefer => cause + "; or, to do without encryption, set sslmode=disable",
                _ => cause,
            }
        } else if error.code() == Some(&SqlState::INVALID_CATALOG_NAME) {
            format!("{cause}; make it with `createdb`")
        } else if self.requires_scram && cause.contains("channel binding") {
            let name = label("require_auth");
            format!("{cause}, by which earmark enforces {name}; use SCRAM over TLS, or unset it")
        } else if cause.contains("unsupported authentication") || cause.contains("unsupported SASL")
        {
            format!(
                "{cause}; earmark logs in by password or certificate, not GSSAPI, SSPI or OAuth"
            )
        } else {
            cause
        }
    }
}

impl fmt::Display for Server {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}
