//! Connections to one database, shared between threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::backend::Access;
use super::location::Location;
use super::transaction::{Reader, Store, Writer};
use crate::audio::in_use::KnownName;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;

/// Opens a connection for each thread that needs one at the same time, and keeps it for the next.
pub struct Pool {
    location: Location,
    access: Access,
    idle: Mutex<Vec<Store>>,
    _name: Option<KnownName>,
}

impl Pool {
    pub fn read_only(location: Location) -> Result<Self> {
        Self::new(location, Access::Read, false)
    }

    pub fn writable(location: Location, may_create: bool) -> Result<Self> {
        Self::new(location, Access::Write, may_create)
    }

    fn new(location: Location, access: Access, may_create: bool) -> Result<Self> {
        let first = location.connect(access, may_create)?;
        let _name =
            if let Location::Sqlite(path) = &location { Some(KnownName::new(path)) } else { None };
        let pool = Self { location, access, idle: Mutex::default(), _name };
        pool.keep(first);
        Ok(pool)
    }

    /// Lends a connection. One that has failed, in use or while idle, is closed and replaced.
    pub fn with<T>(&self, work: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        let store = self.reuse().map_or_else(|| self.location.connect(self.access, false), Ok)?;
        let outcome = work(&store);
        if !matches!(outcome, Err(Error::Database(_))) {
            self.keep(store);
        }
        outcome
    }

    pub fn read<T>(&self, work: impl FnOnce(&Reader) -> Result<T>) -> Result<T> {
        self.with(|store| store.read(work))
    }

    pub fn write<T>(&self, work: impl FnOnce(&Writer) -> Result<T>) -> Result<T> {
        self.with(|store| store.write(work))
    }

    /// As [`write`](Self::write), but does not wait long for its turn once `interrupt` is raised.
    pub fn write_or_stop<T>(
        &self,
        interrupt: &Interrupt,
        work: impl FnOnce(&Writer) -> Result<T>,
    ) -> Result<T> {
        self.with(|store| store.watching(interrupt, || store.write(work)))
    }

    /// Brings the database's own file up to date, for a writer that will be idle for a while.
    #[cfg_attr(not(feature = "watch"), expect(dead_code, reason = "only a watch is idle"))]
    pub fn checkpoint(&self) {
        let store = self.idle().pop();
        if let Some(store) = store {
            store.backend.checkpoint();
            self.idle().push(store);
        }
    }

    pub fn close_idle(&self) {
        let mut idle = std::mem::take(&mut *self.idle());
        idle.truncate(1);
        if let (Access::Write, Some(last)) = (self.access, idle.pop()) {
            last.backend.finish_writing();
        }
    }

    fn reuse(&self) -> Option<Store> {
        let store = self.idle().pop()?;
        if store.backend.is_reusable() {
            return Some(store);
        }
        // The others have lain idle for longer still. They are closed once the lock is released.
        let _stale = std::mem::take(&mut *self.idle());
        None
    }

    fn keep(&self, store: Store) {
        if store.backend.may_idle() {
            self.idle().push(store);
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Store>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.close_idle();
    }
}
