//! Connection parameters, under libpq's names.

use std::collections::BTreeMap;
use std::fmt;

use crate::error::{Error, Result};

/// Each parameter of libpq 18, with its environment variable if it has one.
pub const KNOWN: &[(&str, Option<&str>)] = &[
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("port", Some("PGPORT")),
    ("user", Some("PGUSER")),
    ("dbname", Some("PGDATABASE")),
    ("password", Some("PGPASSWORD")),
    ("passfile", Some("PGPASSFILE")),
    ("service", Some("PGSERVICE")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS")),
    ("application_name", Some("PGAPPNAME")),
    ("fallback_application_name", None),
    ("options", Some("PGOPTIONS")),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("keepalives", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("keepalives_count", None),
    ("tcp_user_timeout", None),
    ("min_protocol_version", Some("PGMINPROTOCOLVERSION")),
    ("sslmode", Some("PGSSLMODE")),
    ("sslnegotiation", Some("PGSSLNEGOTIATION")),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslcrl", Some("PGSSLCRL")),
    ("sslcrldir", Some("PGSSLCRLDIR")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslkey", Some("PGSSLKEY")),
    ("sslpassword", None),
    ("sslcertmode", Some("PGSSLCERTMODE")),
    ("sslsni", Some("PGSSLSNI")),
    ("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION")),
    ("ssl_max_protocol_version", Some("PGSSLMAXPROTOCOLVERSION")),
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("require_auth", Some("PGREQUIREAUTH")),
    ("requirepeer", Some("PGREQUIREPEER")),
    ("gssencmode", Some("PGGSSENCMODE")),
    // The rest have no effect. Text is always UTF-8, the protocol is 3.0, and TLS is neither
    // compressed nor logged. A login that needs one of the others fails, and says so.
    ("client_encoding", None),
    ("max_protocol_version", None),
    ("sslcompression", None),
    ("sslkeylogfile", None),
    ("krbsrvname", None),
    ("gsslib", None),
    ("gssdelegation", None),
    ("scram_client_key", None),
    ("scram_server_key", None),
    ("oauth_issuer", None),
    ("oauth_client_id", None),
    ("oauth_client_secret", None),
    ("oauth_scope", None),
];

#[derive(Default)]
pub struct Parameters(BTreeMap<&'static str, String>);

impl Parameters {
    /// The name as [`KNOWN`] has it, which is safe to show.
    pub fn known(name: &str) -> Option<&'static str> {
        KNOWN.iter().map(|(known, _)| *known).find(|known| *known == name)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        debug_assert!(Self::known(name).is_some(), "{name} is no parameter");
        self.0.get(name).map(String::as_str)
    }

    /// An empty value is none.
    pub fn set(&mut self, name: &'static str, value: String) {
        if !value.is_empty() {
            self.0.insert(name, value);
        }
    }

    /// Sets a parameter unless it has a value.
    pub fn set_default(&mut self, name: &'static str, value: impl Into<String>) {
        if self.get(name).is_none() {
            self.set(name, value.into());
        }
    }

    pub fn set_defaults(&mut self, defaults: Self) {
        defaults.0.into_iter().for_each(|(name, value)| self.set_default(name, value));
    }

    /// What the value stands for, of a parameter that takes one of a few words.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let found = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value));
        found.map(|(_, meaning)| Some(*meaning)).ok_or_else(|| {
            let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
            invalid(format!("{} must be one of {}", label(name), words.join(", ")))
        })
    }

    pub fn user(&self) -> &str {
        self.get("user").unwrap_or_default()
    }

    pub fn database(&self) -> &str {
        self.get("dbname").unwrap_or(self.user())
    }
}

/// Names a parameter's variable too if that is set, since the user may not know that it is.
pub fn label(name: &str) -> String {
    let variable = KNOWN.iter().find(|(known, _)| *known == name).and_then(|(_, it)| *it);
    match variable.filter(|variable| std::env::var_os(variable).is_some()) {
        Some(variable) => format!("{name} ({variable})"),
        None => name.to_owned(),
    }
}

pub fn invalid(cause: impl fmt::Display) -> Error {
    Error::InvalidOption(format!("the PostgreSQL settings cannot be used: {cause}"))
}
