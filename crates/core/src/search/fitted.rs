//! Written by `earmark-fit`; docs/internals/method.md has the command. Do not edit it by hand.

#![allow(clippy::approx_constant, reason = "a weight may be near one by chance")]

#[rustfmt::skip]
pub const EVIDENCE: [f32; 35] = [
    -9.3937, // constant
    1.4573, // score
    -0.5293, // score, capped low
    -0.8246, // score, capped high
    0.9101, // score, unweighted
    -0.9121, // score, whitened
    -0.6590, // score, whitened and capped low
    1.2925, // score, whitened and capped high
    -0.2321, // score of the best note
    0.8234, // score against wrong times
    2.0140, // score against its spread in time
    -0.4381, // score against its spread in frequency
    -0.1814, // score 4 to 6 frames early
    0.2328, // score 4 to 6 frames late
    -1.8629, // log of the spread at wrong times
    6.0366, // log of the deviation in the peaks' bins
    -1.4759, // log of the length
    -3.9421, // log of the kurtosis
    7.3019, // similarity
    2.2439, // similarity beyond chance
    -1.8132, // is warped
    -2.4623, // has two ratios
    -0.0270, // is warped far
    1.7000, // steady level in the peaks' bins
    1.9548, // score in the bands where it is best
    0.1784, // score in the best band
    -0.3052, // score × log of the length
    -0.3103, // score × log of the kurtosis
    -0.4332, // score, capped low × log of the length
    0.4502, // score, capped low × log of the kurtosis
    0.7948, // score against wrong times × log of the length
    -0.3691, // score against wrong times × log of the kurtosis
    0.1812, // log of the length × log of the length
    0.0721, // log of the length × log of the kurtosis
    0.5525, // log of the kurtosis × log of the kurtosis
];

#[rustfmt::skip]
pub const DELAY: [f32; 10] = [
    -4.5848, // constant
    0.2753, // 7 frames early
    2.7475, // 4 frames early
    1.5422, // 2 frames early
    2.4420, // 2 frames late
    0.0374, // 4 frames late
    -1.1176, // 7 frames late
    1.1851, // gain from moving each peak
    -1.7267, // similarity
    0.2433, // log of the kurtosis
];

/// The tails were fitted on 8000 clips, in a library of this length.
pub const LIBRARY_FRAMES: f64 = 456501.0;

/// The weights and the scale of each tail, unwarped and warped: with only the buckets...
#[rustfmt::skip]
pub const VOTED: [([f32; 3], f32); 2] = [
    ([-0.5322, -0.6047, 0.1486], 1.0152),
    ([-1.8081, -0.5969, -0.1048], 1.3748),
];

/// ...and with every level.
#[rustfmt::skip]
pub const EXHAUSTIVE: [([f32; 3], f32); 2] = [
    ([0.8135, -0.3919, -0.0935], 1.0192),
    ([1.5409, -0.6768, -1.0181], 1.2844),
];
