//! `sslmode`

use tokio_postgres::config::SslMode;

use crate::error::Result;
use crate::store::postgres::connect::parameters::{Parameters, invalid};

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl Mode {
    pub fn of(parameters: &Parameters) -> Result<Self> {
        let choices = [
            ("disable", Self::Disable),
            ("allow", Self::Allow),
            ("prefer", Self::Prefer),
            ("require", Self::Require),
            ("verify-ca", Self::VerifyCa),
            ("verify-full", Self::VerifyFull),
        ];
        let mode = parameters.choice("sslmode", &choices)?.unwrap_or(Self::Prefer);
        // Anyone can get a certificate from a public authority, so only the name in it proves anything.
        if parameters.get("sslrootcert") == Some("system") && mode < Self::VerifyFull {
            return Err(invalid("sslrootcert=system needs sslmode=verify-full"));
        }
        if parameters.get("sslnegotiation") == Some("direct") && mode < Self::Require {
            return Err(invalid("sslnegotiation=direct needs sslmode=require, or a stronger one"));
        }
        Ok(mode)
    }
}

impl From<Mode> for SslMode {
    fn from(mode: Mode) -> Self {
        match mode {
            Mode::Disable => Self::Disable,
            Mode::Allow | Mode::Prefer => Self::Prefer,
            Mode::Require | Mode::VerifyCa | Mode::VerifyFull => Self::Require,
        }
    }
}
