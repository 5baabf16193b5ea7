//! The store's few kinds of value, to and from PostgreSQL's many types.

use std::borrow::Cow;

use tokio_postgres::types::{FromSql, ToSql, Type};

use crate::error::{Error, Result};
use crate::store::sql::Value;

type Fault = Box<dyn std::error::Error + Send + Sync>;

/// A value, as the driver takes it.
pub enum Parameter<'a> {
    Null,
    Small(i16),
    Large(i64),
    Real(f64),
    Text(Cow<'a, str>),
    Blob(&'a [u8]),
}

impl<'a> From<Value<'a>> for Parameter<'a> {
    fn from(value: Value<'a>) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Integer(n) => Self::Large(n),
            Value::Real(x) => Self::Real(x),
            // A tag may hold the one character that PostgreSQL's text cannot.
            Value::Text(text) if text.contains('\0') => {
                Self::Text(text.replace('\0', "\u{fffd}").into())
            }
            Value::Text(text) => Self::Text(text.into()),
            Value::Blob(bytes) => Self::Blob(bytes),
        }
    }
}

impl Parameter<'_> {
    pub fn typed(&self) -> (&(dyn ToSql + Sync), Type) {
        match self {
            // The server works the type out from the statement.
            Self::Null => (&None::<&str>, Type::UNKNOWN),
            Self::Small(value) => (value, Type::INT2),
            Self::Large(value) => (value, Type::INT8),
            Self::Real(value) => (value, Type::FLOAT8),
            Self::Text(value) => (value, Type::TEXT),
            Self::Blob(value) => (value, Type::BYTEA),
        }
    }
}

/// A row for COPY, which converts nothing: each value must have the very type of its column.
pub fn encode<'a>(values: &[Value<'a>], types: &[Type]) -> Result<Vec<Parameter<'a>>> {
    let parameter = |(value, wanted): (&Value<'a>, &Type)| match (*value, wanted) {
        (Value::Integer(n), &Type::INT2) => n
            .try_into()
            .map(Parameter::Small)
            .map_err(|_| Error::Database(format!("{n} does not fit {wanted}").into())),
        (value, _) => Ok(value.into()),
    };
    values.iter().zip(types).map(parameter).collect()
}

pub fn decode(row: &tokio_postgres::Row) -> Result<Vec<Value<'_>>> {
    let column = |index| row.try_get(index).map_err(|error| Error::damaged(error.to_string()));
    (0..row.len()).map(column).collect()
}

impl<'a> FromSql<'a> for Value<'a> {
    fn from_sql(kind: &Type, raw: &'a [u8]) -> Result<Self, Fault> {
        Ok(match *kind {
            Type::BOOL => Self::Integer(bool::from_sql(kind, raw)?.into()),
            Type::INT2 => Self::Integer(i16::from_sql(kind, raw)?.into()),
            Type::INT4 => Self::Integer(i32::from_sql(kind, raw)?.into()),
            Type::INT8 => Self::Integer(i64::from_sql(kind, raw)?),
            Type::NUMERIC => Self::Integer(natural_number(raw).ok_or("not a natural number")?),
            Type::FLOAT8 => Self::Real(f64::from_sql(kind, raw)?),
            Type::BYTEA => Self::Blob(raw),
            Type::TEXT | Type::NAME => Self::Text(str::from_utf8(raw)?),
            _ => return Err(format!("{kind} is no type of the store's").into()),
        })
    }

    fn from_sql_null(_: &Type) -> Result<Self, Fault> {
        Ok(Self::Null)
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

/// Reads a `numeric`, which is what a sum of integers comes as. Its 16-bit words are the count of
/// digits, the first digit's exponent, the sign, the scale, and the digits in base 10,000.
fn natural_number(raw: &[u8]) -> Option<i64> {
    let words: Vec<u16> = raw.as_chunks().0.iter().map(|word| u16::from_be_bytes(*word)).collect();
    let [_, exponent, 0, 0, digits @ ..] = words.as_slice() else { return None };
    (0..=usize::from(*exponent)).try_fold(0_i64, |number, place| {
        number.checked_mul(10_000)?.checked_add(digits.get(place).copied().unwrap_or(0).into())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_are_read_with_the_zeros_that_the_server_leaves_out() {
        let read = |words: &[u16]| {
            natural_number(&words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>())
        };
        assert_eq!(read(&[0, 0, 0, 0]), Some(0));
        assert_eq!(read(&[2, 1, 0, 0, 12, 345]), Some(120_345));
        assert_eq!(read(&[1, 2, 0, 0, 7]), Some(700_000_000));
        assert_eq!(read(&[1, 0, 0x4000, 0, 7]), None);
        assert_eq!(read(&[1, 5, 0, 0, 1]), None);
    }
}
