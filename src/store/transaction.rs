//! A connection, and its two kinds of transaction. Other files give those their methods, by subject.

use std::cell::Cell;
use std::ops::Deref;

use earmark_core::timeline::Moment;

use super::backend::{Access, Backend, Format};
use super::sql::{Row, Value};
use crate::error::Result;
use crate::interrupt::Interrupt;

/// One connection to a database.
pub struct Store {
    pub(super) backend: Box<dyn Backend>,
    /// Once it is, reads need not ask. Until then, another process may migrate it at any time.
    is_current: Cell<bool>,
}

impl Store {
    pub(super) fn new(backend: impl Backend + 'static) -> Self {
        Self { backend: Box::new(backend), is_current: Cell::new(false) }
    }

    /// Reads the database in the format that it has.
    pub fn read<T>(&self, work: impl FnOnce(&Reader) -> Result<T>) -> Result<T> {
        self.transaction(Access::Read, |reader| work(&reader))
    }

    /// All that `work` does becomes visible at once, or not at all. An older format is migrated first,
    /// in a short transaction of its own, since that may hold up readers.
    pub fn write<T>(&self, work: impl FnOnce(&Writer) -> Result<T>) -> Result<T> {
        self.migrate()?;
        self.transaction(Access::Write, |reader| {
            self.backend.prepare_to_write()?;
            work(&Writer(reader))
        })
    }

    /// Within `work`, a wait for another process's lock ends soon after `interrupt` is raised.
    pub fn watching<T>(
        &self,
        interrupt: &Interrupt,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.backend.watch(Some(interrupt));
        let outcome = work();
        self.backend.watch(None);
        outcome
    }

    /// Fails if a server that holds a part of the database does not answer.
    pub fn ping(&self) -> Result<()> {
        self.read(|reader| {
            reader.files_playing(Moment::FIRST)?;
            self.backend.ping()
        })
    }

    /// Makes this database the one that may change its shards.
    pub fn take_over_shards(&self) -> Result<()> {
        self.migrate()?;
        self.transaction(Access::Write, |_| self.backend.take_over_shards())
    }

    fn migrate(&self) -> Result<()> {
        if self.is_current.get() {
            return Ok(());
        }
        self.transaction(Access::Write, |reader| Writer(reader).migrate())
    }

    fn transaction<T>(&self, access: Access, work: impl FnOnce(Reader) -> Result<T>) -> Result<T> {
        self.backend.begin(access)?;
        let outcome =
            self.format(access).and_then(|format| work(Reader { backend: &*self.backend, format }));
        let outcome = self.backend.check_transaction(access).and(outcome);
        let value = outcome.inspect_err(|_| self.backend.roll_back())?;
        match self.backend.commit().inspect_err(|_| self.backend.roll_back()) {
            Err(error) if access == Access::Write => Err(error),
            // What was read stands, even if SQLite met damage and so refuses to commit.
            _ => Ok(value),
        }
    }

    /// A writer always asks, since a later release may have migrated the database meanwhile.
    fn format(&self, access: Access) -> Result<Format> {
        if access == Access::Read && self.is_current.get() {
            return Ok(Format::CURRENT);
        }
        let format = self.backend.format()?;
        format.check("the database")?;
        self.is_current.set(format == Format::CURRENT);
        Ok(format)
    }
}

/// An unchanging view of the database, for as long as one transaction lasts.
pub struct Reader<'a> {
    pub(super) backend: &'a dyn Backend,
    pub(super) format: Format,
}

/// The one transaction that may change the database. It reads its own writes.
pub struct Writer<'a>(pub(super) Reader<'a>);

impl<'a> Deref for Writer<'a> {
    type Target = Reader<'a>;

    fn deref(&self) -> &Reader<'a> {
        &self.0
    }
}

impl<'a> Reader<'a> {
    /// For an engine that is recognising or creating a database, whose tables start in the first format.
    pub(super) fn new(backend: &'a dyn Backend) -> Self {
        Self { backend, format: Format::FIRST }
    }

    pub(super) fn all<T>(
        &self,
        sql: &str,
        parameters: &[Value],
        parse: impl Fn(&mut Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut found = Vec::new();
        self.backend
            .query(sql, parameters, &mut |mut row| parse(&mut row).map(|item| found.push(item)))?;
        Ok(found)
    }

    pub(super) fn one<T>(
        &self,
        sql: &str,
        parameters: &[Value],
        parse: impl Fn(&mut Row) -> Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.all(sql, parameters, parse)?.pop())
    }
}
