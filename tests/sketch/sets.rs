//! MinHash: plain, weighted and b-bit.

use earmark::sketch::{Accuracy, BBitMinHash, MinHasher, Seed, WeightedMinHasher, jaccard};

use super::{assert_moments, assert_rate, assert_refused, overlapping, trials};

#[test]
fn exact_jaccard_is_intersection_over_union() {
    assert_eq!(jaccard(&[1, 2, 3], &[2, 3, 4, u64::MAX]), 0.4);
    assert_eq!(jaccard(&[1], &[1]), 1.0);
    assert_eq!(jaccard(&[1], &[]), 0.0);
    assert_eq!(jaccard(&[], &[]), 0.0);
}

#[test]
fn minhash_is_unbiased_with_binomial_variance() {
    // Rows that depended on each other would show at large k, as a variance that stops falling.
    for (shared, stride, k) in [(10, 1, 64), (50, 1 << 16, 64), (90, 1 << 40, 128), (30, 1, 1024)] {
        let sets = overlapping(shared, stride);
        let j = jaccard(&sets[0], &sets[1]);
        let estimates = trials(1000, |seed| {
            let hasher = MinHasher::new(k, seed);
            let [a, b] = sets.clone().map(|set| hasher.sketch(set));
            a.jaccard(&b).unwrap()
        });
        assert_moments(&estimates, j, j * (1.0 - j) / k as f64);
    }
}

#[test]
fn one_hasher_is_fair_to_all_sets() {
    let hasher = MinHasher::new(256, Seed(7));
    let estimates = trials(2000, |Seed(i)| {
        let [a, b] = [0, 4].map(|shift| hasher.sketch(16 * i + shift..16 * i + shift + 12));
        a.jaccard(&b).unwrap()
    });
    assert_moments(&estimates, 0.5, 0.25 / 256.0);
}

#[test]
fn minhash_meets_the_accuracy_asked_for() {
    assert_eq!(Accuracy::new(0.05, 0.05).unwrap().hashes(), 738);
    let accuracy = Accuracy::new(0.03, 0.05).unwrap();
    // The variance is greatest at J = ½.
    let errors = trials(500, |seed| {
        let hasher = MinHasher::with_accuracy(accuracy, seed);
        let [a, b] = overlapping(50, 1).map(|set| hasher.sketch(set));
        (a.jaccard(&b).unwrap() - 0.5).abs()
    });
    let failures = errors.iter().filter(|&&error| error >= accuracy.epsilon()).count();
    assert!(failures as f64 <= accuracy.delta() * 500.0, "{failures} failures");
}

#[test]
fn b_bit_estimates_are_corrected_for_chance() {
    for (b, shared) in [(1, 0), (1, 80), (2, 30), (8, 50), (32, 50)] {
        let estimates = trials(1000, |seed| {
            let hasher = MinHasher::new(100, seed);
            let [x, y] =
                overlapping(shared, 1).map(|set| BBitMinHash::new(&hasher.sketch(set), b).unwrap());
            assert_eq!(x.words().len(), 2 * b as usize);
            x.jaccard(&y).unwrap()
        });
        let j = shared as f64 / 100.0;
        assert_moments(&estimates, j, (1.0 - j) * (j + 1.0 / (f64::from(b).exp2() - 1.0)) / 100.0);
    }
}

#[test]
fn an_element_wins_in_proportion_to_its_weight() {
    let weights = [1.0, 2.0, 3.0, 14.0];
    let hasher = WeightedMinHasher::new(20_000, Seed(1));
    let all = hasher.sketch((0..).zip(weights)).unwrap();
    for (element, weight) in (0..).zip(weights) {
        let label = hasher.sketch([(element, 1.0)]).unwrap().rows()[0];
        let wins: Vec<bool> = all.rows().iter().map(|&row| row == label).collect();
        assert_rate(&wins, f64::from(weight) / 20.0);
    }
}

#[test]
fn weighted_minhash_estimates_the_probability_jaccard() {
    let x: [f32; 6] = [5.0, 1.0, 2.0, 0.0, 8.0, 1.0];
    let y: [f32; 6] = [10.0, 70.0, 20.0, 30.0, 40.0, 0.0];
    let term = |i: usize| 1.0 / (0..6).map(|j| (x[j] / x[i]).max(y[j] / y[i])).sum::<f32>();
    let j = f64::from([0, 1, 2, 4].map(term).iter().sum::<f32>());
    let estimates = trials(2000, |seed| {
        let hasher = WeightedMinHasher::new(63, seed);
        let [a, b] = [x, y].map(|weights| hasher.sketch((0..).zip(weights)).unwrap());
        a.jaccard(&b).unwrap()
    });
    assert_moments(&estimates, j, j * (1.0 - j) / 63.0);
}

