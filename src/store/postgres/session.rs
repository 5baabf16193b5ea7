//! One connection: its prepared statements, and its errors put into words.

use std::cell::RefCell;
use std::collections::HashMap;
use std::error::Error as _;
use std::time::Duration;

use postgres::binary_copy::BinaryCopyInWriter;
use postgres::error::SqlState;
use postgres::fallible_iterator::FallibleIterator;
use postgres::types::Type;
use postgres::{Client, Statement};

use super::values::{self, Parameter};
use crate::error::{Error, Result};
use crate::store::sql::{Row, Value};

/// How long a connection that has lain idle may take to show that it still works.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Session {
    client: RefCell<Client>,
    statements: RefCell<HashMap<String, Statement>>,
    /// The server, as messages name it.
    location: String,
}

impl Session {
    pub fn new(client: Client, location: String) -> Self {
        Self { client: RefCell::new(client), statements: RefCell::default(), location }
    }

    pub fn answers(&self) -> bool {
        self.client.borrow_mut().is_valid(PATIENCE).is_ok()
    }

    /// Runs statements that have no parameters, in one round trip.
    pub fn run(&self, sql: &str) -> Result<()> {
        self.with_client(|client| client.batch_execute(sql))
    }

    pub fn execute(&self, sql: &str, parameters: &[Value]) -> Result<u64> {
        let statement = self.prepared(sql)?;
        let parameters = values::encode(parameters, statement.params())?;
        let parameters: Vec<_> = parameters.iter().map(Parameter::as_sql).collect();
        self.with_client(|client| client.execute(&statement, &parameters))
    }

    /// All rows arrive before the first is handed over, so `each` may use the connection too.
    pub fn query(
        &self,
        sql: &str,
        parameters: &[Value],
        mut each: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let statement = self.prepared(sql)?;
        let parameters = values::encode(parameters, statement.params())?;
        let parameters: Vec<_> = parameters.iter().map(Parameter::as_sql).collect();
        let rows = self.with_client(|client| client.query(&statement, &parameters))?;
        rows.iter().try_for_each(|row| each(Row::new(&values::decode(row)?)))
    }

    /// Runs a query whose one parameter is an array of ids, and hands over each row as it arrives.
    pub fn query_among(
        &self,
        sql: &str,
        ids: &[i64],
        mut each: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let statement = self.prepared(sql)?;
        let mut client = self.client.borrow_mut();
        let mut rows = client.query_raw(&statement, [ids]).map_err(|error| self.explain(&error))?;
        while let Some(row) = rows.next().map_err(|error| self.explain(&error))? {
            each(Row::new(&values::decode(&row)?))?;
        }
        Ok(())
    }

    /// The result of a query that gives one integer.
    pub fn integer(&self, sql: &str, parameters: &[Value]) -> Result<u64> {
        let mut found = None;
        self.query(sql, parameters, |mut row| row.integer().map(|value| found = Some(value)))?;
        found.ok_or_else(|| Error::damaged("a row is missing"))
    }

    /// Loads rows with COPY into `target`, a table with its list of columns.
    pub fn copy<'a, const COLUMNS: usize>(
        &self,
        target: &str,
        types: [Type; COLUMNS],
        rows: impl ExactSizeIterator<Item = [Value<'a>; COLUMNS]>,
    ) -> Result<()> {
        if rows.len() == 0 {
            return Ok(());
        }
        let rows: Vec<_> = rows.map(|row| values::encode(&row, &types)).collect::<Result<_>>()?;
        let statement = self.prepared(&format!("COPY {target} FROM STDIN (FORMAT binary)"))?;
        self.with_client(|client| {
            let mut writer = BinaryCopyInWriter::new(client.copy_in(&statement)?, &types);
            rows.iter().try_for_each(|row| writer.write_raw(row.iter().map(Parameter::as_sql)))?;
            writer.finish().map(drop)
        })
    }

    fn prepared(&self, sql: &str) -> Result<Statement> {
        if let Some(statement) = self.statements.borrow().get(sql) {
            return Ok(statement.clone());
        }
        let statement = self.with_client(|client| client.prepare(sql))?;
        self.statements.borrow_mut().insert(sql.to_owned(), statement.clone());
        Ok(statement)
    }

    fn with_client<T>(
        &self,
        work: impl FnOnce(&mut Client) -> Result<T, postgres::Error>,
    ) -> Result<T> {
        work(&mut self.client.borrow_mut()).map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &postgres::Error) -> Error {
        let (location, cause) = (&self.location, describe(error));
        let is_from_shard = error
            .as_db_error()
            .and_then(|error| error.where_())
            .is_some_and(|context| context.starts_with("remote SQL command"));
        let is_lost = error.is_closed()
            || error.source().is_some_and(|source| source.is::<std::io::Error>())
            || error.as_db_error().is_some_and(|error| error.severity() == "FATAL");
        match error.code() {
            Some(&SqlState::LOCK_NOT_AVAILABLE) => Error::Busy,
            Some(&SqlState::DATA_CORRUPTED | &SqlState::INDEX_CORRUPTED) => Error::damaged(cause),
            _ if is_from_shard => Error::Database(format!("a shard of {location}: {cause}").into()),
            _ if is_lost => {
                Error::Database(format!("lost the connection to {location}: {cause}").into())
            }
            _ => Error::Database(format!("{location}: {cause}").into()),
        }
    }
}

/// On one line, and with the causes that the error's own text leaves out.
pub fn describe(error: &postgres::Error) -> String {
    let text = match (error.as_db_error(), error.source()) {
        (Some(reported), _) => match reported.detail() {
            Some(detail) => format!("{} ({detail})", reported.message()),
            None => reported.message().to_owned(),
        },
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    };
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
