//! Fills in what a URL leaves out: from a service, else the environment, else the defaults.

use std::env::{self, VarError};

use super::parameters::{KNOWN, Parameters, invalid};
use super::service;
use crate::error::Result;

/// The keepalives notice within a minute that a server's machine has gone.
const DEFAULTS: [(&str, &str); 5] = [
    ("fallback_application_name", "earmark"),
    ("connect_timeout", "10"),
    ("keepalives_idle", "30"),
    ("keepalives_interval", "10"),
    ("keepalives_count", "3"),
];

pub fn complete(mut parameters: Parameters) -> Result<Parameters> {
    parameters.set_default("service", variable("PGSERVICE")?);
    if let Some(defaults) = parameters.get("service").map(service::read).transpose()? {
        parameters.set_defaults(defaults);
    }
    for (name, source) in KNOWN {
        if let (None, Some(source)) = (parameters.get(name), source) {
            parameters.set(name, variable(source)?);
        }
    }
    if parameters.get("sslrootcert") == Some("system") {
        parameters.set_default("sslmode", "verify-full");
    }
    if variable("PGREQUIRESSL")?.starts_with('1') {
        parameters.set_default("sslmode", "require");
    }
    DEFAULTS.into_iter().for_each(|(name, value)| parameters.set_default(name, value));
    if parameters.get("user").is_none() {
        parameters.set("user", whoami::username().map_err(|_| invalid("no user is named"))?);
    }
    Ok(parameters)
}

/// Empty if it is not set.
fn variable(name: &str) -> Result<String> {
    match env::var(name) {
        Err(VarError::NotUnicode(_)) => Err(invalid(format!("{name} must be in UTF-8"))),
        value => Ok(value.unwrap_or_default()),
    }
}
