//! SimHash, random projection and the linear scan.

use earmark::sketch::Construction::{self, Gaussian, Hadamard, Signs, Sparse};
use earmark::sketch::{
    Projection, Seed, SimHash, SimHasher, angular_distance, cosine, linear_scan, squared_distance,
};

use super::{assert_moments, assert_refused, at_angle, trials};

pub const CONSTRUCTIONS: [Construction; 4] = [Gaussian, Signs, Sparse, Hadamard];

#[test]
fn exact_measures_agree_with_geometry() {
    let [a, b] = at_angle(1.0 / 3.0);
    assert!((cosine(&a, &b.map(|x| 7.0 * x)) - 0.5).abs() < 1e-6);
    assert!((angular_distance(&a, &b) - 1.0 / 3.0).abs() < 1e-6);
    assert!((squared_distance(&a, &b) - 1.0).abs() < 1e-6);
    assert!((SimHash::agreement(0.5) - 2.0 / 3.0).abs() < 1e-12);
    assert_eq!(cosine(&a, &[0.0; 20]), 0.0);
}

#[test]
fn the_linear_scan_ranks_by_distance_and_then_id() {
    let distances = [0.5, -f64::NAN, 0.1, 0.5, 0.9];
    let ids = |count| -> Vec<usize> {
        linear_scan((0..5).rev(), count, |id| distances[id]).iter().map(|n| n.id).collect()
    };
    assert!(ids(0).is_empty());
    assert_eq!(ids(2), [2, 0]);
    assert_eq!(ids(9), [2, 0, 3, 4, 1]);
    let tied = linear_scan((0..1000).rev(), 3, |id| f64::from(id * 37 % 100));
    assert_eq!(tied.iter().map(|n| n.id).collect::<Vec<_>>(), [0, 100, 200]);
}

#[test]
fn simhash_bits_differ_with_probability_theta_over_pi() {
    // Beside an axis, hyperplanes with ±1 or uniform coordinates get this wrong.
    let hashers = trials(500, |seed| SimHasher::new(20, 100, seed).unwrap());
    for distance in [0.05, 0.125, 0.5, 0.8] {
        let estimate = |hasher: &SimHasher| {
            let [a, b] = at_angle(distance).map(|vector| hasher.sketch(&vector).unwrap());
            a.angular_distance(&b).unwrap()
        };
        let d = f64::from(distance);
        assert_moments(&hashers.iter().map(estimate).collect::<Vec<_>>(), d, d * (1.0 - d) / 100.0);
    }
}

#[test]
fn simhash_estimates_the_cosine() {
    let hasher = SimHasher::new(20, 10_000, Seed(1)).unwrap();
    for distance in [0.0, 0.1, 0.4, 0.7, 1.0] {
        let [a, b] = at_angle(distance);
        let estimate = hasher.sketch(&a).unwrap().cosine(&hasher.sketch(&b).unwrap()).unwrap();
        assert!((estimate - cosine(&a, &b)).abs() < 0.06, "{estimate} at {distance}");
    }
}

#[test]
fn every_projection_keeps_all_pairwise_distances() {
    const D: usize = 2100;
    // Axes and short blocks trouble the sparse and Hadamard maps; long runs trouble biased signs.
    let run = |start: usize, length: usize| -> Vec<f32> {
        (0..D).map(|i| f32::from((start..start + length).contains(&i))).collect()
    };
    let points: Vec<_> =
        (0..10).flat_map(|i| [run(i, 1), run(8 * i, 8), run(0, D >> i), run(i, D / 3)]).collect();
    let epsilon = 0.4;
    let k = Projection::dimension(points.len(), epsilon).unwrap();
    assert_eq!(k, 378);
    for (construction, seed) in CONSTRUCTIONS.into_iter().flat_map(|c| [(c, 1), (c, 2)]) {
        let projection = Projection::new(construction, D, k, Seed(seed)).unwrap();
        let images: Vec<_> = points.iter().map(|p| projection.project(p).unwrap()).collect();
        assert_eq!(images[0].len(), k);
        for (i, j) in (0..points.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let before = squared_distance(&points[i], &points[j]);
            let after = squared_distance(&images[i], &images[j]);
            assert!((after - before).abs() <= epsilon * before, "{construction:?}: {i}, {j}");
        }
    }
}

#[test]
fn projections_keep_squared_length_on_average() {
    // The Hadamard map's variance is less by the share of its 64 coordinates that it samples.
    for (construction, variance) in CONSTRUCTIONS.into_iter().zip([1.0, 0.98, 0.98, 0.61]) {
        let ratios = trials(1000, |seed| {
            let image = Projection::new(construction, 50, 24, seed).unwrap().project(&[1.0; 50]);
            squared_distance(&image.unwrap(), &[0.0; 24]) / 50.0
        });
        assert_moments(&ratios, 1.0, variance * 2.0 / 24.0);
    }
}

#[test]
fn projections_work_in_the_smallest_dimensions() {
    for construction in CONSTRUCTIONS {
        for (d, k) in [(1, 1), (1, 5), (3, 2)] {
            let projection = Projection::new(construction, d, k, Seed(1)).unwrap();
            assert_eq!(projection.project(&vec![1.0; d]).unwrap().len(), k);
        }
    }
}

#[test]
fn stored_words_restore_the_sketch() {
    let hasher = SimHasher::new(2, 70, Seed(1)).unwrap();
    let sketch = hasher.sketch(&[1.0, 2.0]).unwrap();
    assert_eq!(hasher.restore(sketch.words().to_vec()), Ok(sketch));
    assert_eq!(hasher.restore(vec![0, u64::MAX]).unwrap().words(), [0, 63]);
    assert_refused(hasher.restore(vec![0]), "expected 2 words");
}

#[test]
fn bad_vectors_and_unlike_sketches_are_refused() {
    let hasher = SimHasher::new(2, 8, Seed(1)).unwrap();
    assert_refused(hasher.sketch(&[1.0]), "expected 2 coordinates, but found 1");
    assert_refused(hasher.sketch(&[1.0, f32::NAN]), "finite");
    assert_refused(hasher.sketch(&[0.0, 0.0]), "length");
    assert_refused(SimHasher::new(0, 8, Seed(1)), "input dimension");
    assert_refused(Projection::new(Sparse, 8, 0, Seed(1)), "output dimension");
    assert_refused(Projection::new(Gaussian, usize::MAX, 9, Seed(1)), "size of the matrix");
    assert_refused(Projection::dimension(1, 0.1), "points");
    assert_refused(Projection::dimension(10, 1.0), "epsilon");

    let ours = hasher.sketch(&[1.0; 2]).unwrap();
    for (d, k, seed, cause) in [(3, 8, 1, "3 dimensions"), (2, 9, 1, "sizes"), (2, 8, 2, "seeds")] {
        let other = SimHasher::new(d, k, Seed(seed)).unwrap().sketch(&vec![1.0; d]).unwrap();
        assert_refused(ours.cosine(&other), cause);
    }
}
