//! The parameters that the driver deals with itself.

use tokio_postgres::Config;

use super::endpoint::Endpoint;
use super::parameters::{Parameters, invalid};
use super::passfile;
use crate::error::Result;
use crate::store::postgres::failure::describe;

const PASSED_ON: [&str; 11] = [
    "options",
    "connect_timeout",
    "channel_binding",
    "sslnegotiation",
    "load_balance_hosts",
    "keepalives",
    "keepalives_idle",
    "keepalives_interval",
    "keepalives_count",
    "tcp_user_timeout",
    "application_name",
];

pub fn config(parameters: &Parameters, endpoint: &Endpoint) -> Result<Config> {
    parameters.choice("min_protocol_version", &[("3.0", ())])?;
    let fallback = parameters.get("fallback_application_name").map(|it| ("application_name", it));
    let given = PASSED_ON.into_iter().filter_map(|name| Some((name, parameters.get(name)?)));
    let address = endpoint.address.as_deref().map(|address| ("hostaddr", address));
    let quoted = |(name, value): (&str, &str)| {
        let name = if name == "keepalives_count" { "keepalives_retries" } else { name };
        format!("{name}='{}' ", value.replace('\\', "\\\\").replace('\'', "\\'"))
    };
    let text: String = fallback.into_iter().chain(given).chain(address).map(quoted).collect();
    let mut config: Config = text.parse().map_err(|error| invalid(describe(&error)))?;
    config.host(&endpoint.host).port(endpoint.port);
    config.user(parameters.user()).dbname(parameters.database());
    let stored = || passfile::password(parameters, endpoint);
    if let Some(password) = parameters.get("password").map(String::from).or_else(stored) {
        config.password(password);
    }
    Ok(config)
}
