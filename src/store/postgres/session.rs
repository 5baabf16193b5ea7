//! One connection, which keeps nothing on the server from one transaction to the next.
//!
//! A pooler such as PgBouncer gives each transaction any of its own connections, and gives that to
//! another client afterwards. So settings, locks and temporary tables end with their transaction,
//! and statements are sent whole, not prepared under a name. COPY is the exception, and the driver
//! closes its statement at once.

use std::cell::RefCell;
use std::pin::pin;
use std::time::Duration;

use futures_util::TryStreamExt;
use tokio::time::timeout;
use tokio_postgres::Client;
use tokio_postgres::binary_copy::BinaryCopyInWriter;
use tokio_postgres::types::Type;

use super::connect::Server;
use super::connection::Connection;
use super::{failure, values};
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::store::backend::Access;
use crate::store::sql::{Row, Value};

/// How long a connection that has been idle may take to show that it still works.
const PING_TIMEOUT: Duration = Duration::from_secs(10);
/// The advisory lock by which writers take turns: "EarM".
const WRITERS_LOCK: i64 = 0x4561_724d;

/// Generic plans, since planning for a search's thousands of ids takes as long as fetching their rows.
/// No sequential scans, since a new table has no statistics that would rule them out.
const SETTINGS: &str = "SET LOCAL search_path = earmark; SET LOCAL jit = off; \
     SET LOCAL plan_cache_mode = force_generic_plan; SET LOCAL enable_seqscan = off";
/// These free the writers' lock within a minute if its holder's machine dies, and within a second if
/// its holder leaves during a statement. Only some servers can check for that.
const KEEPALIVES: &str = "SET LOCAL tcp_keepalives_idle = 30; \
     SET LOCAL tcp_keepalives_interval = 10; SET LOCAL tcp_keepalives_count = 3; \
     SELECT set_config(name, '1s', true) FROM (VALUES ('client_connection_check_interval')) AS it (name) \
     WHERE current_setting(name, true) = '0' AND version() LIKE '%linux%'";

pub struct Session {
    connection: RefCell<Connection>,
    /// The server, as messages name it.
    pub location: String,
    /// Raising it ends a statement that is blocked, and the session.
    pub interrupt: RefCell<Option<Interrupt>>,
}

impl Session {
    pub fn connect(server: &Server) -> Result<Self> {
        let connection = RefCell::new(Connection::open(server)?);
        Ok(Self { connection, location: server.to_string(), interrupt: RefCell::default() })
    }

    pub fn is_alive(&self) -> bool {
        let ping = async |client: &Client| timeout(PING_TIMEOUT, client.batch_execute("")).await;
        matches!(self.connection.borrow_mut().call(None, ping), Ok(Ok(Ok(()))))
    }

    /// Every other statement must come after this, and before the commit.
    pub fn begin(&self, access: Access) -> Result<()> {
        self.run(&match access {
            Access::Read => format!("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {SETTINGS}"),
            // Each statement after the lock must see what the lock's last holder committed.
            Access::Write => format!(
                "BEGIN ISOLATION LEVEL READ COMMITTED; {SETTINGS}; {KEEPALIVES}; \
                 SELECT pg_advisory_xact_lock({WRITERS_LOCK})"
            ),
        })
    }

    /// Runs statements that have no parameters, in one round trip.
    pub fn run(&self, sql: &str) -> Result<()> {
        self.with_client(async |client| client.batch_execute(sql).await)
    }

    /// Runs a file of `schema/`. Those are written for `psql`, and set their path for the session.
    pub fn run_script(&self, script: &str) -> Result<()> {
        self.run(&script.replace("\nSET search_path", "\nSET LOCAL search_path"))
    }

    pub fn execute(&self, sql: &str, parameters: &[Value]) -> Result<()> {
        let typed = values::typed(parameters);
        self.with_client(async |client| client.execute_typed(sql, &typed).await.map(drop))
    }

    /// All rows arrive before the first is handed over, so `each` may use the connection too.
    pub fn query(
        &self,
        sql: &str,
        parameters: &[Value],
        mut each: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let typed = values::typed(parameters);
        let rows = self.with_client(async |client| client.query_typed(sql, &typed).await)?;
        rows.iter().try_for_each(|row| each(Row::new(&values::decode(row)?)))
    }

    /// Runs a query whose one parameter is an array of ids, and hands over each row as it arrives.
    pub fn query_by_ids(
        &self,
        sql: &str,
        ids: &[i64],
        mut each: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        self.with_client(async |client| {
            let mut rows = pin!(client.query_typed_raw(sql, [(ids, Type::INT8_ARRAY)]).await?);
            while let Some(row) = rows.try_next().await? {
                if let Err(error) = values::decode(&row).and_then(|row| each(Row::new(&row))) {
                    return Ok(Err(error));
                }
            }
            Ok(Ok(()))
        })?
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
        let sql = format!("COPY {target} FROM STDIN (FORMAT binary)");
        self.with_client(async |client| {
            let mut writer = pin!(BinaryCopyInWriter::new(client.copy_in(&sql).await?, &types));
            for row in rows {
                writer.as_mut().write_raw(row).await?;
            }
            writer.finish().await.map(drop)
        })
    }

    fn with_client<T>(
        &self,
        work: impl AsyncFnOnce(&Client) -> Result<T, tokio_postgres::Error>,
    ) -> Result<T> {
        let outcome = self.connection.borrow_mut().call(self.interrupt.borrow().as_ref(), work)?;
        outcome.map_err(|error| failure::explain(&error, &self.location))
    }
}
