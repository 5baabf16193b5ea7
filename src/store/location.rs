//! Which engine a database's name stands for.

use std::path::{Path, PathBuf};

use super::backend::Access;
use super::{Store, postgres, sqlite};
use crate::error::{Error, Result};

/// Where a database is.
#[derive(Clone, Debug)]
pub enum Location {
    Sqlite(PathBuf),
    Postgres(postgres::Server),
}

impl Location {
    /// A `postgres://` or `postgresql://` URL names a server, and anything else a file.
    pub fn of(name: &Path) -> Result<Self> {
        let text = name.to_string_lossy();
        let (scheme, rest) = text.split_once(':').unwrap_or_default();
        let is_postgres =
            ["postgres", "postgresql"].iter().any(|ours| scheme.eq_ignore_ascii_case(ours));
        let is_url = rest.starts_with("//") && scheme.len() > 1 && !scheme.contains('/');
        let is_keywords = ["host=", "dbname=", "user="].iter().any(|word| text.starts_with(word));
        if is_postgres {
            postgres::Server::from_url(&text).map(Self::Postgres)
        } else if is_url || is_keywords {
            // Taken for a file, a mistyped URL would leave its password in the name of a folder.
            Err(Error::InvalidOption("a database is a file's path or a postgres:// URL".into()))
        } else {
            Ok(Self::Sqlite(name.into()))
        }
    }

    pub(super) fn connect(&self, access: Access, may_create: bool) -> Result<Store> {
        let store = match self {
            Self::Sqlite(path) => sqlite::open(path, access, may_create)?,
            Self::Postgres(server) => postgres::open(server, access, may_create)?,
        };
        store.read(|reader| reader.check_settings())?;
        Ok(store)
    }
}
