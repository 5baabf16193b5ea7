//! Every number of the search that was chosen rather than fitted, by stage. None of it is stored.
//!
//! After a change, run `earmark-fit` again: the confidence holds only for the search that it was fitted on.

/// What is heard in a window.
pub mod window {
    use crate::fingerprint::settings::PeakSettings;

    /// More peaks than a track has, since noise reorders them and shifts them in time.
    pub const DENSE_PEAKS: PeakSettings =
        PeakSettings { clear_bins: 4, clear_frames: 1, per_second: 70 };
    /// The contrast of noise alone has a kurtosis under this.
    pub const NOISE_KURTOSIS: f32 = 5.0;
    /// A track is the loudest thing in a window if it has this share of the peaks below this rank.
    pub const EXPLAINED_SHARE: f32 = 0.25;
    pub const STRONG_RANKS: u8 = 8;
    /// A window repeats itself where it fits its own peaks at least this well, and this many frames away.
    pub const REPEAT_SHARE: f32 = 0.5;
    pub const REPEAT_FRAMES: usize = 4;
    /// A loop fits its own peaks again at least this well, as a share of its best fit.
    pub const LOOP_SHARE: f32 = 0.8;
}

/// The contrast. These were chosen by trial.
pub mod contrast {
    /// The soft floor is this many times the mean power nearby. Below it the scale is nearly linear,
    /// which is best for a faint tone in noise.
    pub const FLOOR: f32 = 6.0;
    pub const FLOOR_BINS: usize = 16;
    pub const FLOOR_FRAMES: usize = 24;
    /// Power under this share of the window's mean is rounding and distortion: 55 dB down.
    pub const AUDIBLE_SHARE: f32 = 3e-6;
    /// The share of a frame's power that is taken from the frames after it, where its notes ring on.
    pub const RINGING: f32 = 0.3;
    pub const TILT_BINS: usize = 32;
    /// This share of a bin's recent level is subtracted, to favour the starts of notes.
    pub const RECENT_SHARE: f32 = 0.4;
    pub const RECENT_STEP: f32 = 1.0 / 7.0;
    /// Notes last this many frames, and noise does not. A band counts by how much of it lasts...
    pub const LASTING_FRAMES: usize = 6;
    pub const LASTING_BINS: usize = 48;
    /// ...and for half at this correlation.
    pub const HALF_LASTING: f32 = 0.1;
    /// Added to every band's correlation, so that drums still count.
    pub const LEAST_LASTING: f32 = 0.03;
    /// A fifth of the variance of noise. It keeps the faint ripples of a drone from being scaled up.
    pub const LEAST_VARIANCE: f32 = 0.003;
    /// A frame with this share of the most active one's variance counts in full. A quieter one counts less,
    /// so that a second of music amid silence is scaled as that second alone would be.
    pub const ACTIVE_SHARE: f32 = 0.3;
    pub const ACTIVE_FRAMES: usize = 8;
}

/// How a track's peaks are scored on it.
pub mod contrast_map {
    /// A peak of this rank counts for half as much as the strongest.
    pub const HALF_WEIGHT_RANK: f32 = 9.0;
    /// A bin is whitened by dividing it by its deviation and this much, which spares the silent ones.
    pub const LEAST_DEVIATION: f32 = 0.3;
    /// A robust score is of whitened cells, capped at this, so that a few loud notes do not decide it.
    pub const ROBUST_CAP: f32 = 3.0;
}

/// The grid of warps.
pub mod warp {
    /// At 1 kHz, half of this step is a little over half a bin.
    pub const PITCH_STEP: f32 = 0.005;
    /// At the ends of a 10 s clip, half of this step is under a frame.
    pub const TEMPO_STEP: f32 = 0.01;
}

/// How many buckets are looked in.
pub mod probes {
    #[derive(Clone, Copy)]
    pub struct RoundRules {
        /// The share of the pairs that has been tried by its end, strongest first.
        pub share: f32,
        /// A range with more postings than this for each prefix tells too little for what it costs.
        pub most_load: f32,
    }

