//! Decodes two files side by side, to show that one has all the sound of the other.

use earmark_core::fidelity::{self, Block, LossyCodec, LossyEvidence, Samples, Stream};

use super::reason::Reason;
use crate::audio::{DecodeOptions, Decoder};
use crate::interrupt::Interrupt;
use crate::library::duplicates::quality::worth;
use crate::library::duplicates::report::Duplicate;

/// A lossy file is plainly better than another if its bits are worth this many times as much.
const PLAINLY_BETTER: f64 = 1.3;

pub struct Side<'a> {
    pub file: &'a Duplicate,
    /// The width of its samples, if its header states it.
    pub stored_bits: Option<u16>,
}

/// `offset` is about the second of the keeper at which the copy starts.
pub fn compare(
    keeper: &Side,
    copy: &Side,
    offset: f64,
    interrupt: &Interrupt,
) -> Result<(), Reason> {
    let mut pair = Pair::open(keeper.file, copy.file, interrupt)?;
    let (ours, theirs) = (pair.keeper.decoder.info().clone(), pair.copy.decoder.info().clone());
    let (rate, are_lossless) = (theirs.sample_rate, ours.is_lossless && theirs.is_lossless);
    if theirs.channels > ours.channels {
        return Err(Reason::MoreChannels);
    } else if theirs.channels != ours.channels && ours.channels > 2 {
        return Err(Reason::OtherChannels);
    } else if theirs.is_lossless && rate != ours.sample_rate {
        return Err(if are_lossless { Reason::SampleRate } else { Reason::Lossless });
    } else if are_lossless && keeper.stored_bits.is_some() && copy.stored_bits > keeper.stored_bits
    {
        return Err(Reason::MoreBits);
    }
    let guess = (offset * f64::from(rate)) as i64;
    let lag = pair.read(|ours, theirs| fidelity::find_lag(ours, theirs, rate, guess))?;
    let lag = lag.ok_or(Reason::Unaligned)?;

    let mut pair = Pair::open(keeper.file, copy.file, interrupt)?;
    let is_better = ours.is_lossless || worth(keeper.file) >= PLAINLY_BETTER * worth(copy.file);
    if !theirs.is_lossless && is_better {
        let evidence = pair.read(|ours, theirs| LossyEvidence::gather(ours, theirs, rate, lag))?;
        let bit_rate = pair.copy.decoder.info().bit_rate.unwrap_or(copy.file.bit_rate as f64);
        let difference = evidence.difference(family(&theirs.codec), bit_rate);
        return difference.map_or(Ok(()), |it| Err(Reason::Sound(it)));
    }
    let (samples, used_bits) = pair
        .read(|ours, theirs| (fidelity::compare_samples(ours, theirs, rate, lag), ours.bits()))?;
    // Wider samples whose lowest bits are all zero were padded from the narrower ones.
    let is_padded = are_lossless
        && keeper.stored_bits > copy.stored_bits
        && copy.stored_bits >= Some(used_bits);
    match samples {
        Samples::Same if is_padded => Err(Reason::Sound(fidelity::Difference::Upconvert)),
        Samples::Same => Ok(()),
        Samples::Finer => Err(Reason::MoreBits),
        Samples::Differ { seconds } if are_lossless => Err(Reason::Samples { seconds }),
        Samples::Differ { .. } if theirs.is_lossless => Err(Reason::Lossless),
        Samples::Differ { .. } => Err(Reason::NoWorse),
    }
}

fn family(codec: &str) -> LossyCodec {
    match codec {
        "MP3" => LossyCodec::Mp3,
        "AAC" => LossyCodec::Aac,
        "Opus" => LossyCodec::Opus,
        _ => LossyCodec::Other,
    }
}

/// Both files from their starts, at the copy's rate.
struct Pair<'a> {
    keeper: Blocks<'a>,
    copy: Blocks<'a>,
}

impl<'a> Pair<'a> {
    fn open(
        keeper: &Duplicate,
        copy: &Duplicate,
        interrupt: &'a Interrupt,
    ) -> Result<Self, Reason> {
        let open = |file: &Duplicate, options: DecodeOptions| {
            let decoder = Decoder::open(&file.track.path, &options.channels_apart());
            Ok(Blocks {
                decoder: decoder.or(Err(Reason::Unreadable))?,
                interrupt,
                has_failed: false,
            })
        };
        let copy = open(copy, DecodeOptions::at_own_rate())?;
        Ok(Self { keeper: open(keeper, DecodeOptions::new(copy.decoder.rate()))?, copy })
    }

    /// The result of `job` counts only if all that it read was sound.
    fn read<T>(&mut self, job: impl FnOnce(&mut Stream, &mut Stream) -> T) -> Result<T, Reason> {
        let channels = self.copy.decoder.info().channels.into();
        let mut ours = Stream::new(&mut self.keeper, channels);
        let result = job(&mut ours, &mut Stream::new(&mut self.copy, channels));
        if ours.is_one_sided() {
            Err(Reason::OtherChannels)
        } else if self.keeper.has_failed || self.copy.has_failed {
            Err(Reason::Unreadable)
        } else if !self.keeper.decoder.warnings().is_empty() {
            Err(Reason::OtherDamaged)
        } else if !self.copy.decoder.warnings().is_empty() {
            Err(Reason::Damaged)
        } else {
            Ok(result)
        }
    }
}

/// It ends early on an error or an interrupt.
struct Blocks<'a> {
    decoder: Decoder,
    interrupt: &'a Interrupt,
    has_failed: bool,
}

impl Iterator for Blocks<'_> {
    type Item = Block;

    fn next(&mut self) -> Option<Block> {
        let block = self.decoder.next_channels();
        self.has_failed |= block.is_err() || self.interrupt.is_raised();
        block.ok().flatten().filter(|_| !self.has_failed).map(<[_]>::to_vec)
    }
}
