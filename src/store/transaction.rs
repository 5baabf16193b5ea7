//! The two kinds of transaction. The other files give them their methods, one subject each.

use std::ops::Deref;

use super::backend::{Backend, Format};
use super::sql::{Row, Value};
use crate::error::Result;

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
