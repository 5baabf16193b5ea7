//! The driver's errors, put into words.

use std::error::Error as _;

use tokio_postgres::error::SqlState;

use crate::error::Error;

/// For a statement that failed on the server at `location`.
pub fn explain(error: &tokio_postgres::Error, location: &str) -> Error {
    let cause = describe(error);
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

/// On one line, and with the causes that the error's own text leaves out.
pub fn describe(error: &tokio_postgres::Error) -> String {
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
