//! Prints the Rust rows of the MinHash table in docs/internals/sketches.md, in microseconds.

use earmark_core::sketch;
use earmark_testkit::timing::mean_time;
use fnv::FnvHasher;
use gaoya::minhash::{MinHasher as _, MinHasher32};
use minhash_rs::prelude::{Fnv, MinHash};
use probminhash::densminhash::OptDensMinHash;

const LIBRARIES: [&str; 4] = ["earmark", "gaoya", "minhash-rs", "probminhash"];

fn main() {
    let columns =
        [times::<128>(300), times::<738>(300), times::<128>(10_000), times::<738>(10_000)];
    for (row, library) in LIBRARIES.iter().enumerate() {
        let cells = columns.map(|column| format!("{:.1}", column[row]));
        println!("| {library} | {} |", cells.join(" | "));
    }
}

fn times<const K: usize>(size: u64) -> [f64; 4] {
    let sets: Vec<Vec<u64>> = (0..10).map(|i| (i * size..(i + 1) * size).collect()).collect();
    let earmark = sketch::MinHasher::new(K, sketch::Seed(1));
    let gaoya = MinHasher32::new(K);
    [
        mean_time(20, &sets, |set| earmark.sketch(set.iter().copied())),
        mean_time(20, &sets, |set| gaoya.create_signature(set.iter())),
        mean_time(20, &sets, |set| set.iter().copied().collect::<MinHash<u32, K, Fnv, u32>>()),
        mean_time(20, &sets, |set| {
            let mut sketch = OptDensMinHash::<f32, u64, FnvHasher>::new(K, Default::default());
            sketch.sketch_slice(set).map(|()| sketch)
        }),
    ]
}
