//! `target_session_attrs`: which of several hosts to use.

use tokio_postgres::{Client, SimpleQueryMessage};

use super::parameters::Parameters;
use crate::error::Result;
use crate::store::postgres::failure::describe;

#[derive(Clone, Copy)]
pub enum Target {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
}

impl Target {
    /// All hosts are tried for the first target, and then all for the next.
    pub fn in_order(parameters: &Parameters) -> Result<&'static [Self]> {
        let choices: [(&str, &[Self]); 6] = [
            ("any", &[Self::Any]),
            ("read-write", &[Self::ReadWrite]),
            ("read-only", &[Self::ReadOnly]),
            ("primary", &[Self::Primary]),
            ("standby", &[Self::Standby]),
            ("prefer-standby", &[Self::Standby, Self::Any]),
        ];
        Ok(parameters.choice("target_session_attrs", &choices)?.unwrap_or(&[Self::Any]))
    }

    pub async fn check(self, client: &Client) -> Result<(), String> {
        const IS_READ_ONLY: &str = "pg_catalog.current_setting('transaction_read_only')::boolean";
        const IS_STANDBY: &str = "pg_catalog.pg_is_in_recovery()";
        let (condition, wanted, fault) = match self {
            Self::Any => return Ok(()),
            Self::ReadWrite => (IS_READ_ONLY, "f", "does not allow writes"),
            Self::ReadOnly => (IS_READ_ONLY, "t", "is not read-only"),
            Self::Primary => (IS_STANDBY, "f", "is a standby"),
            Self::Standby => (IS_STANDBY, "t", "is not a standby"),
        };
        let answer = client.simple_query(&format!("SELECT {condition}")).await;
        let fits = answer.map_err(|error| describe(&error))?.iter().any(|message| {
            matches!(message, SimpleQueryMessage::Row(row) if row.try_get(0).ok() == Some(Some(wanted)))
        });
        fits.then_some(())
            .ok_or_else(|| format!("the server {fault}, against target_session_attrs"))
    }
}
