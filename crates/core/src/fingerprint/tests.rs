//! Tests of the stages together, and signals for the tests of each.

use std::collections::{BTreeSet, HashSet};
use std::f32::consts::TAU;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::settings::{ANCHORS_PER_SECOND, HOP, RANKING_FRAMES, SAMPLE_RATE};
use super::*;

pub fn noise(seed: u64, samples: usize) -> Vec<f32> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..samples).map(|_| rng.random::<f32>() - 0.5).collect()
}

/// Overlapping, fading notes over faint noise. It calls nothing that could differ between systems.
pub fn tune(seed: u64, seconds: f32) -> Vec<f32> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut samples: Vec<f32> =
        noise(seed, (seconds * SAMPLE_RATE as f32) as usize).iter().map(|x| x * 0.01).collect();
    for _ in 0..(seconds * 30.0) as usize {
        let step = TAU * (150.0 + 2_000.0 * rng.random::<f32>()) / SAMPLE_RATE as f32;
        let (mut sine, mut cosine) = (0.0, 0.05 + 0.1 * rng.random::<f32>());
        let start = (rng.random::<f32>() * samples.len() as f32) as usize;
        for sample in samples[start..].iter_mut().take(4_000) {
            sine = (sine + step * cosine) * 0.998;
            cosine -= step * sine;
            *sample += sine;
        }
    }
    samples
}

pub fn power_rows(samples: &[f32]) -> Vec<Row> {
    let (mut spectrogram, mut rows) = (Spectrogram::new(), Vec::new());
    spectrogram.push(samples, |row| rows.push(*row));
    spectrogram.finish(|row| rows.push(*row));
    rows
}

pub fn salience_rows(power: &[Row]) -> Vec<Row> {
    let (mut salience, mut rows) = (Salience::new(), Vec::new());
    power.iter().for_each(|row| salience.push(row, |row| rows.push(*row)));
    salience.finish(|row| rows.push(*row));
    rows
}

pub fn fingerprint(samples: &[f32]) -> Constellation {
    let mut extractor = Extractor::new();
    extractor.push(samples);
    extractor.finish()
}

fn cells(constellation: &Constellation) -> HashSet<(Frame, Bin)> {
    constellation.peaks().map(|peak| (peak.frame, peak.bin)).collect()
}

#[test]
fn peak_picking_agrees_with_a_search_of_every_neighbourhood() {
    expect_peaks_of_a_full_search(TRACK_PEAKS);
    for clear_bins in [2, 4, 5, 8] {
        expect_peaks_of_a_full_search(PeakSettings { clear_bins, clear_frames: 1, per_second: 70 });
    }
}

fn expect_peaks_of_a_full_search(settings: PeakSettings) {
    let rows = salience_rows(&power_rows(&tune(2, 8.0)));
    let near = |centre: usize, reach: usize, end: usize| {
        centre.saturating_sub(reach)..end.min(centre + reach + 1)
    };
    let is_top = |&(frame, bin): &(usize, usize)| {
        let mut rivals = near(frame, settings.clear_frames, rows.len())
            .flat_map(|other| &rows[other][near(bin, settings.clear_bins, BINS)]);
        rows[frame][bin] > f32::MIN && rivals.all(|rival| *rival <= rows[frame][bin])
    };
    let maxima: Vec<_> = (0..rows.len())
        .flat_map(|frame| (0..BINS).map(move |bin| (frame, bin)))
        .filter(is_top)
        .collect();
    let as_peak = |&(frame, bin): &(usize, usize)| {
        let frames = near(frame, RANKING_FRAMES, rows.len());
        let stronger = maxima
            .iter()
            .filter(|(f, b)| frames.contains(f) && rows[*f][*b] > rows[frame][bin])
            .count();
        let rank = stronger as f64 / (frames.len() as f64 / FRAMES_PER_SECOND);
        let peak =
            Peak { frame: Frame(frame as u32), bin: Bin(bin as u16), rank: Rank(rank as u8) };
        (rank < settings.per_second.into()).then_some(peak)
    };

    let (mut picker, mut picked) = (PeakPicker::new(settings), Vec::new());
    rows.iter().for_each(|row| picker.push(row, |peak| picked.push(peak)));
    picker.finish(|peak| picked.push(peak));
    assert!(picked.len() > 240);
    assert_eq!(picked, maxima.iter().filter_map(as_peak).collect::<Vec<_>>());
}

#[test]
fn a_short_note_gives_the_strongest_peak_at_its_time_and_frequency() {
    let mut samples = noise(3, 16_000);
    for n in 0..800 {
        samples[40 * HOP - 400 + n] += 3.0 * (TAU * 1_000.0 * n as f32 / SAMPLE_RATE as f32).sin();
    }
    let found = fingerprint(&samples);
    let peak =
        found.peaks().find(|peak| peak.rank == Rank(0) && peak.frame.0.abs_diff(40) <= 1).unwrap();
    assert_eq!(peak.bin.hertz(), 1_000.0);
}

#[test]
fn digital_silence_has_no_peaks() {
    assert_eq!(fingerprint(&[0.0; 40_000]).len(), 0);
}

#[test]
fn gain_moves_hardly_any_peak() {
    let samples = tune(4, 10.0);
    let loud = cells(&fingerprint(&samples));
    for gain in [0.001, 0.3, 30.0] {
        let scaled =
            cells(&fingerprint(&samples.iter().map(|sample| sample * gain).collect::<Vec<_>>()));
        assert!(loud.intersection(&scaled).count() * 100 >= loud.len() * 98);
    }
}

