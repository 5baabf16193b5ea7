//! The spectral envelope: straight lines on a scale of decibels (floor type 1).

use std::sync::LazyLock;

use super::bits::{Bits, width_of};
use super::codebook::Codebook;

const MAX_POINTS: usize = 65;

/// 256 equal steps over 140 dB, up to 1.
static GAINS: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|step| 10_f64.powf((step as f64 - 255.0) * 7.0 / 256.0) as f32)
});

/// How the heights of a few successive points are coded.
#[derive(Clone)]
struct Class {
    points: usize,
    /// The book whose entry chooses among `books` for each point, if there is a choice.
    chooser: Option<usize>,
    books: Vec<Option<usize>>,
}

#[derive(Clone, Copy)]
struct Point {
    bin: i32,
    /// The nearest of the earlier points on either side.
    left: usize,
    right: usize,
}

pub struct Floor {
    partitions: Vec<Class>,
    /// Steps of `GAINS` in a unit of height.
    multiplier: i32,
    points: Vec<Point>,
    /// The points' indices from left to right.
    order: Vec<usize>,
}

/// One channel's envelope in one packet.
#[derive(Clone, Copy)]
pub struct Curve {
    heights: [i32; MAX_POINTS],
    is_corner: [bool; MAX_POINTS],
}

impl Class {
    fn parse(bits: &mut Bits, book_count: usize) -> Option<Self> {
        let (points, choice_bits) = (bits.read(3) + 1, bits.read(2));
        let chooser = if choice_bits > 0 { Some(bits.index(8, book_count)?) } else { None };
        let book = |_| Some(bits.index(8, book_count + 1)?.checked_sub(1));
        Some(Self {
            points,
            chooser,
            books: (0..1 << choice_bits).map(book).collect::<Option<_>>()?,
        })
    }
}

impl Floor {
    /// Refuses type 0, which only the encoder's beta versions wrote.
    pub fn parse(bits: &mut Bits, book_count: usize) -> Option<Self> {
        if bits.read(16) != 1 {
            return None;
        }
        let choices: Vec<usize> = (0..bits.read(5)).map(|_| bits.read(4)).collect();
        let class_count = choices.iter().max().map_or(0, |last| last + 1);
        let classes: Vec<Class> =
            (0..class_count).map(|_| Class::parse(bits, book_count)).collect::<Option<_>>()?;
        let partitions: Vec<Class> = choices.iter().map(|class| classes[*class].clone()).collect();

        let (multiplier, bin_bits) = (bits.read(2) as i32 + 1, bits.read(4) as u32);
        let mut points = [0, 1 << bin_bits].map(|bin| Point { bin, left: 0, right: 1 }).to_vec();
        for _ in 0..partitions.iter().map(|class| class.points).sum() {
            let bin = bits.read(bin_bits) as i32;
            let (earlier, bin_of) = (0..points.len(), |index: &usize| points[*index].bin);
            let left = earlier.clone().filter(|at| bin_of(at) <= bin).max_by_key(bin_of)?;
            let right = earlier.filter(|at| bin_of(at) > bin).min_by_key(bin_of)?;
            if points[left].bin == bin || points.len() == MAX_POINTS {
                return None;
            }
            points.push(Point { bin, left, right });
        }
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_key(|index| points[*index].bin);
        Some(Self { partitions, multiplier, points, order })
    }

    /// `None` for a channel that is silent in this packet.
    pub fn read(&self, bits: &mut Bits, books: &[Codebook]) -> Option<Curve> {
        if !bits.flag() {
            return None;
        }
        let range = [256, 128, 86, 64][self.multiplier as usize - 1];
        let mut curve = Curve { heights: [0; MAX_POINTS], is_corner: [true; MAX_POINTS] };
        let (ends, rest) = curve.heights.split_at_mut(2);
        ends.fill_with(|| bits.read(width_of(range as usize - 1)) as i32);
        let mut rest = rest.iter_mut();
        for class in &self.partitions {
            let mut choices = class.chooser.map_or(0, |book| books[book].entry(bits));
            for height in rest.by_ref().take(class.points) {
                let book = class.books[choices & (class.books.len() - 1)];
                choices >>= class.books.len().trailing_zeros();
                *height = book.map_or(0, |book| books[book].entry(bits)) as i32;
            }
        }
        self.undo_prediction(&mut curve, range);
        (!bits.is_spent()).then_some(curve)
    }

    /// Each height was coded as a departure from the line between its neighbours.
    fn undo_prediction(&self, curve: &mut Curve, range: i32) {
        for (index, &Point { bin, left, right }) in self.points.iter().enumerate().skip(2) {
            let (from, to) = (self.points[left].bin, self.points[right].bin);
            let rise = curve.heights[right] - curve.heights[left];
            let predicted = curve.heights[left] + rise * (bin - from) / (to - from);
            let code = curve.heights[index];
            // Departures alternate in sign for as long as there is room on both sides.
            let height = match (predicted, range - predicted) {
                (below, above) if code < 2 * below.min(above) => {
                    predicted + ((code / 2) ^ -(code & 1))
                }
                (below, above) if above > below => code,
                _ => range - 1 - code,
            };
            curve.heights[index] = height.clamp(0, range - 1);
            curve.is_corner[index] = code != 0;
            curve.is_corner[left] |= code != 0;
            curve.is_corner[right] |= code != 0;
        }
    }

    /// Multiplies the lowest bins of a spectrum by the curve.
    pub fn apply(&self, curve: &Curve, spectrum: &mut [f32]) {
        let gains = &*GAINS;
        let corner = |index: &usize| {
            (self.points[*index].bin as usize, (curve.heights[*index] * self.multiplier).min(255))
        };
        let (mut from, mut level) = corner(&0);
        for (to, target) in self.order[1..].iter().filter(|at| curve.is_corner[**at]).map(corner) {
            let Some(line) = spectrum.get_mut(from..) else { return };
            // With 32 bits of fraction, rounded up, this is exactly the format's integer line.
            let slope = (u64::from(target.abs_diff(level)) << 32).div_ceil((to - from) as u64);
            let sign = (target - level).signum();
            for (step, value) in (0..(to - from) as u64).zip(line) {
                *value *= gains[usize::from((level + sign * ((step * slope) >> 32) as i32) as u8)];
            }
            (from, level) = (to, target);
        }
        spectrum.iter_mut().skip(from).for_each(|value| *value *= gains[level as usize]);
    }
}
