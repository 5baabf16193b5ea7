use std::f32::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const RATE: usize = 16_000;
/// Of [`coded`]: noise 30 dB down leaves 5 bits a sample, which is 0.7 of this.
const BIT_RATE: f64 = 228e3;

/// Changes a sample, by its channel and its place.
type Fault<'a> = &'a dyn Fn(usize, usize, f32) -> f32;

fn noise(seed: u64, level: f32) -> Block {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut channel = || (0..4 * RATE).map(|_| level * rng.random_range(-1.0..1.0)).collect();
    vec![channel(), channel()]
}

/// Each sample, changed by its channel and its place.
fn changed(sound: &Block, change: impl Fn(usize, usize, f32) -> f32) -> Block {
    let channel = |(side, samples): (usize, &Vec<f32>)| {
        samples.iter().enumerate().map(|(at, sample)| change(side, at, *sample)).collect()
    };
    sound.iter().enumerate().map(channel).collect()
}

fn with_noise(sound: &Block, seed: u64, level: f32) -> Block {
    let noise = noise(seed, level);
    changed(sound, |side, at, sample| sample + noise[side][at])
}

fn music() -> Block {
    noise(1, 0.3)
}

fn coded(sound: &Block) -> Block {
    with_noise(sound, 2, 0.0095)
}

fn rounded(sound: &Block, gain: f32, bits: i32) -> Block {
    let steps = 2_f32.powi(bits - 1);
    changed(sound, |_, _, sample| (sample * gain * steps).round() / steps)
}

fn part(sound: &Block, start: usize, end: usize) -> Block {
    sound.iter().map(|channel| channel[start..end].to_vec()).collect()
}

/// Gives `job` both sounds as streams, in uneven blocks.
fn streamed<T>(keeper: &Block, copy: &Block, job: impl Fn(&mut Stream, &mut Stream) -> T) -> T {
    let [mut ours, mut theirs] = [(keeper, 777), (copy, 4_999)].map(|(sound, size)| {
        let length = sound[0].len();
        (0..length).step_by(size).map(move |start| part(sound, start, length.min(start + size)))
    });
    job(&mut Stream::new(&mut ours, 2), &mut Stream::new(&mut theirs, 2))
}

fn lag(keeper: &Block, copy: &Block) -> Option<f64> {
    streamed(keeper, copy, |ours, theirs| find_lag(ours, theirs, RATE as u32, 100))
}

fn samples(keeper: &Block, copy: &Block) -> Samples {
    let lag = lag(keeper, copy).unwrap();
    streamed(keeper, copy, |ours, theirs| compare_samples(ours, theirs, RATE as u32, lag))
}

fn difference(keeper: &Block, copy: &Block, lag: f64) -> Option<Difference> {
    let gather = |ours: &mut Stream, theirs: &mut Stream| {
        LossyEvidence::gather(ours, theirs, RATE as u32, lag)
    };
    streamed(keeper, copy, gather).difference(LossyCodec::Mp3, BIT_RATE)
}

#[test]
fn a_lag_is_found_to_a_fraction_of_a_sample() {
    let pulses = |lag: f64| {
        let pulse = |n: usize, at: usize| {
            let distance = at as f64 + lag - (n * n * 37 % RATE) as f64;
            (-distance * distance / 4.0).exp() as f32
        };
        changed(&part(&music(), 0, RATE), |_, at, _| (0..50).map(|n| pulse(n, at)).sum())
    };
    let found = lag(&pulses(0.0), &pulses(40.37)).unwrap();
    assert!((found - 40.37).abs() < 0.01, "{found}");
    assert_eq!(lag(&part(&music(), 321, RATE), &coded(&music())), Some(-321.0));
}

#[test]
fn samples_are_the_same_whatever_their_gain_trim_and_rounding() {
    let disc = rounded(&music(), 1.0, 16);
    assert_eq!(samples(&disc, &part(&disc, 500, 3 * RATE)), Samples::Same);
    assert_eq!(samples(&disc, &rounded(&disc, 0.7, 16)), Samples::Same);
    assert_eq!(samples(&rounded(&music(), 1.0, 24), &disc), Samples::Same);
    assert_eq!(samples(&rounded(&disc, 0.7, 16), &disc), Samples::Finer);
    assert_ne!(samples(&disc, &rounded(&music(), 1.0, 24)), Samples::Same);
}

