//! Values going into and out of SQL, whatever the engine.

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    Null,
    Integer(i64),
    Real(f64),
    Text(&'a str),
    Blob(&'a [u8]),
}

impl From<i64> for Value<'_> {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

/// Counts and frames are far below 2^63.
impl From<u64> for Value<'_> {
    fn from(value: u64) -> Self {
        Self::Integer(i64::try_from(value).unwrap_or(i64::MAX))
    }
}

impl<'a> From<Option<&'a str>> for Value<'a> {
    fn from(text: Option<&'a str>) -> Self {
        text.map_or(Self::Null, Self::Text)
    }
}

/// The columns of one result, to be taken in order. A value of the wrong type or range is damage.
pub struct Row<'a>(std::slice::Iter<'a, Value<'a>>);

impl<'a> Row<'a> {
    pub fn new(values: &'a [Value<'a>]) -> Self {
        Self(values.iter())
    }

    fn take<T>(&mut self, convert: impl FnOnce(Value<'a>) -> Option<T>) -> Result<T> {
        let value = self.0.next().copied().and_then(convert);
        value.ok_or_else(|| Error::damaged("a stored value has the wrong type or range"))
    }

    pub fn integer<T: TryFrom<i64>>(&mut self) -> Result<T> {
        self.take(|value| if let Value::Integer(n) = value { T::try_from(n).ok() } else { None })
    }

    pub fn real(&mut self) -> Result<f64> {
        self.take(|value| if let Value::Real(x) = value { Some(x) } else { None })
    }

    pub fn blob(&mut self) -> Result<&'a [u8]> {
        self.take(|value| if let Value::Blob(bytes) = value { Some(bytes) } else { None })
    }

    pub fn text(&mut self) -> Result<String> {
        self.take(|value| if let Value::Text(text) = value { Some(text.to_owned()) } else { None })
    }

    /// `None` for NULL, and otherwise what `parse` takes.
    pub fn optional<T>(&mut self, parse: fn(&mut Self) -> Result<T>) -> Result<Option<T>> {
        if let [Value::Null, ..] = self.0.as_slice() {
            return self.take(|_| Some(None));
        }
        parse(self).map(Some)
    }
}
