//! The exact answers that the sketches estimate.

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