#[test]
fn one_sample_faint_hiss_or_a_longer_end_is_a_difference() {
    let disc = rounded(&music(), 1.0, 16);
    let clicked =
        changed(&disc, |side, at, it| if (side, at) == (1, 2 * RATE) { it + 0.01 } else { it });
    let hissy = with_noise(&disc, 3, 1e-4);
    for (keeper, second) in [(clicked, 2.0), (hissy, 0.0), (part(&disc, 0, 3 * RATE), 3.0)] {
        let Samples::Differ { seconds } = samples(&keeper, &disc) else { panic!("at {second}") };
        assert!((second - 0.2..=second).contains(&seconds), "{seconds}");
    }
}

#[test]
fn a_codecs_noise_is_no_difference_but_more_or_less_of_it_is() {
    let (source, copy) = (music(), coded(&music()));
    assert_eq!(difference(&source, &copy, 0.0), None);
    assert_eq!(difference(&source, &part(&copy, 900, 3 * RATE), 900.0), None);
    assert_eq!(difference(&with_noise(&source, 3, 0.03), &copy, 0.0), Some(Difference::Noise));
    assert_eq!(difference(&with_noise(&copy, 3, 5e-4), &copy, 0.0), Some(Difference::Upconvert));
}

#[test]
fn each_fault_of_a_keeper_is_named() {
    let (source, voice) = (music(), noise(4, 0.1));
    let word = 2 * RATE..2 * RATE + RATE / 4;
    let hum = |at: usize| 0.01 * (TAU * 60.0 * at as f32 / RATE as f32).sin();
    let faults: [(&str, Fault); 5] = [
        ("Passage", &|side, at, it| if word.contains(&at) { it + voice[side][at] } else { it }),
        ("Passage", &|side, at, it| if side == 1 && (at / 40 == 900) { 0.0 } else { it }),
        ("Channels", &|side, at, it| 0.8 * it + 0.2 * source[1 - side][at]),
        ("Channels", &|side, _, it| if side == 0 { it / 2.0 } else { it }),
        ("Hum", &|_, at, it| it + hum(at)),
    ];
    for (name, fault) in faults {
        let found = format!("{:?}", difference(&changed(&source, fault), &coded(&source), 0.0));
        assert!(found.contains(name), "{found} is not {name}");
    }
    let late =
        difference(&part(&source, RATE / 4, 4 * RATE), &coded(&source), -(RATE as f64) / 4.0);
    assert!(matches!(late, Some(Difference::Ends { .. })), "{late:?}");
}

#[test]
fn an_edit_in_a_quiet_pause_is_found() {
    // Half of it is a faint, low tone, on which a codec spends few bits.
    let (pause, word) = (RATE..3 * RATE, 2 * RATE..2 * RATE + RATE / 4);
    let tone = |at: usize| 1e-3 * (TAU * 70.0 * at as f32 / RATE as f32).sin();
    let source = changed(&music(), |_, at, it| if pause.contains(&at) { tone(at) } else { it });
    let noisy = coded(&source);
    let copy =
        changed(&source, |side, at, it| if pause.contains(&at) { it } else { noisy[side][at] });
    let edited = changed(&source, |_, at, it| if word.contains(&at) { -it } else { it });
    let found = |keeper: &Block| {
        let gather = |ours: &mut Stream, theirs: &mut Stream| {
            LossyEvidence::gather(ours, theirs, RATE as u32, 0.0)
        };
        streamed(keeper, &copy, gather).difference(LossyCodec::Mp3, BIT_RATE / 2.0)
    };
    assert_eq!(found(&source), None);
    assert!(matches!(found(&edited), Some(Difference::Passage { .. })), "{:?}", found(&edited));
}
