//! The hosts that the parameters list.

use std::fmt;
use std::path::Path;

use super::parameters::{Parameters, invalid};
use crate::error::Result;

const DEFAULT_PORT: u16 = 5432;

pub struct Endpoint {
    /// A name, an address, or the folder of a socket.
    pub host: String,
    /// Where the host is, to save looking it up.
    pub address: Option<String>,
    pub port: u16,
}

impl Endpoint {
    pub fn all(parameters: &Parameters) -> Result<Vec<Self>> {
        let [hosts, addresses, ports] = ["host", "hostaddr", "port"]
            .map(|name| parameters.get(name).unwrap_or_default().split(',').collect::<Vec<_>>());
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
            Ok(Self { host, address: address.map(String::from), port })
        };
        (0..count).map(endpoint).collect()
    }

    pub fn is_socket(&self) -> bool {
        cfg!(unix) && self.host.starts_with('/') && self.address.is_none()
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