#[test]
fn peaks_away_from_a_cut_do_not_depend_on_it() {
    let samples = tune(5, 10.0);
    let from = |constellation: Constellation, frame: u32| -> Vec<Peak> {
        let later = constellation.peaks().filter(|peak| peak.frame.0 >= frame);
        later.map(|peak| Peak { frame: Frame(peak.frame.0 - frame), ..peak }).collect()
    };
    assert_eq!(from(fingerprint(&samples), 37 + 50), from(fingerprint(&samples[37 * HOP..]), 50));
}

/// If this fails, stored databases no longer match: the change needs a new format version.
#[test]
fn packing_and_keys_are_pinned() {
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    let peak = |frame| Peak {
        frame: Frame(frame),
        bin: Bin(rng.random::<u16>() % 500),
        rank: Rank(rng.random::<u8>() % 36),
    };
    let constellation: Constellation = (0..700).map(peak).collect();
    let bytes: Vec<u8> = constellation.chunks().iter().flat_map(Chunk::bytes).copied().collect();
    let keys: BTreeSet<_> = Bucketing::default().keys(constellation.peaks()).collect();
    let key_bytes: Vec<u8> = keys
        .iter()
        .flat_map(|(key, frame)| (key.0 << 16 | u64::from(frame.0)).to_le_bytes())
        .collect();
    let digest = |bytes: &[u8]| blake3::hash(bytes).to_hex()[..16].to_owned();
    assert_eq!(
        format!("{} {} {} {}", constellation.len(), digest(&bytes), keys.len(), digest(&key_bytes)),
        "700 1ae289daf01d61a2 733 dcb286a9b9469fdf"
    );
}

#[test]
fn keys_agree_with_minhashing_each_asterism_whole() {
    let bucketing = Bucketing { bands: 3, ..Bucketing::default() };
    let hasher = crate::sketch::WeightedMinHasher::new(6, bucketing.seed);
    let constellation = fingerprint(&tune(7, 5.0));
    let anchors: Vec<Peak> =
        constellation.peaks().filter(|peak| peak.rank.0 < ANCHORS_PER_SECOND).collect();
    let mut expected = BTreeSet::new();
    for (anchor, band) in anchors.iter().flat_map(|anchor| (0..3).map(move |band| (*anchor, band)))
    {
        let winner = |row: usize, taken: Option<Element>| {
            let asterism = anchors
                .iter()
                .filter_map(|peak| Some((Element::between(anchor, *peak)?, peak.rank)));
            let time = |(element, rank): &(Element, Rank)| {
                let code = Prefix::new(Bin(0), *element).first_key().0 >> 14;
                hasher.arrivals(code, row / 4 * 4)[row % 4] * (f32::from(rank.0) + 3.0).powi(2)
            };
            let open = asterism.filter(|(element, _)| Some(*element) != taken);
            open.min_by(|a, b| time(a).total_cmp(&time(b))).map(|(element, _)| element)
        };
        if let Some(first) = winner(2 * band, None) {
            let prefix = Prefix::new(anchor.bin, first);
            let key = winner(2 * band + 1, Some(first))
                .map_or(prefix.first_key(), |second| prefix.with(second));
            expected.insert((key, anchor.frame));
        }
    }
    let mut keys: Vec<_> = bucketing.keys(constellation.peaks()).collect();
    keys.sort();
    assert!(keys.len() > 200);
    assert_eq!(keys, Vec::from_iter(expected));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_chunking_gives_the_same_constellation(sizes in prop::collection::vec(1_usize..5_000, 1..8)) {
        let samples = tune(8, 3.0);
        let (mut extractor, mut rest) = (Extractor::new(), &samples[..]);
        for size in sizes.iter().cycle() {
            let Some((chunk, later)) = rest.split_at_checked(*size) else { break };
            extractor.push(chunk);
            rest = later;
        }
        extractor.push(rest);
        prop_assert_eq!(extractor.finish(), fingerprint(&samples));
    }

    #[test]
    fn packing_keeps_every_peak(raw in prop::collection::btree_set((0_u32..3_000, 0..BINS as u16, 0_u8..60), 0..300)) {
        let peak = |&(frame, bin, rank)| Peak { frame: Frame(frame), bin: Bin(bin), rank: Rank(rank).as_stored() };
        let peaks: Vec<Peak> = raw.iter().map(peak).collect();
        let constellation: Constellation = peaks.iter().copied().collect();
        prop_assert_eq!(constellation.unpacked(), peaks);
        prop_assert_eq!(&Constellation::from_chunks(constellation.chunks().to_vec()), &constellation);
        for chunk in constellation.chunks() {
            prop_assert_eq!(Chunk::from_bytes(chunk.bytes().to_vec()), Some(chunk.clone()));
        }
    }

    #[test]
    fn damaged_chunks_are_refused_or_in_range(bytes in prop::collection::vec(any::<u8>(), 0..12)) {
        if let Some(chunk) = Chunk::from_bytes(bytes) {
            prop_assert!(chunk.peaks(Frame(0)).all(|peak| peak.bin.index() < BINS && peak.frame.0 < CHUNK_FRAMES));
        }
    }
}
