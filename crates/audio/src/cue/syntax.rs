//! The words, paths and times within a sheet's line.

use std::time::Duration;

use crate::chapters::parse_clock;

/// A cue sheet counts time in the frames of a compact disc.
const FRAMES_A_SECOND: u32 = 75;
const FILE_TYPES: [&str; 10] =
    ["WAVE", "WAV", "MP3", "AIFF", "BINARY", "MOTOROLA", "FLAC", "APE", "MP4", "OGG"];
const QUOTES: [char; 4] = ['"', '“', '”', '„'];

pub fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let end = text.find(|c: char| c.is_whitespace() || c == '"').filter(|at| *at > 0);
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    (word, rest.trim_start())
}

/// There is no way to escape a quotation mark, so only the outermost are taken off.
pub fn unquoted(text: &str) -> &str {
    match text.strip_prefix(QUOTES) {
        Some(rest) if rest.contains(QUOTES) => rest.strip_suffix(QUOTES).unwrap_or(text),
        Some(unclosed) => unclosed,
        None => text,
    }
}

/// From what follows the word FILE.
pub fn file_path(rest: &str) -> &str {
    let is_type = |word: &str| FILE_TYPES.iter().any(|known| word.eq_ignore_ascii_case(known));
    match rest.strip_prefix(QUOTES).and_then(|rest| rest.rsplit_once(QUOTES)) {
        Some((quoted, _)) => quoted,
        None => match rest.rsplit_once(char::is_whitespace) {
            Some((path, word)) if is_type(word) => path.trim_matches(QUOTES),
            _ => rest.trim_matches(QUOTES),
        },
    }
}

/// The two readings of a time such as `01:02:03`.
#[derive(Clone, Copy)]
pub struct Time {
    pub with_frames: Duration,
    /// As `hours:minutes:seconds`, if it can be that.
    pub with_hours: Option<Duration>,
}

impl Time {
    pub fn parse(text: &str) -> Option<Self> {
        let with_hours = parse_strict_clock(text).filter(|_| text.split(':').count() == 3);
        Some(Self { with_frames: parse_time(text)?, with_hours })
    }
}

/// Only its first part may be 60 or more.
fn parse_strict_clock(text: &str) -> Option<Duration> {
    let is_below_sixty = |part: &str| part.parse().is_ok_and(|number: f64| number < 60.0);
    parse_clock(text).filter(|_| text.split(':').skip(1).all(is_below_sixty))
}

/// `minutes:seconds:frames`, which some write with hours first, or with a decimal point for the frames.
fn parse_time(text: &str) -> Option<Duration> {
    if !text.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte)) {
        return None;
    }
    let (clock, frames) = match text.rsplit_once(':')? {
        // Writers that count hundredths put up to 99 here.
        (clock, frames) if clock.contains(':') && !frames.contains('.') => {
            (clock, frames.parse().ok().filter(|frames: &u32| *frames < 100)?)
        }
        _ => (text, 0),
    };
    let whole = parse_strict_clock(clock)?;
    whole.checked_add(Duration::from_secs(1) * frames.min(FRAMES_A_SECOND - 1) / FRAMES_A_SECOND)
}
