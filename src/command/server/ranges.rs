//! Which bytes a request asks for, by the rules of RFC 9110 for `Range` and `If-Range`.

use std::ops::Range;

use axum::http::{HeaderMap, Method, header};

#[derive(Debug, PartialEq, Eq)]
pub enum Wanted {
    Whole,
    /// Never empty, and within the content.
    Part(Range<u64>),
    Unsatisfiable,
}

/// `reply` has the validators of the content, which is `length` bytes long.
///
/// A server may always answer with the whole. This one does for a malformed range, and for several.
pub fn wanted(method: &Method, request: &HeaderMap, reply: &HeaderMap, length: u64) -> Wanted {
    let is_current = request.get(header::IF_RANGE).is_none_or(|held| {
        [header::ETAG, header::LAST_MODIFIED].iter().any(|name| reply.get(name) == Some(held))
    });
    let range = request.get(header::RANGE).filter(|_| method == Method::GET && is_current);
    match range.and_then(|range| parse(range.to_str().ok()?, length)) {
        None => Wanted::Whole,
        Some(bytes) if bytes.is_empty() => Wanted::Unsatisfiable,
        Some(bytes) => Wanted::Part(bytes),
    }
}

fn parse(range: &str, length: u64) -> Option<Range<u64>> {
    let (_, bounds) =
        range.split_once('=').filter(|(unit, _)| unit.eq_ignore_ascii_case("bytes"))?;
    match bounds.trim().split_once('-')? {
        ("", suffix) => Some(length.saturating_sub(position(suffix)?)..length),
        (first, "") => Some(position(first)?..length),
        (first, last) => {
            let (first, last) = (position(first)?, position(last)?);
            (first <= last).then(|| first..last.saturating_add(1).min(length))
        }
    }
}

/// A number too large to hold is still a place past the end.
fn position(digits: &str) -> Option<u64> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u64::MAX))
}
