//! What the user demands of a login, where the driver has no setting for it.

use super::endpoint::Endpoint;
use super::parameters::{Parameters, invalid, label};
use crate::error::Result;

const SCRAM: &str = "scram-sha-256";
/// The methods that the driver accepts, whichever the server asks for.
const SUPPORTED: [&str; 4] = ["none", "password", "md5", SCRAM];
const UNSUPPORTED: [&str; 3] = ["gss", "sspi", "oauth"];

/// Refuses the demands that cannot be met.
pub fn check(parameters: &Parameters, endpoints: &[Endpoint]) -> Result<()> {
    let modes = [("disable", false), ("prefer", false), ("require", true)];
    if parameters.choice("gssencmode", &modes)? == Some(true) {
        return Err(invalid(format!(
            "{} is require, but earmark has no GSSAPI encryption; \
             use TLS, with gssencmode=disable and sslmode=verify-full",
            label("gssencmode")
        )));
    }
    // As for `psql`, it says nothing about TCP.
    if parameters.get("requirepeer").is_some() && endpoints.iter().any(Endpoint::is_socket) {
        return Err(invalid(format!(
            "{} is set, but earmark cannot tell who listens on a socket; \
             connect over TCP with sslmode=verify-full, or unset it",
            label("requirepeer")
        )));
    }
    Ok(())
}

/// Whether `require_auth` calls for channel binding. Requiring that is the one way to keep the
/// driver from any method but SCRAM, and so from giving its password to a server that asks.
pub fn needs_channel_binding(parameters: &Parameters) -> Result<bool> {
    let Some(list) = parameters.get("require_auth") else { return Ok(false) };
    let name = label("require_auth");
    let is_negated = list.starts_with('!');
    let methods = list.split(',').map(|item| {
        let method = if is_negated { item.strip_prefix('!')? } else { item };
        (SUPPORTED.contains(&method) || UNSUPPORTED.contains(&method)).then_some(method)
    });
    let methods: Vec<&str> = methods.collect::<Option<_>>().ok_or_else(|| {
        let known = [&SUPPORTED[..], &UNSUPPORTED].concat().join(", ");
        invalid(format!("{name} must list some of {known}, all with a ! or all without"))
    })?;
    let allows = |method| methods.contains(&method) != is_negated;
    if SUPPORTED.into_iter().all(allows) {
        Ok(false)
    } else if allows(SCRAM) && parameters.get("channel_binding") != Some("disable") {
        Ok(true)
    } else {
        Err(invalid(format!(
            "earmark can enforce {name} only by SCRAM with channel binding; \
             allow {SCRAM} and channel_binding, or unset it"
        )))
    }
}
