//! Which engine a database's name stands for.

use std::path::{Path, PathBuf};

use super::backend::Access;
#[cfg(feature = "postgres")]
use super::postgres;
use super::sqlite;
use super::transaction::Store;
use crate::error::{Error, Result};

/// Where a database is.
pub enum Location {
    Sqlite(PathBuf),
    Memory(sqlite::Memory),
    #[cfg(feature = "postgres")]
    Postgres(postgres::Server),
}

impl Location {
    /// A place of its own, which lasts as long as this value.
    pub fn in_memory() -> Result<Self> {
        sqlite::Memory::new().map(Self::Memory)
    }

    /// A `postgres://` or `postgresql://` URL names a server, and anything else a file.
    pub fn of(name: &Path) -> Result<Self> {
        let text = name.to_string_lossy();
        let (scheme, rest) = text.split_once(':').unwrap_or_default();
        let is_postgres =
            ["postgres", "postgresql"].iter().any(|ours| scheme.eq_ignore_ascii_case(ours));
        let is_url = rest.starts_with("//") && scheme.len() > 1 && !scheme.contains('/');
        let is_keywords = ["host=", "dbname=", "user="].iter().any(|word| text.starts_with(word));
        if is_postgres {
            Self::of_url(&text)
        } else if is_url || is_keywords {
            // Taken for a file, a mistyped URL would leave its password in the name of a folder.
            Err(Error::InvalidOption("a database is a file's path or a postgres:// URL".into()))
        } else {
            // Later connections must reach the same file, wherever the working folder is by then.
            std::path::absolute(name).map(Self::Sqlite).map_err(Error::file(name))
        }
    }

    #[cfg(feature = "postgres")]
    fn of_url(url: &str) -> Result<Self> {
        postgres::Server::from_url(url).map(Self::Postgres)
    }

    #[cfg(not(feature = "postgres"))]
    fn of_url(_: &str) -> Result<Self> {
        Err(Error::InvalidOption("this earmark was built without its `postgres` feature".into()))
    }

    pub(super) fn connect(&self, access: Access, may_create: bool) -> Result<Store> {
        let store = match self {
            Self::Sqlite(path) => sqlite::open(path, access, may_create)?,
            Self::Memory(memory) => memory.open(access, may_create)?,
            #[cfg(feature = "postgres")]
            Self::Postgres(server) => postgres::open(server, access, may_create)?,
        };
        store.read(|reader| reader.check_settings())?;
        Ok(store)
    }
}