    /// The first tenth of the pairs gives about half of the right votes.
    pub const ROUNDS: [RoundRules; 3] = [
        RoundRules { share: 0.1, most_load: 3_000.0 },
        RoundRules { share: 0.35, most_load: 1_400.0 },
        RoundRules { share: 1.0, most_load: 700.0 },
    ];
    pub const ONLY_ROUND: RoundRules = RoundRules { share: 1.0, most_load: 16_384.0 };
    /// For each partner of a peak, strongest first: by how many frames a room may have moved it.
    pub const SLACK_BY_PARTNER: [i32; 10] = [3, 3, 2, 2, 1, 1, 1, 1, 1, 1];
    /// Each pair costs a look-up for every pitch, so a warped search tries fewer.
    pub const WARPED_PARTNERS: usize = 5;
    pub const WARPED_PAIRS: usize = 300;
    /// Both peaks of a warped pair may be rounded to another frame than they were in the track.
    pub const WARPED_SLACK: f32 = 0.6;
    /// A pair at this bin is half as good as a low one, since the nearest pitch may miss it.
    pub const HALF_SURE_BIN: u32 = 400;
}

/// What a hit counts for, and the bounds on reading them.
pub mod votes {
    /// Keeps a prefix of a few postings from counting as crowded in a small library.
    pub const PRIOR_POSTINGS: f32 = 3.0;
    /// A hit counts this many times if its second row is near a peak of the window too.
    pub const CONFIRMED_WEIGHT: f32 = 2.0;
    /// In a prefix with more postings than this, only confirmed hits vote...
    pub const FEW_POSTINGS: f32 = 512.0;
    /// ...or than this, where many warps look each one up...
    pub const FEW_POSTINGS_WARPED: f32 = 64.0;
    /// ...and in any prefix after this many votes. Those of an open tempo end there. That bounds memory.
    pub const PLENTY_OF_VOTES: usize = 4 << 20;
    /// With many warps, look-ups cost more than postings, and this stands in for each round's limit.
    pub const MOST_WARPED_LOAD: f32 = 3_000.0;
    /// A range is not even unpacked if it is over the limit for this many prefixes.
    pub const USUAL_WIDTH: usize = 12;
}

/// How votes add up.
pub mod histogram {
    /// What a vote counts for, in eighths, at each distance in frames. A room delays each peak by its own amount.
    pub const SPREAD_EIGHTHS: [u32; 4] = [8, 7, 4, 2];
    /// Of two modes this near, only the higher is kept.
    pub const LEAST_FRAMES_APART: u64 = 4;
}

/// The exhaustive levels.
pub mod sweep {
    /// The steps between the speeds within a tenth of the original, and beyond.
    pub const NEAR_SPEED_STEP: f32 = 0.005;
    pub const FAR_SPEED_STEP: f32 = 0.0125;
    /// Frames in a step of time, and the rank and the bin below which peaks count: at the original speed...
    pub const UNWARPED_LIMITS: (u32, u8, u16) = (2, 17, 928);
    /// ...near it, where a clip may be noisy too...
    pub const NEAR_LIMITS: (u32, u8, u16) = (4, 10, 640);
    /// ...and beyond. Larger steps of speed miss the higher peaks, so those are left out.
    pub const FAR_LIMITS: (u32, u8, u16) = (4, 6, 352);
    /// The alignments that each sweep hands on to be scored finely.
    pub const SWEEP_CANDIDATES: usize = 64;
    /// The places in a track that are compared with a faint match.
    pub const REPEATS: usize = 4;
    /// Reading and unpacking a frame of the library costs as much as this many additions.
    pub const ADDITIONS_TO_READ: f64 = 150.0;
}

