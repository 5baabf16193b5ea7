//! Prints the search and projection tables of docs/internals/sketches.md.

use std::f32::consts::{PI, TAU};
use std::hint::black_box;

use anyhow::Result;
use earmark::sketch::Construction::{Gaussian, Hadamard, Signs, Sparse};
use earmark::sketch::{
    LevelledIndex, Projection, Seed, SimHasher, WeightedMinHasher, angular_distance, linear_scan,
    squared_distance,
};
use earmark_testkit::timing::mean_time;
use kdtree::KdTree;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const QUERIES: usize = 200;
/// The exact searches are slow and steady, so a few queries time them well enough.
const TIMED_EXACT_QUERIES: usize = 20;
/// θ/π from a query to the point that it was made from: a cosine of 0.97.
const PLANTED_DISTANCE: f32 = 0.08;

fn main() -> Result<()> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    println!("| Dimension | Points | Scan, µs | k-d tree, µs | LSH, µs | Candidates | Recall |");
    println!("|--:|--:|--:|--:|--:|--:|--:|");
    for dimension in [4, 16, 64, 256] {
        for size in [1_000, 10_000, 100_000] {
            compare_searches(dimension, size, &mut rng)?;
        }
    }
    compare_projections(&mut rng)?;

    let hasher = black_box(WeightedMinHasher::new(4, Seed(1)));
    let elements: Vec<u64> = (0..10_000).collect();
    let race = mean_time(200, &elements, |&element| hasher.arrivals(element, 0));
    println!("\nFour arrivals: {:.1} ns", race * 1000.0);
    Ok(())
}

fn compare_searches(dimension: usize, size: usize, rng: &mut ChaCha8Rng) -> Result<()> {
    let points: Vec<_> = (0..size).map(|_| direction(dimension, rng)).collect();
    let queries: Vec<_> = points[..QUERIES].iter().map(|point| beside(point, rng)).collect();

    let mut index = LevelledIndex::new(0.025, 0.1, 0.05, 16)?;
    let hasher = SimHasher::new(dimension, index.hashes(), Seed(1))?;
    let mut tree = KdTree::new(dimension);
    for (id, point) in points.iter().enumerate() {
        index.insert(id, &hasher.sketch(point)?)?;
        tree.add(point.as_slice(), id)?;
    }

    // On the unit sphere, chords rank points as angles do, and are cheaper.
    let scan = |query: &[f32]| linear_scan(0..size, 1, |id| squared_distance(query, &points[id]));
    let descend = |query: &[f32]| tree.nearest(query, 1, &|a, b| squared_distance(a, b) as f32);
    let probe = |query: &[f32]| -> Result<_> {
        let mut candidates = 0;
        let nearest = index.nearest(&hasher.sketch(query)?, 1, |id| {
            candidates += 1;
            angular_distance(query, &points[id])
        })?;
        Ok((nearest, candidates))
    };

    let (mut found, mut candidates) = (0, 0);
    for query in &queries {
        let (nearest, measured) = probe(query)?;
        found += usize::from(nearest.first().is_some_and(|first| first.id == scan(query)[0].id));
        candidates += measured;
    }
    println!(
        "| {dimension} | {size} | {:.0} | {:.0} | {:.0} | {} | {:.1}% |",
        mean_time(3, &queries[..TIMED_EXACT_QUERIES], |query| scan(query)),
        mean_time(3, &queries[..TIMED_EXACT_QUERIES], |query| descend(query)),
        mean_time(3, &queries, |query| probe(query)),
        candidates / QUERIES,
        100.0 * found as f64 / QUERIES as f64,
    );
    Ok(())
}

fn compare_projections(rng: &mut ChaCha8Rng) -> Result<()> {
    let points: Vec<_> = (0..100).map(|_| direction(8192, rng)).collect();
    let k = Projection::dimension(points.len(), 0.25)?;
    println!("\n| 8192 → {k} | Draw, ms | Project, µs | Worst distortion |\n|---|--:|--:|--:|");
    for construction in [Gaussian, Signs, Sparse, Hadamard] {
        let draw = |&seed: &Seed| Projection::new(construction, 8192, k, seed);
        let projection = draw(&Seed(1))?;
        let images = points.iter().map(|p| projection.project(p)).collect::<Result<Vec<_>, _>>()?;
        let distortion = |(i, j): (usize, usize)| {
            let before = squared_distance(&points[i], &points[j]);
            (squared_distance(&images[i], &images[j]) / before - 1.0).abs()
        };
        let pairs = (0..points.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        println!(
            "| {construction:?} | {:.1} | {:.0} | {:.2} |",
            mean_time(2, &[Seed(1)], draw) / 1000.0,
            mean_time(3, &points[..10], |point| projection.project(point)),
            pairs.map(distortion).fold(0.0, f64::max),
        );
    }
    Ok(())
}

/// A uniformly random unit vector.
fn direction(dimension: usize, rng: &mut ChaCha8Rng) -> Vec<f32> {
    let gaussian = |_| {
        let [u, v]: [f32; 2] = rng.random();
        (-2.0 * (1.0 - u).ln()).sqrt() * (TAU * v).cos()
    };
    unit((0..dimension).map(gaussian).collect())
}

/// A random unit vector at the planted distance from `point`.
fn beside(point: &[f32], rng: &mut ChaCha8Rng) -> Vec<f32> {
    let random = direction(point.len(), rng);
    let along: f32 = random.iter().zip(point).map(|(r, p)| r * p).sum();
    let across = unit(random.iter().zip(point).map(|(r, p)| r - along * p).collect());
    let (sin, cos) = (PI * PLANTED_DISTANCE).sin_cos();
    point.iter().zip(across).map(|(p, a)| cos * p + sin * a).collect()
}

fn unit(vector: Vec<f32>) -> Vec<f32> {
    let length = vector.iter().map(|x| x * x).sum::<f32>().sqrt();
    vector.into_iter().map(|x| x / length).collect()
}
