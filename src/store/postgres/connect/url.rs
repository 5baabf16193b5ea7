//! `postgres://[user[:password]@][host[:port],...][/database][?name=value&...]`

use percent_encoding::percent_decode_str;

use super::parameters::{KNOWN, Parameters, invalid};
use crate::error::{Error, Result};

pub fn parse(url: &str) -> Result<Parameters> {
    let (_, rest) = url.split_once("://").ok_or_else(|| invalid("a URL starts postgres://"))?;
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (authority, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (login, hosts) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    // A password with a bare / or ? ends the authority early, and its pieces would be shown.
    if database.contains('@') {
        return Err(unescaped());
    }

    let mut parameters = Parameters::default();
    let (hosts, ports): (Vec<_>, Vec<_>) = hosts.split(',').map(split_port).unzip();
    parameters.set("user", decode(user)?);
    parameters.set("password", decode(password)?);
    parameters.set("host", decode(&hosts.join(","))?);
    if ports.iter().any(|port| !port.is_empty()) {
        parameters.set("port", ports.join(","));
    }
    parameters.set("dbname", decode(database)?);
    for (number, pair) in (1..).zip(query.split('&').filter(|pair| !pair.is_empty())) {
        let (name, value) = pair.split_once('=').unwrap_or_default();
        let name = decode(name)?;
        match (Parameters::known(&name), name.as_str(), value) {
            (Some(name), ..) => parameters.set(name, decode(value)?),
            (_, "ssl", "true") | (_, "requiressl", "1") => require_tls(&mut parameters),
            (_, "requiressl", "0") => {}
            _ if pair.contains('@') => return Err(unescaped()),
            (_, "ssl" | "requiressl", _) => {
                return Err(invalid(format!("{name} cannot have that value; set sslmode instead")));
            }
            _ => {
                let known = KNOWN.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
                return Err(invalid(format!("the URL's parameter {number} is none of {known}")));
            }
        }
    }
    Ok(parameters)
}

/// The older spellings of `sslmode=require` take nothing away from a mode that verifies.
fn require_tls(parameters: &mut Parameters) {
    if matches!(parameters.get("sslmode"), None | Some("disable" | "allow" | "prefer")) {
        parameters.set("sslmode", "require".into());
    }
}

fn split_port(host: &str) -> (&str, &str) {
    match host.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((address, port)) => (address, port.strip_prefix(':').unwrap_or(port)),
        None => host.split_once(':').unwrap_or((host, "")),
    }
}

fn decode(text: &str) -> Result<String> {
    let decoded = String::from_utf8(percent_decode_str(text).collect()).ok();
    decoded.filter(|text| !text.contains('\0')).ok_or_else(unescaped)
}

fn unescaped() -> Error {
    invalid("within a URL's password or names, write / as %2F, ? as %3F, @ as %40 and % as %25")
}
