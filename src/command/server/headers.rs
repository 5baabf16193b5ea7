//! The headers that every reply carries, and reading a request's.

use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;

/// Nothing inline and nothing from elsewhere. With trusted types required and none allowed, the
/// browser refuses to parse any string as HTML, so a tag cannot become markup even by a mistake.
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; media-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

const DEFAULTS: [(&str, &str); 6] = [
    ("content-security-policy", CONTENT_POLICY),
    ("cross-origin-resource-policy", "same-origin"),
    ("permissions-policy", "microphone=(self)"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "private, no-cache"),
];

pub async fn add(request: Request, next: Next) -> Response {
    let may_have_body = !request.method().is_safe();
    let mut response = next.run(request).await;
    let status = response.status();
    let headers = response.headers_mut();
    for (name, value) in DEFAULTS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    // Any other refusal may leave some of the body unread, and then no request can follow it.
    if may_have_body && !status.is_success() && status != StatusCode::UNPROCESSABLE_ENTITY {
        headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    response
}

/// A header's value, if it is there and is ASCII.
pub fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
