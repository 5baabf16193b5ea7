//! A database in memory, which the connections of one process share.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use rusqlite::Connection;

use super::engine::Sqlite;
use super::{journal, open};
use crate::error::Result;
use crate::store::backend::Access;
use crate::store::connection::Store;

#[derive(Clone, Debug)]
pub struct Memory {
    uri: String,
    /// The database lasts as long as any connection to it, and a pool closes those that have failed.
    _connection: Arc<Mutex<Connection>>,
}

impl Memory {
    pub fn new() -> Result<Self> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let uri = format!("file:/earmark-{}?vfs=memdb", COUNT.fetch_add(1, Ordering::Relaxed));
        Ok(Self { _connection: Arc::new(Connection::open(&uri)?.into()), uri })
    }

    pub fn open(&self, access: Access, may_create: bool) -> Result<Store> {
        let connection = Connection::open(&self.uri)?;
        connection.busy_timeout(journal::LOCK_TIMEOUT)?;
        connection.pragma_update(None, "temp_store", "MEMORY")?;
        let sqlite = Sqlite { connection, access, file: None, interrupt: Default::default() };
        if may_create {
            open::create(&sqlite)?;
        }
        open::configure(sqlite)
    }
}
