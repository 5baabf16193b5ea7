//! The silence that ffmpeg puts before the first picture of an MP4 file with no edit list.
//!
//! Such a file cannot say that both tracks start a little after 0, as they do when pictures are
//! reordered. Its muxer stretches the first packet of audio instead, which reads as a gap.

use std::io::{self, Read};
use std::path::Path;

use super::output::JITTER_SECONDS;
use super::process::{self, ERRORS, Process};

const MAX_LIST_BYTES: u64 = 16 << 20;

/// How many seconds of the decoded `audio` stream are such silence.
pub fn seconds(program: &Path, file: &Path, audio: u32, video: u32) -> io::Result<f64> {
    let mut command = process::reading_file(program, file, ERRORS, 0.0);
    command.args(["-map", &format!("0:{audio}"), "-map", &format!("0:{video}"), "-c", "copy"]);
    command.args(["-frames:a", "3", "-f", "framecrc", "pipe:1"]);
    let ((_process, output), mut list) = (Process::start(&mut command)?, Vec::new());
    output.take(MAX_LIST_BYTES).read_to_end(&mut list)?;
    let list = String::from_utf8_lossy(&list);
    let first_picture = stamps(&list, 1).and_then(|stamps| stamps.first().copied());
    Ok(match stamps(&list, 0).as_deref() {
        Some(&[first, second, third]) if (second - first) - (third - second) > JITTER_SECONDS => {
            (first_picture.unwrap_or(second).min(second) - first).max(0.0)
        }
        _ => 0.0,
    })
}

/// The time stamps of a stream's first packets, from lines of `stream, dts, pts, ...`.
fn stamps(list: &str, stream: u32) -> Option<Vec<f64>> {
    let (base_start, packet_start) = (format!("#tb {stream}: "), format!("{stream},"));
    let (top, bottom) =
        list.lines().find_map(|line| line.strip_prefix(&base_start))?.split_once('/')?;
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let tick_seconds = number(top)? / number(bottom)?;
    let packets = list.lines().filter(|line| line.starts_with(&packet_start)).take(3);
    packets.map(|line| Some(number(line.split(',').nth(2)?)? * tick_seconds)).collect()
}
