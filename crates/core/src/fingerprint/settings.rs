//! Every setting that shapes a stored fingerprint, by stage. A database records them all.

/// Samples a second of the mono audio that is analysed.
pub const SAMPLE_RATE: u32 = 8_000;

/// Samples under one Hann window.
pub const WINDOW: usize = 2_048;
/// Samples from one frame to the next.
pub const HOP: usize = 256;
/// The lowest FFT bin kept: 125 Hz.
pub const FIRST_BIN: usize = 32;
/// One past the highest FFT bin kept: 3750 Hz.
pub const END_BIN: usize = 960;

/// Power is averaged over this many frames on each side.
pub const SMOOTHING_FRAMES: usize = 1;
/// The soft floor is the mean power within this many frames on each side...
pub const FLOOR_FRAMES: usize = 12;
/// ...and this many bins, which is also the reach of the spectral tilt.
pub const ENVELOPE_BINS: usize = 96;
/// A bin's recent level is its mean over this many frames, up to the present one.
pub const RECENT_FRAMES: usize = 13;
/// The share of the recent level that is subtracted, to favour the starts of notes.
pub const RECENT_SHARE: f32 = 0.4;
/// The share of the spectral tilt that is subtracted, to spread peaks over the band.
pub const TILT_SHARE: f32 = 0.85;

/// Which local maxima of salience count as peaks.
#[derive(Clone, Copy, Debug)]
pub struct PeakSettings {
    /// A peak is the highest cell within this many bins on each side...
    pub clear_bins: usize,
    /// ...and this many frames.
    pub clear_frames: usize,
    /// The strongest this many peaks a second are kept.
    pub per_second: u8,
}

/// The peaks stored for a track. All of them are evidence; only the strongest are indexed.
pub const TRACK_PEAKS: PeakSettings =
    PeakSettings { clear_bins: 6, clear_frames: 3, per_second: 36 };
/// A peak is ranked among those within this many frames on each side.
pub const RANKING_FRAMES: usize = 16;

/// The strongest this many peaks a second form asterisms.
pub const ANCHORS_PER_SECOND: u8 = 20;
/// An asterism reaches this many frames forward...
pub const ASTERISM_FRAMES: u32 = 31;
/// ...and this many bins up and down.
pub const ASTERISM_BINS: i32 = 255;

/// A descriptor is projected to this many dimensions, of one byte each...
pub const DESCRIPTOR_DIMENSIONS: usize = 64;
/// ...by the random map of this seed.
pub const DESCRIPTOR_SEED: u64 = 0x736f_756e_6473_2031;

/// The settings under the names that a database gives them.
pub fn by_name() -> Vec<(&'static str, String)> {
    vec![
        ("sample_rate", SAMPLE_RATE.to_string()),
        ("window_samples", WINDOW.to_string()),
        ("hop_samples", HOP.to_string()),
        ("first_bin", FIRST_BIN.to_string()),
        ("end_bin", END_BIN.to_string()),
        ("smoothing_frames", SMOOTHING_FRAMES.to_string()),
        ("floor_frames", FLOOR_FRAMES.to_string()),
        ("envelope_bins", ENVELOPE_BINS.to_string()),
        ("recent_frames", RECENT_FRAMES.to_string()),
        ("recent_share", RECENT_SHARE.to_string()),
        ("tilt_share", TILT_SHARE.to_string()),
        ("peak_clear_bins", TRACK_PEAKS.clear_bins.to_string()),
        ("peak_clear_frames", TRACK_PEAKS.clear_frames.to_string()),
        ("peaks_per_second", TRACK_PEAKS.per_second.to_string()),
        ("ranking_frames", RANKING_FRAMES.to_string()),
        ("anchors_per_second", ANCHORS_PER_SECOND.to_string()),
        ("asterism_frames", ASTERISM_FRAMES.to_string()),
        ("asterism_bins", ASTERISM_BINS.to_string()),
        ("descriptor_dimensions", DESCRIPTOR_DIMENSIONS.to_string()),
        ("descriptor_seed", DESCRIPTOR_SEED.to_string()),
    ]
}
