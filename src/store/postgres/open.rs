//! Opening a library on a server: recognising it, creating it, and refusing what is not ours.

use super::backend::Postgres;
use super::connect::Server;
use super::session::Session;
use crate::error::{Error, Result};
use crate::store::backend::{Access, Backend, Format};
use crate::store::transaction::{Reader, Store, Writer};

const SCHEMA: &str = include_str!("../../../schema/postgres-1.sql");

pub fn open(server: &Server, access: Access, may_create: bool) -> Result<Store> {
    let location = server.to_string();
    let postgres = Postgres::new(Session::connect(server)?, access);
    // On failure the connection is dropped, which rolls back.
    postgres.session.begin(Access::Read)?;
    let mut contents = inspect(&postgres)?;
    postgres.commit()?;
    if may_create && matches!(contents, Contents::Empty | Contents::Uninitialised) {
        contents = create(&postgres)?;
    }
    match contents {
        Contents::Library(format) => format.check(&location)?,
        Contents::Empty | Contents::Uninitialised => return Err(Error::NoDatabase(location)),
        Contents::Foreign => return Err(Error::NotADatabase(location)),
    }
    Ok(Store::new(postgres))
}

/// What the schema `earmark` holds. Other schemas are never looked at.
enum Contents {
    Library(Format),
    Empty,
    /// The tables were made by hand, to set up shards.
    Uninitialised,
    Foreign,
}

fn inspect(postgres: &Postgres) -> Result<Contents> {
    let reader = Reader::new(postgres);
    let sql = "SELECT relname FROM pg_class JOIN pg_namespace AS space ON space.oid = relnamespace \
         WHERE nspname = 'earmark'";
    let tables = reader.all(sql, &[], |row| row.text())?;
    if tables.is_empty() {
        return Ok(Contents::Empty);
    }
    if !["settings", "timeline"].iter().all(|name| tables.iter().any(|table| table == name)) {
        return Ok(Contents::Foreign);
    }
    // Named in full, so that a role with no right to the schema is told just that.
    let sql = "SELECT value FROM earmark.settings WHERE name = 'format_version'";
    Ok(match reader.one(sql, &[], |row| row.text())?.map(|text| text.parse()) {
        Some(Ok(version)) => Contents::Library(Format(version)),
        Some(Err(_)) => Contents::Foreign,
        None => Contents::Uninitialised,
    })
}

fn create(postgres: &Postgres) -> Result<Contents> {
    let (session, writer) = (&postgres.session, Writer(Reader::new(postgres)));
    session.begin(Access::Write)?;
    let encoding = writer.one("SHOW server_encoding", &[], |row| row.text())?.unwrap_or_default();
    if !matches!(encoding.as_str(), "UTF8" | "SQL_ASCII") {
        let cause = format!("its encoding, {encoding}, cannot hold every tag; use UTF8");
        return Err(Error::Database(cause.into()));
    }
    // Another process may have been first.
    match inspect(postgres)? {
        Contents::Empty => session.run_script(SCHEMA).and_then(|()| writer.initialise())?,
        Contents::Uninitialised => writer.initialise()?,
        Contents::Library(_) | Contents::Foreign => {}
    }
    let contents = inspect(postgres)?;
    postgres.commit().map(|()| contents)
}
