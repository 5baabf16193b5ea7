//! The store's few kinds of value, to and from PostgreSQL's many types.

use bytes::BytesMut;
use tokio_postgres::types::{FromSql, IsNull, ToSql, Type, to_sql_checked};

use crate::error::{Error, Result};
use crate::store::sql::Value;

type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The parameters of a statement, as the driver takes them.
pub fn typed<'a>(values: &'a [Value]) -> Vec<(&'a (dyn ToSql + Sync), Type)> {
    let kind = |value: &Value| match value {
        // The server works the type out from the statement.
        Value::Null => Type::UNKNOWN,
        Value::Integer(_) => Type::INT8,
        Value::Real(_) => Type::FLOAT8,
        Value::Text(_) => Type::TEXT,
        Value::Blob(_) => Type::BYTEA,
    };
    values.iter().map(|value| (value as _, kind(value))).collect()
}

pub fn decode(row: &tokio_postgres::Row) -> Result<Vec<Value<'_>>> {
    let column = |index| row.try_get(index).map_err(|error| Error::damaged(error.to_string()));
    (0..row.len()).map(column).collect()
}

impl ToSql for Value<'_> {
    fn to_sql(&self, kind: &Type, out: &mut BytesMut) -> Result<IsNull, BoxError> {
        match *self {
            Self::Null => Ok(IsNull::Yes),
            // COPY converts nothing, so a value must have the exact type of its column.
            Self::Integer(n) if *kind == Type::INT2 => i16::try_from(n)?.to_sql(kind, out),
            Self::Integer(n) => n.to_sql_checked(kind, out),
            Self::Real(x) => x.to_sql_checked(kind, out),
            // A tag may hold the one character that PostgreSQL's text cannot.
            Self::Text(text) => text.replace('\0', "\u{fffd}").to_sql_checked(kind, out),
            Self::Blob(bytes) => bytes.to_sql_checked(kind, out),
        }
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

impl<'a> FromSql<'a> for Value<'a> {
    fn from_sql(kind: &Type, raw: &'a [u8]) -> Result<Self, BoxError> {
        Ok(match *kind {
            Type::BOOL => Self::Integer(bool::from_sql(kind, raw)?.into()),
            Type::INT2 => Self::Integer(i16::from_sql(kind, raw)?.into()),
            Type::INT4 => Self::Integer(i32::from_sql(kind, raw)?.into()),
            Type::INT8 => Self::Integer(i64::from_sql(kind, raw)?),
            Type::FLOAT8 => Self::Real(f64::from_sql(kind, raw)?),
            Type::BYTEA => Self::Blob(raw),
            Type::TEXT | Type::NAME => Self::Text(str::from_utf8(raw)?),
            _ => return Err(format!("the store has no {kind}; cast it in the query").into()),
        })
    }

    fn from_sql_null(_: &Type) -> Result<Self, BoxError> {
        Ok(Self::Null)
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}
