//! Banded LSH, its tuners, and search by levels.

use earmark::sketch::{
    Banding, LevelledIndex, LshIndex, MinHasher, Seed, Separation, Signature, SimHasher,
    angular_distance, jaccard, linear_scan,
};

use super::{assert_rate, assert_refused, at_angle, overlapping, trials};

fn collide(banding: Banding, [a, b]: [impl Signature; 2]) -> bool {
    let mut index = LshIndex::new(banding);
    index.insert((), &a).expect("the sketch fills the bands");
    !index.candidates(&b).expect("the sketches are alike").is_empty()
}

fn assert_minhash_follows_the_curve(banding: Banding, shared: u64, count: u64) {
    let outcomes = trials(count, |seed| {
        let hasher = MinHasher::new(banding.hashes(), seed);
        collide(banding, overlapping(shared, 1).map(|set| hasher.sketch(set)))
    });
    assert_rate(&outcomes, banding.probability(shared as f64 / 100.0));
}

#[test]
fn the_worked_examples_come_out_by_formula_and_by_simulation() {
    let examples =
        [(1, 10, 40, "0.99"), (1, 10, 20, "0.89"), (25, 40, 90, "0.95"), (25, 40, 70, "0.005")];
    for (r, t, shared, expected) in examples {
        let banding = Banding::new(r, t).unwrap();
        let probability = banding.probability(shared as f64 / 100.0);
        assert_eq!(format!("{probability:.*}", expected.len() - 2), expected);
        assert_minhash_follows_the_curve(banding, shared, 4000);
    }
}

#[test]
fn minhash_and_simhash_follow_one_s_curve() {
    let banding = Banding::new(4, 8).unwrap();
    let hashers = trials(2000, |seed| SimHasher::new(20, banding.hashes(), seed).unwrap());
    for percent in [0, 20, 40, 50, 60, 80, 100] {
        assert_minhash_follows_the_curve(banding, percent, 2000);
        let p = percent as f64 / 100.0;
        let vectors = at_angle(1.0 - p as f32);
        let trial =
            |hasher: &SimHasher| collide(banding, vectors.map(|v| hasher.sketch(&v).unwrap()));
        assert_rate(&hashers.iter().map(trial).collect::<Vec<_>>(), banding.probability(p));
    }
}

#[test]
fn the_s_curve_is_accurate_from_end_to_end() {
    let banding = Banding::new(25, 40).unwrap();
    assert_eq!([0.0, 1.0].map(|p| banding.probability(p)), [0.0, 1.0]);
    assert!((banding.probability(banding.threshold()) - 0.5).abs() < 1e-12);
    assert!((banding.probability(0.1) / 40e-25 - 1.0).abs() < 1e-12);
}

#[test]
fn the_tuner_finds_the_cheapest_banding_that_meets_the_bounds() {
    let all = (1..=40).flat_map(|r| (1..=400).map(move |t| Banding::new(r, t).unwrap()));
    for (near, far, misses, false_candidates) in [
        (0.9, 0.7, 0.05, 0.006),
        (0.8, 0.3, 0.01, 0.01),
        (0.3, 0.0, 0.001, 0.1),
        (1.0, 0.5, 0.1, 0.1),
    ] {
        let meets = |b: &Banding| {
            b.probability(near) >= 1.0 - misses && b.probability(far) <= false_candidates
        };
        let goal = Separation::new(near, far, misses, false_candidates).unwrap();
        assert_eq!(
            Banding::separating(goal).ok(),
            all.clone().filter(meets).min_by_key(|b| b.hashes())
        );
    }
}

#[test]
fn a_memory_budget_buys_the_longest_bands_that_still_find_near_pairs() {
    let forty_tables = 40 * 1_000_000 * 12;
    let within = |budget| Banding::within_memory(0.9, 0.051, 1_000_000, 12, budget);
    assert_eq!(within(forty_tables), Banding::new(25, 40));
    assert_eq!(within(forty_tables - 1), Banding::new(24, 36));
    assert_refused(within(forty_tables / 40), "budget is too small");
}

