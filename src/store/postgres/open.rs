//! Opening a library on a server: recognising it, creating it, and refusing what is not ours.

use super::session::Session;
use super::{Postgres, Server, WRITERS_LOCK};
use crate::error::{Error, Result};
use crate::store::backend::{Access, Backend};
use crate::store::{Reader, Store, Writer, format};

const SCHEMA: &str = include_str!("../../../schema/postgres-1.sql");

/// Planning a statement afresh for thousands of ids would take as long as running it, and the plan
/// must stay good while a table grows from nothing. The keepalives free the writers' lock within a
/// minute if its holder's machine dies.
const SESSION_SETTINGS: &str = "SET search_path = earmark; \
     SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET jit = off; \
     SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3";

pub fn open(server: &Server, access: Access, may_create: bool) -> Result<Store> {
    let location = server.to_string();
    let session = Session::new(server.connect()?, location.clone());
    session.run(SESSION_SETTINGS)?;
    let postgres =
        Postgres { session, directory: Default::default(), recent: Default::default(), access };
    let mut identity = identify(&postgres)?;
    if may_create && matches!(identity, Identity::Blank | Identity::Unfilled) {
        identity = create(&postgres)?;
    }
    match identity {
        Identity::Ours { version } => format::check_version(version, &location)?,
        Identity::Blank | Identity::Unfilled => return Err(Error::NoDatabase(location)),
        Identity::Foreign => return Err(Error::NotADatabase(location)),
    }
    Ok(Store::new(postgres))
}

/// What the schema `earmark` holds. The rest of the database is none of our business.
enum Identity {
    Ours {
        version: i64,
    },
    Blank,
    /// The tables were made by hand, to set up shards.
    Unfilled,
    Foreign,
}

fn identify(postgres: &Postgres) -> Result<Identity> {
    let reader = Reader::new(postgres);
    let sql = "SELECT relname FROM pg_class WHERE relnamespace = to_regnamespace('earmark')";
    let tables = reader.all(sql, &[], |row| row.text())?;
    if tables.is_empty() {
        return Ok(Identity::Blank);
    }
    if !["settings", "timeline"].iter().all(|ours| tables.iter().any(|table| table == ours)) {
        return Ok(Identity::Foreign);
    }
    // Named in full, so that a role with no right to the schema is told just that.
    let sql = "SELECT value FROM earmark.settings WHERE name = 'format_version'";
    Ok(match reader.one(sql, &[], |row| row.text())?.map(|text| text.parse()) {
        Some(Ok(version)) => Identity::Ours { version },
        Some(Err(_)) => Identity::Foreign,
        None => Identity::Unfilled,
    })
}

/// On failure the connection is dropped, which rolls back.
fn create(postgres: &Postgres) -> Result<Identity> {
    let (session, writer) = (&postgres.session, Writer(Reader::new(postgres)));
    let encoding = writer.one("SHOW server_encoding", &[], |row| row.text())?.unwrap_or_default();
    if !matches!(encoding.as_str(), "UTF8" | "SQL_ASCII") {
        let cause = format!("its encoding, {encoding}, cannot hold every tag; use UTF8");
        return Err(Error::Database(cause.into()));
    }
    // Locked before the transaction begins, so that it sees the tables of a process that was first.
    session.run(&format!("SELECT pg_advisory_lock({WRITERS_LOCK})"))?;
    session.run("BEGIN")?;
    match identify(postgres)? {
        Identity::Blank => session.run(SCHEMA).and_then(|()| writer.initialise())?,
        Identity::Unfilled => writer.initialise()?,
        Identity::Ours { .. } | Identity::Foreign => {}
    }
    postgres.commit()?;
    session.run(&format!("SELECT pg_advisory_unlock({WRITERS_LOCK})"))?;
    identify(postgres)
}
