//! The store's few kinds of value, to and from PostgreSQL's many types.

use std::borrow::Cow;

use postgres::types::{FromSql, ToSql, Type};

use crate::error::{Error, Result};
use crate::store::sql::Value;

type Fault = Box<dyn std::error::Error + Send + Sync>;

/// A value in the very type that the server expects for it.
pub enum Parameter<'a> {
    Small(Option<i16>),
    Medium(Option<i32>),
    Large(Option<i64>),
    Real(Option<f64>),
    Text(Option<Cow<'a, str>>),
    Blob(Option<&'a [u8]>),
}

impl<'a> Parameter<'a> {
    fn new(value: Value<'a>, wanted: &Type) -> Option<Self> {
        Some(match (value, wanted) {
            (Value::Integer(n), &Type::INT2) => Self::Small(Some(n.try_into().ok()?)),
            (Value::Integer(n), &Type::INT4) => Self::Medium(Some(n.try_into().ok()?)),
            (Value::Integer(n), _) => Self::Large(Some(n)),
            (Value::Real(x), _) => Self::Real(Some(x)),
            // A tag may hold the one character that PostgreSQL's text cannot.
            (Value::Text(text), _) if text.contains('\0') => {
                Self::Text(Some(text.replace('\0', "\u{fffd}").into()))
            }
            (Value::Text(text), _) => Self::Text(Some(text.into())),
            (Value::Blob(bytes), _) => Self::Blob(Some(bytes)),
            (Value::Null, &Type::INT2) => Self::Small(None),
            (Value::Null, &Type::INT4) => Self::Medium(None),
            (Value::Null, &Type::INT8) => Self::Large(None),
            (Value::Null, &Type::FLOAT8) => Self::Real(None),
            (Value::Null, &Type::BYTEA) => Self::Blob(None),
            (Value::Null, _) => Self::Text(None),
        })
    }

    pub fn as_sql(&self) -> &(dyn ToSql + Sync) {
        match self {
            Self::Small(value) => value,
            Self::Medium(value) => value,
            Self::Large(value) => value,
            Self::Real(value) => value,
            Self::Text(value) => value,
            Self::Blob(value) => value,
        }
    }
}

pub fn encode<'a>(values: &[Value<'a>], types: &[Type]) -> Result<Vec<Parameter<'a>>> {
    let parameter = |(value, wanted): (&Value<'a>, &Type)| {
        Parameter::new(*value, wanted)
            .ok_or_else(|| Error::Database(format!("{value:?} does not fit {wanted}").into()))
    };
    values.iter().zip(types).map(parameter).collect()
}

pub fn decode(row: &postgres::Row) -> Result<Vec<Value<'_>>> {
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