#[test]
fn impossible_goals_are_explained() {
    assert_refused(Banding::new(0, 1), "rows");
    assert_refused(Banding::new(1, usize::MAX), "tables");
    assert_refused(Separation::new(0.5, 0.5, 0.1, 0.1), "far similarity");
    assert_refused(Separation::new(f64::NAN, 0.5, 0.1, 0.1), "near similarity");
    assert_refused(Separation::new(0.9, 0.5, 0.0, 0.1), "miss rate");
    let hair = Separation::new(0.5, 0.499, 0.01, 0.01).unwrap();
    assert_refused(Banding::separating(hair), "too close");
    assert_refused(LevelledIndex::<u8>::new(0.0, 0.5, 0.1, 9), "first radius");
    assert_refused(LevelledIndex::<u8>::new(0.1, 1.0, 0.1, 9), "last radius");
}

#[test]
fn candidate_pairs_join_copies_but_not_empty_sets() {
    let hasher = MinHasher::new(40, Seed(1));
    let mut index = LshIndex::new(Banding::new(4, 10).unwrap());
    for (id, set) in [(5, 0..99), (1, 500..600), (2, 1..100), (3, 0..0), (4, 0..0), (0, 0..99)] {
        index.insert(id, &hasher.sketch(set)).unwrap();
    }
    assert_eq!(index.candidate_pairs(), [(0, 2), (0, 5), (2, 5)]);
    assert_eq!(index.candidates(&hasher.sketch(0..100)).unwrap(), [0, 2, 5]);
}

#[test]
fn an_index_refuses_short_and_foreign_sketches() {
    let sketch = |k, seed| MinHasher::new(k, Seed(seed)).sketch(0..5);
    let mut index = LshIndex::new(Banding::new(2, 4).unwrap());
    assert_refused(index.insert(0, &sketch(7, 1)), "8 hashes, but this one has 7");
    index.insert(1, &sketch(8, 1)).unwrap();
    assert_refused(index.insert(2, &sketch(8, 2)), "different seeds");
    let vector = SimHasher::new(1, 8, Seed(1)).unwrap().sketch(&[1.0]).unwrap();
    assert_refused(index.candidates(&vector), "MinHash and SimHash");
    assert_eq!(index.candidates(&sketch(8, 1)).unwrap(), [1]);
}

#[test]
fn levels_find_the_linear_scans_neighbours_among_few_candidates() {
    // The points wind around a torus in 16 dimensions.
    let point = |i: usize| -> Vec<f32> {
        let angles = [2, 3, 5, 7, 11, 13, 17, 19].map(|p| i as f32 * 0.05 * (p as f32).sqrt());
        angles.iter().flat_map(|angle| [angle.sin(), angle.cos()]).collect()
    };
    let points: Vec<_> = (0..2000).map(point).collect();
    let mut index = LevelledIndex::new(0.05, 0.2, 0.05, 20).unwrap();
    let hasher = SimHasher::new(16, index.hashes(), Seed(1)).unwrap();
    let sketches: Vec<_> = points.iter().map(|p| hasher.sketch(p).unwrap()).collect();
    (0..).zip(&sketches).for_each(|(id, sketch)| index.insert(id, sketch).unwrap());

    let (mut found, mut measured) = (0, 0);
    for query in (10..2000).step_by(20) {
        let distance = |id: usize| angular_distance(&points[query], &points[id]);
        let counted = |id| {
            measured += 1;
            distance(id)
        };
        let nearest = index.nearest(&sketches[query], 5, counted).unwrap();
        found += linear_scan(0..2000, 5, distance).iter().filter(|n| nearest.contains(n)).count();
    }
    assert!(found >= 475, "found {found} of 500");
    assert!(measured < 100 * 2000 / 10, "measured {measured}");
}

#[test]
fn a_search_widens_only_as_far_as_it_must() {
    let sets: Vec<Vec<u64>> = [0, 25, 5000].map(|start| (start..start + 100).collect()).into();
    let mut index = LevelledIndex::new(0.02, 0.5, 0.001, 30).unwrap();
    let hasher = MinHasher::new(index.hashes(), Seed(1));
    for (id, set) in sets.iter().enumerate() {
        index.insert(id, &hasher.sketch(set.clone())).unwrap();
    }
    for (count, expected) in [(1, &[0][..]), (2, &[0, 1]), (3, &[0, 1])] {
        let mut measured = Vec::new();
        let nearest = index.nearest(&hasher.sketch(0..100), count, |id| {
            measured.push(id);
            1.0 - jaccard(&sets[0], &sets[id])
        });
        assert_eq!(nearest.unwrap().iter().map(|n| n.id).collect::<Vec<_>>(), expected);
        assert_eq!(measured, expected);
    }
}
