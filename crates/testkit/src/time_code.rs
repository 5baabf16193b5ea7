//! Linear time code (LTC), as a generator feeds it to a camera's audio input.

const SYNC_WORD: u128 = 0b1011_1111_1111_1100;
const FRAME_BITS: usize = 80;

/// `count` samples of it, from the picture's frame `first` on. `frames_a_second` may be 29.97.
pub fn linear(first: usize, frames_a_second: f64, count: usize, rate: u32) -> Vec<f32> {
    // Each sample is the mean of a few, so that the flips fall between samples as they really do.
    const PARTS: usize = 8;
    let halves_a_part = 2.0 * FRAME_BITS as f64 * frames_a_second / f64::from(rate) / PARTS as f64;
    let (mut level, mut halves) = (0.25, 0);
    let mut part = |n: usize| {
        while halves as f64 <= n as f64 * halves_a_part {
            let (frame, bit) = (halves / 2 / FRAME_BITS, halves / 2 % FRAME_BITS);
            if halves % 2 == 0
                || word(first + frame, frames_a_second.round() as usize) >> bit & 1 == 1
            {
                level = -level;
            }
            halves += 1;
        }
        level / PARTS as f32
    };
    (0..count).map(|n| (n * PARTS..(n + 1) * PARTS).map(&mut part).sum()).collect()
}

/// The frame, second, minute and hour in decimal digits, with the first bit lowest.
fn word(frame: usize, frames_a_second: usize) -> u128 {
    let second = frame / frames_a_second;
    let fields = [frame % frames_a_second, second % 60, second / 60 % 60, second / 3_600 % 24];
    let digits = |field: usize| (field % 10 + ((field / 10) << 8)) as u128;
    fields.into_iter().rev().fold(SYNC_WORD, |word, field| word << 16 | digits(field))
}