/// How the work changes with the library's size. A load is a number of postings for each prefix: an
/// even load of 1 is about 1,500 tracks.
pub mod plan {
    /// A change of over a tenth is tried with only this many pairs.
    pub const FAR_WARPED_PAIRS: usize = 80;
    /// The pairs for a smaller change fall as the prefixes fill up, to a half at three times this load.
    pub const HALF_PAIRS_LOAD: f32 = 10.0;
    /// Beyond this, a large change of pitch alone is only tried at whole semitones.
    pub const RARE_WARPS_LOAD: f32 = 4.0;
    /// The search at any tempo and pitch tries as many pairs as make this many postings, up to a limit.
    pub const ANY_WARP_POSTINGS: f32 = 6e5;
    pub const ANY_WARP_PAIRS: usize = 160;
    /// With fewer than this, it would find nothing.
    pub const LEAST_PAIRS: usize = 12;
    /// A hit votes for every tempo that fits it, so beyond this load the tempos are further apart...
    pub const COARSE_TEMPOS_LOAD: f32 = 1.0;
    /// ...by as much as stretches the window this many frames, which the spread of a vote makes up for...
    pub const COARSE_TEMPO_FRAMES: f32 = 6.0;
    /// ...but so that one of them still fits the longest pair to a frame.
    pub const MOST_TEMPO_STEP: f32 = 0.04;
    /// The limits on a range's load rise with the even load beyond this, which is that of 100,000 tracks.
    pub const LARGE_LOAD: f32 = 65.0;
    /// The alignments with the most votes that are scored: for whole keys, and after each round.
    pub const KEY_CANDIDATES: usize = 16;
    pub const PREFIX_CANDIDATES: [f64; 3] = [20.0, 50.0, 200.0];
    pub const WARPED_CANDIDATES: [f64; 3] = [16.0, 32.0, 100.0];
    /// Eight hours. Beyond this, more outvote the right one by chance, and the last two of those grow as
    /// the cube root of the length...
    pub const SMALL_LIBRARY_FRAMES: f64 = 9e5;
    /// ...up to this factor.
    pub const MOST_GROWTH: f64 = 16.0;
    /// A bounded level makes at most this many additions: about 0.15 s of one core.
    pub const MOST_ADDITIONS: f64 = 4e9;
}

/// When to stop.
pub mod searcher {
    /// The search goes on until a match is this sure, even if less would be accepted.
    pub const SURE_ENOUGH: f64 = 0.9999;
    /// A match that is less similar than this is compared with the rest of its track...
    pub const CLEAN_JACCARD: f64 = 0.3;
    /// ...within half an hour.
    pub const REPEAT_FRAMES: u64 = 56_250;
    /// A window must overlap a recording for a second, or for this share of the shorter of the two.
    pub const LEAST_OVERLAP_FRAMES: f64 = 31.0;
    pub const LEAST_OVERLAP_SHARE: f64 = 0.75;
    /// The alignments that each level leaves for other windows to confirm.
    pub const RUNNERS_UP: usize = 40;
}

/// Weighing a place that was predicted.
pub mod known_place {
    /// A track that is this sure, and heard throughout, is not weighed again between bursts.
    pub const BEYOND_DOUBT: f64 = 1.0 - 1e-9;
}

/// Which candidates are weighed closely.
pub mod candidates {
    /// This many of the best are weighed closely...
    pub const LEAST_WEIGHED: usize = 6;
    /// ...and any more that score nearly as well as the best, so that copies do not hide each other.
    pub const RUNNER_UP_SHARE: f32 = 0.6;
    /// Between rounds, only those that score this much are.
    pub const LEADING_SCORE: f32 = 5.0;
    /// A chance alignment seldom scores more than this.
    pub const PROMISING_SCORE: f32 = 8.0;
    /// Candidates this near, in frames at the middle of the window, are one place under several warps.
    pub const SAME_PLACE_FRAMES: f64 = 4.0;
}

