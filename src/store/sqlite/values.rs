//! SQLite's values and errors, as the store's.

use rusqlite::types::{Assign, ValueRef};
use rusqlite::{ErrorCode, ToSql};

use crate::error::Error;
use crate::store::sql::Value;

pub const READ_ONLY: &str = "it, its folder, or a -wal or -shm file beside it, is read-only";

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Self::Busy,
            Some(ErrorCode::DatabaseCorrupt) => Self::damaged(error.to_string()),
            Some(ErrorCode::ReadOnly) => Self::Database(READ_ONLY.into()),
            Some(ErrorCode::SystemIoFailure) => {
                Self::Database(format!("{error}; its disk may be full or failing").into())
            }
            _ => Self::Database(Box::new(error)),
        }
    }
}

impl ToSql for Value<'_> {
    fn to_sql(&self, parameter: Assign) -> rusqlite::Result<()> {
        let value = match *self {
            Self::Null => ValueRef::Null,
            Self::Integer(value) => ValueRef::Integer(value),
            Self::Real(value) => ValueRef::Real(value),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::Blob(bytes) => ValueRef::Blob(bytes),
        };
        value.to_sql(parameter)
    }
}

pub fn column<'a>(row: &'a rusqlite::Row, index: usize) -> Value<'a> {
    match row.get_ref(index).unwrap_or(ValueRef::Null) {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(value) => Value::Integer(value),
        ValueRef::Real(value) => Value::Real(value),
        ValueRef::Text(bytes) => str::from_utf8(bytes).map_or(Value::Blob(bytes), Value::Text),
        ValueRef::Blob(bytes) => Value::Blob(bytes),
    }
}