#[test]
fn arrivals_are_exponential_and_independent() {
    let hasher = WeightedMinHasher::new(8, Seed(3));
    let rows = trials(20_000, |Seed(element)| [0, 4].map(|row| hasher.arrivals(element, row)));
    for time in [0.02, 0.3, 1.0, 2.0] {
        let late = (-f64::from(time)).exp();
        for (i, j) in (0..8).flat_map(|i| (i..8).map(move |j| (i, j))) {
            let both = rows.iter().map(|r| r.as_flattened()).map(|r| r[i].min(r[j]) > time);
            assert_rate(&both.collect::<Vec<_>>(), if i == j { late } else { late * late });
        }
    }
}

#[test]
fn a_row_has_one_arrival_wherever_the_four_start() {
    let hasher = WeightedMinHasher::new(8, Seed(3));
    let rows = [hasher.arrivals(9, 0), hasher.arrivals(9, 4)].concat();
    for first in 0..=4 {
        assert_eq!(hasher.arrivals(9, first), rows[first..first + 4]);
    }
}

#[test]
fn order_and_repeats_make_no_difference() {
    let plain = MinHasher::new(50, Seed(1));
    assert_eq!(plain.sketch(0..37), plain.sketch((0..37).rev().chain(5..9)));
    // So many equal weights bring ties.
    let weighted = WeightedMinHasher::new(50, Seed(1));
    let set = (0..20_000).map(|element| (element, 1.0));
    assert_eq!(weighted.sketch(set.clone()), weighted.sketch(set.rev().chain([(3, 0.5)])));
}

#[test]
fn an_empty_set_is_similar_to_nothing() {
    let hasher = MinHasher::new(16, Seed(1));
    let (empty, full) = (hasher.sketch([]), hasher.sketch(0..5));
    for other in [&empty, &full] {
        assert_eq!(empty.jaccard(other), Ok(0.0));
        let [a, b] = [&empty, other].map(|sketch| BBitMinHash::new(sketch, 1).unwrap());
        assert_eq!(a.jaccard(&b), Ok(0.0));
    }
    assert!(WeightedMinHasher::new(16, Seed(1)).sketch([(1, 0.0)]).unwrap().is_empty());
}

#[test]
fn unlike_sketches_refuse_to_be_compared() {
    let sketch = |k, seed| MinHasher::new(k, Seed(seed)).sketch(0..5);
    let cut = |sketch, b| BBitMinHash::new(sketch, b).unwrap();
    let ours = sketch(8, 1);
    let others = [
        (sketch(8, 2), "different seeds (1 and 2)"),
        (sketch(9, 1), "different sizes (8 and 9 hashes)"),
        (WeightedMinHasher::new(8, Seed(1)).sketch([(1, 1.0)]).unwrap(), "weighted MinHash"),
    ];
    for (other, cause) in &others {
        assert_refused(ours.jaccard(other), cause);
        assert_refused(cut(&ours, 2).jaccard(&cut(other, 2)), cause);
    }
    assert_refused(cut(&ours, 1).jaccard(&cut(&ours, 2)), "2-bit");
}

#[test]
fn stored_rows_restore_the_sketch() {
    let (plain, weighted) = (MinHasher::new(8, Seed(1)), WeightedMinHasher::new(8, Seed(1)));
    let (a, b) = (plain.sketch(0..5), weighted.sketch([(1, 2.0)]).unwrap());
    assert_eq!(plain.restore(a.rows().to_vec()), Ok(a));
    assert_eq!(weighted.restore(b.rows().to_vec()), Ok(b));
    assert_refused(plain.restore(vec![1]), "expected 8 rows, but found 1");
}

#[test]
fn bad_parameters_are_named() {
    for bad in [0.0, 1.0, -0.1, f64::NAN] {
        assert_refused(Accuracy::new(bad, 0.1), "epsilon");
        assert_refused(Accuracy::new(0.1, bad), "delta");
    }
    assert_refused(Accuracy::new(1e-9, 0.1), "2^24 hashes");
    for bad in [-1.0, f32::NAN, f32::INFINITY] {
        assert_refused(WeightedMinHasher::new(4, Seed(1)).sketch([(1, bad)]), "weight");
    }
    for bad in [0, 33] {
        assert_refused(BBitMinHash::new(&MinHasher::new(4, Seed(1)).sketch([1]), bad), "1 to 32");
    }
}
