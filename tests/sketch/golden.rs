//! Values that databases hold. If one changes, every existing database stops matching.

use earmark::sketch::{
    BBitMinHash, Banding, MinHasher, Projection, Seed, SimHasher, WeightedMinHasher,
};

use super::vectors::CONSTRUCTIONS;

const SEED: Seed = Seed(2026);

fn vector() -> Vec<f32> {
    (0..37u8).map(|i| f32::from(i) / 7.0 - 2.0).collect()
}

#[test]
fn minhashes_and_their_keys_never_change() {
    let sketch = MinHasher::new(4, SEED).sketch((0..20).chain([u64::MAX]));
    assert_eq!(sketch.rows(), [292138430, 93360379, 27320813, 140194614]);
    assert_eq!(BBitMinHash::new(&sketch, 3).unwrap().words(), [11, 13, 0]);
    assert_eq!(
        Banding::new(2, 2).unwrap().keys(&sketch).unwrap(),
        [16546026707815466498, 6659754104857172337]
    );
}

#[test]
fn weighted_minhashes_never_change() {
    let hasher = WeightedMinHasher::new(4, SEED);
    assert_eq!(
        hasher.arrivals(1, 0).map(f32::to_bits),
        [1034434705, 1067584871, 1050441542, 1051854621]
    );
    let arrivals = (0..100_000).flat_map(|element| hasher.arrivals(element, 4));
    assert_eq!(arrivals.map(|time| u64::from(time.to_bits())).sum::<u64>(), 423161656631852);
    assert_eq!(
        hasher.sketch([(1, 1.0), (2, 2.0), (3, 1.5)]).unwrap().rows(),
        [1716816133, 2410814558, 2410814558, 1716816133]
    );
}

#[test]
fn simhashes_and_their_keys_never_change() {
    let sketch = SimHasher::new(37, 70, SEED).unwrap().sketch(&vector()).unwrap();
    assert_eq!(sketch.words(), [15201674533844089831, 46]);
    assert_eq!(
        Banding::new(35, 2).unwrap().keys(&sketch).unwrap(),
        [3941721849418754091, 8476912209974223338]
    );
}

#[test]
fn projections_never_change() {
    let checksums = CONSTRUCTIONS.map(|construction| {
        let image = Projection::new(construction, 37, 10, SEED).unwrap().project(&vector());
        image.unwrap().iter().fold(0u32, |sum, x| sum.rotate_left(5) ^ x.to_bits())
    });
    assert_eq!(checksums, [2877892721, 247021059, 2781833259, 552730945]);
}
