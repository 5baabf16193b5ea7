//! The recent past of a stream: half a minute of its audio, and much more of its peaks.

use std::ops::Range;

use earmark_core::fingerprint::settings::HOP;
use earmark_core::fingerprint::{Bin, FRAMES_PER_SECOND};
use earmark_core::search::Window;

/// A frame of the stream, or a number of them.
pub type StreamFrame = u64;

/// About a second.
pub const SECOND: StreamFrame = earmark_core::follow::SECOND as StreamFrame;
/// From one window to the next.
pub const STEP: StreamFrame = 2 * SECOND;
pub const WINDOW: StreamFrame = 2 * STEP;
/// A shorter window has too few frames to weigh.
pub const LEAST_WINDOW: StreamFrame = SECOND / 2;
/// How far back the start of a play can be traced once it is noticed.
const AUDIO_KEPT: StreamFrame = 32 * SECOND;
/// How far back two explanations of a play can be compared.
const PEAKS_KEPT: StreamFrame = 1_200 * SECOND;
/// The peaks this near to a window's end are left to the next window, which sees around them.
const PEAK_MARGIN: StreamFrame = SECOND / 2;

pub fn seconds(frames: StreamFrame) -> f64 {
    frames as f64 / FRAMES_PER_SECOND
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamPeak {
    pub frame: StreamFrame,
    pub bin: Bin,
}

/// A window, and where in the stream it starts.
pub struct StreamWindow {
    pub start: StreamFrame,
    pub window: Window,
}

impl StreamWindow {
    pub fn frames(&self) -> Range<StreamFrame> {
        self.start..self.start + self.window.frames() as StreamFrame
    }
}

#[derive(Default)]
pub struct History {
    /// Whether the stream ends with the audio that is here.
    pub is_complete: bool,
    audio_frames: Range<StreamFrame>,
    samples: Vec<f32>,
    /// In order.
    peaks: Vec<StreamPeak>,
    peak_frames: Range<StreamFrame>,
}

impl History {
    pub fn push(&mut self, samples: &[f32]) {
        self.samples.extend_from_slice(samples);
    }

    /// The number of whole frames so far. It depends on how the stream is cut into calls.
    pub fn received(&self) -> StreamFrame {
        self.audio_frames.start + (self.samples.len() / HOP) as StreamFrame
    }

    /// The frames whose audio is here, up to the end of the newest window.
    pub fn audio_frames(&self) -> Range<StreamFrame> {
        self.audio_frames.clone()
    }

    pub fn peak_frames(&self) -> Range<StreamFrame> {
        self.peak_frames.clone()
    }

    /// Returns the window that ends at `now`, and forgets what is too long before it.
    pub fn advance_to(&mut self, now: StreamFrame) -> StreamWindow {
        let stale = now.saturating_sub(AUDIO_KEPT).saturating_sub(self.audio_frames.start);
        self.samples.drain(..stale as usize * HOP);
        self.audio_frames = self.audio_frames.start + stale..now;

        let newest = self.window(now.saturating_sub(WINDOW)..now);
        let fresh = self.peak_frames.end..now.saturating_sub(PEAK_MARGIN);
        let peaks = newest.window.constellation().iter().map(|peak| StreamPeak {
            frame: newest.start + StreamFrame::from(peak.frame.0),
            bin: peak.bin,
        });
        self.peaks.extend(peaks.filter(|peak| fresh.contains(&peak.frame)));
        self.peak_frames = now.saturating_sub(PEAKS_KEPT)..fresh.end;
        self.peaks.drain(..self.peaks.partition_point(|peak| peak.frame < self.peak_frames.start));
        newest
    }

    /// As many of `frames` as are still here. There must be some.
    pub fn window(&self, frames: Range<StreamFrame>) -> StreamWindow {
        let start = frames.start.max(self.audio_frames.start);
        let sample = |frame: StreamFrame| (frame - self.audio_frames.start) as usize * HOP;
        StreamWindow {
            start,
            window: Window::new(&self.samples[sample(start)..sample(frames.end)]),
        }
    }

    pub fn peaks_in(&self, frames: Range<StreamFrame>) -> &[StreamPeak] {
        let later = &self.peaks[self.peaks.partition_point(|peak| peak.frame < frames.start)..];
        &later[..later.partition_point(|peak| peak.frame < frames.end)]
    }
}
