//! Turns the `ssl` parameters into settings for OpenSSL.

use openssl::error::ErrorStack;
use openssl::ssl::{SslConnector, SslConnectorBuilder, SslMethod, SslOptions, SslVersion};

use super::identity::Identity;
use super::mode::Mode;
use super::trust::Trust;
use crate::error::Result;
use crate::store::postgres::connect::parameters::{Parameters, invalid, label};

/// 112 bits, which rules out SHA-1 and RSA below 2,048 bits. Builds of OpenSSL differ in their default.
const SECURITY_LEVEL: u32 = 2;

pub struct Tls {
    pub mode: Mode,
    pub requires_client_certificate: bool,
    /// With none, the connection is encrypted but the server is not verified.
    pub(super) trust: Option<Trust>,
    pub(super) sends_server_name: bool,
    identity: Option<Identity>,
    /// The oldest and the newest that are allowed.
    versions: [SslVersion; 2],
    is_direct: bool,
}

impl Tls {
    pub fn new(parameters: &Parameters, mode: Mode) -> Result<Self> {
        let trust = Trust::load(parameters, mode)?;
        let choices = ["disable", "allow", "require"].map(|word| (word, word));
        let certificate_mode = parameters.choice("sslcertmode", &choices)?;
        let may_send = mode != Mode::Disable && certificate_mode != Some("disable");
        let identity = if may_send { Identity::load(parameters)? } else { None };
        let requires_client_certificate = certificate_mode == Some("require");
        if requires_client_certificate && identity.is_none() {
            let name = label("sslcertmode");
            return Err(invalid(format!("{name} is require, which needs TLS and an sslcert")));
        }
        let sends_server_name = parameters.choice("sslsni", &[("0", false), ("1", true)])?;
        Ok(Self {
            mode,
            requires_client_certificate,
            trust,
            sends_server_name: sends_server_name.unwrap_or(true),
            identity,
            versions: versions(parameters)?,
            is_direct: parameters.get("sslnegotiation") == Some("direct"),
        })
    }

    /// All settings but those for verifying the server.
    pub(super) fn context(&self) -> Result<SslConnectorBuilder, ErrorStack> {
        let mut context = SslConnector::builder(SslMethod::tls_client())?;
        context.set_security_level(SECURITY_LEVEL);
        context.set_options(SslOptions::NO_RENEGOTIATION);
        let [oldest, newest] = self.versions;
        context.set_min_proto_version(Some(oldest))?;
        context.set_max_proto_version(Some(newest))?;
        if self.is_direct {
            postgres_openssl::set_postgresql_alpn(&mut context)?;
        }
        if let Some(identity) = &self.identity {
            identity.add_to(&mut context)?;
        }
        Ok(context)
    }
}

fn versions(parameters: &Parameters) -> Result<[SslVersion; 2]> {
    let minors = [("TLSv1", 0), ("TLSv1.1", 1), ("TLSv1.2", 2), ("TLSv1.3", 3)];
    let oldest = parameters.choice("ssl_min_protocol_version", &minors)?.unwrap_or(2).max(2);
    let newest = parameters.choice("ssl_max_protocol_version", &minors)?.unwrap_or(3);
    if newest < oldest {
        let name = label("ssl_max_protocol_version");
        return Err(invalid(format!("{name} must be at least TLSv1.2, and at least the minimum")));
    }
    let version = |minor| if minor == 2 { SslVersion::TLS1_2 } else { SslVersion::TLS1_3 };
    Ok([oldest, newest].map(version))
}
