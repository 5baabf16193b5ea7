//! Connection parameters, under libpq's names: from the URL, else a service, else the environment.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fmt};

use postgres::Config;

use super::{files, invalid};
use crate::error::Result;
use crate::store::postgres::session::describe;

/// Those that are dealt with here, each with its environment variable.
const OURS: [(&str, &str); 12] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("user", "PGUSER"),
    ("dbname", "PGDATABASE"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("service", "PGSERVICE"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
];

/// Those that go to the driver as they are, each with its variable and its default, if it has them.
/// The defaults notice within a minute that a server's machine has gone.
const DRIVERS: [(&str, Option<&str>, Option<&str>); 10] = [
    ("application_name", Some("PGAPPNAME"), Some("earmark")),
    ("options", Some("PGOPTIONS"), None),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT"), Some("10")),
    ("channel_binding", Some("PGCHANNELBINDING"), None),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS"), None),
    ("keepalives", None, None),
    ("keepalives_idle", None, Some("30")),
    ("keepalives_interval", None, Some("10")),
    ("keepalives_count", None, Some("3")),
    ("tcp_user_timeout", None, None),
];

/// Ignoring these would make a connection less safe than its user believes.
const UNSUPPORTED: [&str; 4] = ["PGSSLCRL", "PGSSLCRLDIR", "PGREQUIREAUTH", "PGREQUIREPEER"];

const DEFAULT_PORT: u16 = 5432;

#[derive(Default)]
pub struct Parameters(BTreeMap<&'static str, String>);

/// One of the hosts that a URL lists.
pub struct Endpoint {
    /// A name, an address, or the folder of a socket.
    pub host: String,
    /// Where the host is, to save looking it up.
    address: Option<String>,
    pub port: u16,
}

impl Parameters {
    pub fn names() -> impl Iterator<Item = &'static str> {
        OURS.map(|(name, _)| name).into_iter().chain(DRIVERS.map(|(name, ..)| name))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// An empty value is none.
    pub fn set(&mut self, name: &'static str, value: String) {
        if !value.is_empty() {
            self.0.insert(name, value);
        }
    }

    fn set_default(&mut self, name: &'static str, value: Option<String>) {
        if let (None, Some(value)) = (self.get(name), value) {
            self.set(name, value);
        }
    }

    /// Fills in what the URL left out.
    pub fn completed(mut self) -> Result<Self> {
        if let Some(name) = UNSUPPORTED.iter().find(|name| env::var_os(name).is_some()) {
            return Err(invalid(format!("{name} is not supported")));
        }
        self.set_default("service", env::var("PGSERVICE").ok());
        let service = self.get("service").map(files::service).transpose()?.unwrap_or_default();
        service.0.into_iter().for_each(|(name, value)| self.set_default(name, Some(value)));
        for (name, variable) in OURS {
            self.set_default(name, env::var(variable).ok());
        }
        for (name, variable, default) in DRIVERS {
            self.set_default(name, variable.and_then(|variable| env::var(variable).ok()));
            self.set_default(name, default.map(String::from));
        }
        if self.get("user").is_none() {
            self.set("user", whoami::username().map_err(|_| invalid("no user is named"))?);
        }
        Ok(self)
    }

    pub fn user(&self) -> &str {
        self.get("user").unwrap_or_default()
    }

    pub fn database(&self) -> &str {
        self.get("dbname").unwrap_or(self.user())
    }

    pub fn endpoints(&self) -> Result<Vec<Endpoint>> {
        let [hosts, addresses, ports] = ["host", "hostaddr", "port"]
            .map(|name| self.get(name).unwrap_or_default().split(',').collect::<Vec<_>>());
        let count = hosts.len().max(addresses.len());
        if ports.len() > 1 && ports.len() != count {
            return Err(invalid("there must be one port, or one for each host"));
        }
        let endpoint = |place: usize| {
            let [host, address] = [&hosts, &addresses]
                .map(|list| list.get(place).copied().filter(|item| !item.is_empty()));
            let port = match ports[place % ports.len()] {
                "" => DEFAULT_PORT,
                port => port.parse().map_err(|_| invalid("a port is not a number up to 65535"))?,
            };
            let host = host.or(address).unwrap_or(default_host()).to_owned();
            Ok(Endpoint { host, address: address.map(String::from), port })
        };
        (0..count).map(endpoint).collect()
    }

    /// All but the password and TLS.
    pub fn driver_config(&self, endpoint: &Endpoint) -> Result<Config> {
        let given = DRIVERS.iter().filter_map(|(name, ..)| Some((*name, self.get(name)?)));
        let address = endpoint.address.as_deref().map(|address| ("hostaddr", address));
        let quoted = |(name, value): (&str, &str)| {
            let name = if name == "keepalives_count" { "keepalives_retries" } else { name };
            format!("{name}='{}' ", value.replace('\\', "\\\\").replace('\'', "\\'"))
        };
        let text: String = given.chain(address).map(quoted).collect();
        let mut config: Config = text.parse().map_err(|error| invalid(describe(&error)))?;
        config.host(&endpoint.host).port(endpoint.port).user(self.user()).dbname(self.database());
        Ok(config)
    }
}

impl Endpoint {
    pub fn is_socket(&self) -> bool {
        self.host.starts_with('/') && self.address.is_none()
    }

    pub fn is_default_socket(&self) -> bool {
        self.host == default_host()
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { host, port, .. } = self;
        if host.contains(':') {
            write!(formatter, "[{host}]:{port}")
        } else {
            write!(formatter, "{}:{port}", host.replace('/', "%2F"))
        }
    }
}

/// Where a local server listens: Linux distributions move its socket from PostgreSQL's own choice.
fn default_host() -> &'static str {
    const PACKAGED: &str = "/var/run/postgresql";
    match (cfg!(unix), Path::new(PACKAGED).is_dir()) {
        (true, true) => PACKAGED,
        (true, false) => "/tmp",
        (false, _) => "localhost",
    }
}
