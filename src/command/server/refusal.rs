//! Every failure as a reply: a status, a code for programs and a sentence for people.

use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use earmark::Error;
use earmark::audio::AudioError;
use serde::Serialize;

pub type Result<T> = std::result::Result<T, Refusal>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    BadRequest,
    Unauthorized,
    ForeignHost,
    ForeignOrigin,
    NotFound,
    WrongMethod,
    SlowUpload,
    Conflict,
    Gone,
    TooLarge,
    TooLong,
    Unreadable,
    Internal,
    Busy,
    TimedOut,
    Database,
    System,
}

impl Cause {
    pub fn because(self, message: impl Into<String>) -> Refusal {
        Refusal { cause: self, message: message.into() }
    }

    fn status(self) -> StatusCode {
        match self {
            Self::BadRequest => StatusCode::BAD_REQUEST,
            Self::Unauthorized => StatusCode::UNAUTHORIZED,
            Self::ForeignHost | Self::ForeignOrigin => StatusCode::FORBIDDEN,
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::SlowUpload => StatusCode::REQUEST_TIMEOUT,
            Self::Conflict => StatusCode::CONFLICT,
            Self::Gone => StatusCode::GONE,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::TooLong | Self::Unreadable => StatusCode::UNPROCESSABLE_ENTITY,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            Self::Busy | Self::TimedOut | Self::Database | Self::System => {
                StatusCode::SERVICE_UNAVAILABLE
            }
        }
    }

    /// Whether whoever runs the server has something to mend.
    pub fn is_a_fault(self) -> bool {
        matches!(self, Self::Internal | Self::Database | Self::System)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Refusal {
    #[serde(rename = "code")]
    pub cause: Cause,
    #[serde(rename = "error")]
    pub message: String,
}

impl Refusal {
    pub fn no_such_path() -> Self {
        Cause::NotFound.because("nothing is at this path; /openapi.json lists what there is")
    }

    /// The reply, with a body that holds the refusal's fields and may add to them.
    pub fn reply_with(&self, body: impl Serialize) -> Response {
        let status = self.cause.status();
        let mut response = (status, Extension(self.clone()), Json(body)).into_response();
        let (name, value) = match status {
            StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer"),
            StatusCode::SERVICE_UNAVAILABLE => (header::RETRY_AFTER, "1"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        self.reply_with(&self)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let cause = match &error {
            Error::Audio(AudioError::Io(_)) | Error::File { .. } => Cause::System,
            Error::Audio(_) | Error::Fingerprint(_) => Cause::Unreadable,
            Error::OverLimit(_) => Cause::TooLong,
            Error::InvalidOption(_) => Cause::BadRequest,
            Error::Interrupted => Cause::TimedOut,
            _ => Cause::Database,
        };
        cause.because(error.to_string())
    }
}

impl From<AudioError> for Refusal {
    fn from(error: AudioError) -> Self {
        Error::from(error).into()
    }
}

impl From<QueryRejection> for Refusal {
    fn from(rejection: QueryRejection) -> Self {
        let text = rejection.body_text();
        let detail = text.split_once(": ").map_or(text.as_str(), |(_, detail)| detail);
        Cause::BadRequest.because(format!("bad parameter: {detail}"))
    }
}

impl From<PathRejection> for Refusal {
    fn from(_: PathRejection) -> Self {
        Cause::NotFound.because("a track's id is a whole number")
    }
}
