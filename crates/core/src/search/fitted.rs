//! Written by `earmark-fit`; docs/method.md has the command. Do not edit it by hand.

#![allow(clippy::approx_constant, reason = "a weight may be near one by chance")]

#[rustfmt::skip]
pub const EVIDENCE: [f32; 35] = [
    -6.7635, // constant
    2.5031, // score
    -0.9354, // score, capped low
    0.2676, // score, capped high
    0.1579, // score, unweighted
    7.3335, // score, whitened
    -2.1236, // score, whitened and capped low
    -5.0707, // score, whitened and capped high
    -0.5681, // score of the best note
    -1.0909, // score against wrong times
    2.3041, // score against its spread in time
    -0.1467, // score against its spread in frequency
    -0.2309, // score 4 to 6 frames early
    0.4262, // score 4 to 6 frames late
    -2.6822, // log of the spread at wrong times
    7.0697, // log of the deviation in the peaks' bins
    1.1709, // log of the length
    -3.7569, // log of the kurtosis
    -10.2592, // similarity
    -6.8853, // similarity beyond chance
    -2.2800, // is warped
    -2.1812, // has two ratios
    -1.2912, // is warped far
    0., 0., 0.,
    -0.4767, // score × log of the length
    -0.5390, // score × log of the kurtosis
    -0.6495, // score, capped low × log of the length
    0.8396, // score, capped low × log of the kurtosis
    0.6230, // score against wrong times × log of the length
    0.5487, // score against wrong times × log of the kurtosis
    0.3988, // log of the length × log of the length
    -0.9433, // log of the length × log of the kurtosis
    -0.2578, // log of the kurtosis × log of the kurtosis
];

#[rustfmt::skip]
pub const DELAY: [f32; 10] = [
    -3.9536, // constant
    -1.1671, // 7 frames early
    3.4009, // 4 frames early
    1.5297, // 2 frames early
    0.7811, // 2 frames late
    0.7554, // 4 frames late
    -0.8260, // 7 frames late
    0.8896, // gain from moving each peak
    -1.4702, // similarity
    0.1036, // log of the kurtosis
];

/// The tails were fitted on 3000 clips, in a library of this length.
pub const LIBRARY_FRAMES: f64 = 522761.0;

/// The weights and the scale of each tail, unwarped and warped: with only the buckets...
#[rustfmt::skip]
pub const VOTED: [([f32; 3], f32); 2] = [
    ([-0.3639, -0.7967, 0.2987], 1.6058),
    ([-1.9203, -0.2583, -0.0981], 1.9144),
];

/// ...and with every level.
#[rustfmt::skip]
pub const EXHAUSTIVE: [([f32; 3], f32); 2] = [
    ([1.4615, -0.4614, -0.0500], 1.4750),
    ([-1.2236, -0.4729, 0.0223], 2.0236),
];
