//! The exact answers that the sketches estimate.

use std::f64::consts::PI;

/// J = |A ∩ B| / |A ∪ B| of two sorted slices without repeats; 0 if both are empty.
pub fn jaccard(a: &[u64], b: &[u64]) -> f64 {
    debug_assert!([a, b].iter().all(|set| set.is_sorted_by(|x, y| x < y)), "sets must ascend");
    let (mut i, mut j, mut shared) = (0, 0, 0);
    while let (Some(x), Some(y)) = (a.get(i), b.get(j)) {
        shared += usize::from(x == y);
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    shared as f64 / (a.len() + b.len() - shared).max(1) as f64
}

/// cos θ between two vectors; 0 if either is zero.
///
/// # Panics
/// If their dimensions differ.
pub fn cosine(a: &[f32], b: &[f32]) -> f64 {
    let lengths = (f64::from(dot(a, a)) * f64::from(dot(b, b))).sqrt();
    let product = f64::from(dot(a, b));
    if lengths == 0.0 { 0.0 } else { (product / lengths).clamp(-1.0, 1.0) }
}

/// θ/π between two vectors, which is the chance that a bit of their SimHashes differs.
///
/// # Panics
/// If their dimensions differ.
pub fn angular_distance(a: &[f32], b: &[f32]) -> f64 {
    cosine(a, b).acos() / PI
}

/// ‖a − b‖².
///
/// # Panics
/// If the dimensions differ.
#[inline]
pub fn squared_distance(a: &[f32], b: &[f32]) -> f64 {
    sum_of_terms(a, b, |x, y| (x - y) * (x - y)).into()
}

pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of_terms(a, b, |x, y| x * y)
}

/// Σ term(aᵢ, bᵢ), in a fixed order that vectorises and rounds alike on every platform.
#[inline]
fn sum_of_terms(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    const LANES: usize = 16;
    assert_eq!(a.len(), b.len(), "vectors must have the same dimension");
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|i| sums[i] + term(a[i], b[i]));
    }
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(&x, &y)| term(x, y)).sum();
    let [w, x, y, z] =
        std::array::from_fn(|i| (sums[i] + sums[i + 4]) + (sums[i + 8] + sums[i + 12]));
    (w + y) + (x + z) + rest
}

/// An item that a search found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour<Id> {
    /// The item.
    pub id: Id,
    /// Its distance to the query.
    pub distance: f64,
}

/// The `count` items of least `distance`, nearest first, found by measuring every one.
///
/// Ties go to the lesser id, and a distance that is not a number comes last.
pub fn linear_scan<Id: Copy + Ord>(
    items: impl IntoIterator<Item = Id>,
    count: usize,
    mut distance: impl FnMut(Id) -> f64,
) -> Vec<Neighbour<Id>> {
    let (mut nearest, mut cutoff) = (Vec::new(), f64::INFINITY);
    for id in items {
        let distance = distance(id);
        if distance > cutoff {
            continue;
        }
        nearest.push(Neighbour { id, distance });
        if nearest.len() / 2 > count {
            keep_nearest(&mut nearest, count);
            cutoff = nearest.last().map_or(cutoff, |farthest| farthest.distance);
        }
    }
    keep_nearest(&mut nearest, count);
    nearest
}

pub(super) fn keep_nearest<Id: Ord>(neighbours: &mut Vec<Neighbour<Id>>, count: usize) {
    let order = |a: &Neighbour<Id>, b: &Neighbour<Id>| {
        let by_distance = a.distance.partial_cmp(&b.distance);
        by_distance.unwrap_or(a.distance.is_nan().cmp(&b.distance.is_nan())).then(a.id.cmp(&b.id))
    };
    if count < neighbours.len() {
        neighbours.select_nth_unstable_by(count, order);
        neighbours.truncate(count);
    }
    neighbours.sort_unstable_by(order);
}