/// How an alignment is refined.
pub mod excerpt {
    /// Frames read beyond an alignment's ends, for it to move into.
    pub const MARGIN_FRAMES: f64 = 16.0;
    /// How many frames one slide may move an alignment.
    pub const SLIDE_FRAMES: usize = 2;
    /// What each ratio of a warp must add to the square of the score: more than noise would...
    pub const FREEDOM_SQUARES: f32 = 14.0;
    /// ...and this share of it too.
    pub const FREEDOM_SHARE: f32 = 0.01;
    /// A cut pushes the peaks this near to it inward, which would look like a faster tempo.
    pub const EDGE_FRAMES: f32 = 5.0;
    /// Finer steps would not lift a score under this to a match.
    pub const HOPELESS_SCORE: f32 = 4.0;
    /// Echoes alone can seem to change the tempo by this much.
    pub const LEAST_TEMPO_CHANGE: f32 = 0.004;
}

/// Adding evidence up across windows.
pub mod pooling {
    /// The alignments that are weighed closely, in each view.
    pub const POOLED_ALIGNMENTS: usize = 4;
}

/// The estimate of the Jaccard similarity.
pub mod similarity {
    /// The estimate is within `EPSILON` of the truth, but for a chance of `DELTA`.
    pub const EPSILON: f64 = 0.05;
    pub const DELTA: f64 = 0.05;
}

/// The sums that the evidence is made of.
pub mod tally {
    /// Contrast is added up in full, and capped at each of these, which asks that many peaks be there.
    pub const CAPS: [f32; 2] = [1.4, 3.0];
    /// Noise may leave only a part of the spectrum, so the score is kept apart between these bins too.
    pub const BAND_EDGES: [f32; 3] = [110.0, 250.0, 480.0];
    /// One note lasts about this many frames, and is this many bins wide.
    pub const NOTE_FRAMES: usize = 4;
    pub const NOTE_BINS: usize = 3;
    /// A clean second shares peaks with its track in this many frames...
    pub const COPY_FRAMES: f32 = 10.0;
    /// ...and longer agreement counts for more, but only by this factor.
    pub const MOST_VARIETY: f32 = 1.4;
    /// Shifts this small still overlap the true alignment.
    pub const NEAR_FRAMES: usize = 4;
    /// A track is heard where the contrast at its peaks is above this.
    pub const HEARD_CONTRAST: f32 = 0.3;
    /// Keeps one loud note of other music from stretching that.
    pub const HEARD_CAP: f32 = 4.0;
}

/// The bounds on its features.
pub mod evidence {
    /// Other music is seldom more similar than this...
    pub const CHANCE_SIMILARITY: f32 = 0.2;
    /// ...and this much more is all that counts, since a tone or a click is a perfect copy of any other.
    pub const MOST_SIMILARITY: f32 = 0.35;
    /// The weights are not trusted beyond the logarithms of length and kurtosis that they were fitted on.
    pub const MOST_FITTED_LOG: f32 = 3.5;
    /// A test signal's score comes from a few moments, so it is under these times its spread in time. The
    /// first is for one that is peakier than any music...
    pub const SIGNAL_SPREADS: [f32; 2] = [2.3, 1.95];
    pub const SIGNAL_LOG_KURTOSIS: f32 = 3.6;
    /// ...and the second for a clean copy whose capped and unweighted scores are under these.
    pub const SIGNAL_SIMILARITY: f32 = 0.25;
    pub const SIGNAL_SCORES: [f32; 2] = [6.0, 5.2];
    /// A room is taken to delay the peaks by at most this many frames.
    pub const MOST_DELAY_FRAMES: f32 = 6.0;
    /// Between these similarities, that delay fades to nothing.
    pub const DRY_SIMILARITIES: [f32; 2] = [0.4, 0.6];
}

/// How the chance of a false alarm is shared out, and grows.
pub mod confidence {
    /// The share of all false alarms that warped matches may make. The rest is kept for unwarped ones
    /// however many warps are tried, so that a wider search costs those nothing.
    pub const WARPED_SHARE: f64 = 0.2;
    /// Chances grow as this power of what is searched by votes, since only the best are weighed.
    pub const VOTED_GROWTH: f64 = 0.7;
    /// A library under an hour gets no credit for it, since its tracks are often all of one kind.
    pub const LEAST_FRAMES: f64 = 1e5;
    /// The chances of one alignment that was predicted, against those of a search.
    pub const ONE_PLACE: f64 = 0.01;
}
