//! The flags that choose a part of a file: a span of time, an audio track and a channel.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};
use earmark::Clip;
use earmark::audio::DecodeOptions;

#[derive(clap::Args, Clone, Copy, Default)]
pub struct Part {
    /// Start at this time, such as 100, 1:40 or 0:01:40.5; times are still those of the whole file
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub from: Option<f64>,

    /// Stop at this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub to: Option<f64>,

    /// Read this audio track of a video, counted from 1 [default: the one that a player plays]
    #[arg(long, value_name = "N", value_parser = track_number)]
    pub audio_track: Option<NonZeroUsize>,

    /// Read this channel alone, counted from 1: left, right, centre... [default: the mix of all]
    #[arg(long, value_name = "N", value_parser = channel_number)]
    pub channel: Option<NonZeroUsize>,
}

impl Part {
    pub fn options(&self) -> Result<DecodeOptions> {
        let (from, to) = (self.from.unwrap_or(0.0), self.to.unwrap_or(f64::INFINITY));
        ensure!(
            from < to,
            "the part would end at {to} s, which is not after its start at {from} s"
        );
        let options = DecodeOptions::new(Clip::SAMPLE_RATE).start_at(from).end_at(to);
        let options = self.channel.into_iter().fold(options, DecodeOptions::channel);
        Ok(self.audio_track.into_iter().fold(options, DecodeOptions::audio_track))
    }
}

/// Seconds, from `100`, `1:40` or `0:01:40.5`.
pub fn time(text: &str) -> Result<f64, &'static str> {
    let fields: Vec<&str> = text.split(':').collect();
    let number = |(at, field): (usize, &&str)| {
        let may_have_point = at + 1 == fields.len();
        let is_plain = field.chars().all(|it| it.is_ascii_digit() || (it == '.' && may_have_point));
        let most = if at == 0 { f64::from(u32::MAX) } else { 60.0 };
        field.parse().ok().filter(|number: &f64| is_plain && *number < most && fields.len() <= 3)
    };
    let seconds = fields.iter().enumerate().try_fold(0.0, |sum, it| Some(60.0 * sum + number(it)?));
    seconds.ok_or("give a time such as 100, 1:40 or 0:01:40.5")
}

pub fn track_number(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "give a number; the first audio track is 1")
}

pub fn channel_number(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "give a number; the first channel is 1")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_seconds_or_what_a_player_shows() {
        let good = ["100", "1:40", "0:01:40.5", "90:00", ".5"];
        assert_eq!(good.map(time), [100.0, 100.0, 100.5, 5_400.0, 0.5].map(Ok));
        for bad in ["", "-1", "1:60", "1.5:00", "1:", "1e3", "inf", "1:0:0:0", "1 min", "1,5"] {
            assert!(time(bad).is_err(), "{bad}");
        }
    }
}
