//! Turns blocks of any rate and layout into the channels and the rate that were asked for.

use std::mem::{swap, take};

use super::block::{Block, Format};
use super::downmix::Downmix;
use super::resampler::Resampler;
use crate::error::Result;
use crate::limits;

/// Which channels come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// One: the mix of all.
    Mix,
    /// The one with this index.
    One(usize),
    /// As many as the audio starts with.
    Each,
}

/// One channel of the output.
struct Output {
    /// The channel that it is taken from, unless it is the mix.
    source: Option<usize>,
    downmix: Downmix,
    resampler: Resampler,
    samples: Vec<f32>,
}

pub struct Mixer {
    selection: Selection,
    /// If none was asked for, the first block sets it.
    output_rate: Option<u32>,
    start_seconds: f64,
    /// That of the latest block.
    input_format: Option<Format>,
    outputs: Vec<Output>,
    /// How many more samples of output lie before the start.
    unwanted: u64,
    scratch: Vec<f32>,
}

impl Mixer {
    /// A mixer that drops what comes before `start_seconds`.
    pub fn new(selection: Selection, output_rate: Option<u32>, start_seconds: f64) -> Self {
        Self {
            selection,
            output_rate,
            start_seconds,
            input_format: None,
            outputs: Vec::new(),
            unwanted: 0,
            scratch: Vec::new(),
        }
    }

    pub fn output_rate(&self) -> Option<u32> {
        self.output_rate
    }

    pub fn input_format(&self) -> Option<Format> {
        self.input_format
    }

    /// Gets ready for blocks like this one.
    pub fn follow_format(&mut self, block: &Block) -> Result<()> {
        let format = block.format();
        limits::check_channels(format.channels)?;
        if self.input_format.is_none_or(|earlier| earlier.rate != format.rate) {
            let resampler = Resampler::new(format.rate, self.output_rate.unwrap_or(format.rate))?;
            self.output_rate.get_or_insert(format.rate);
            self.flush();
            self.outputs.iter_mut().for_each(|output| output.resampler = resampler.clone());
            if self.outputs.is_empty() {
                self.make_outputs(format.channels, &resampler);
            }
        }
        self.input_format = Some(format);
        Ok(())
    }

    fn make_outputs(&mut self, channels: usize, resampler: &Resampler) {
        let sources = match self.selection {
            Selection::Mix => vec![None],
            Selection::One(channel) => vec![Some(channel)],
            Selection::Each => (0..channels).map(Some).collect(),
        };
        self.outputs.extend(sources.into_iter().map(|source| Output {
            source,
            downmix: Downmix::default(),
            resampler: resampler.clone(),
            samples: Vec::new(),
        }));
        self.unwanted = self.first_sample();
    }

    fn first_sample(&self) -> u64 {
        (self.start_seconds * f64::from(self.output_rate.unwrap_or(0))).round() as u64
    }

    /// Goes on at this frame of the input, which is not past the start. The resamplers get into
    /// the phase that they would have had, so that the samples are those of a whole decoding.
    pub fn resume_at(&mut self, frame: u64) {
        self.flush();
        self.outputs.iter_mut().for_each(|output| output.samples.clear());
        let (frames, samples) = self.outputs[0].resampler.period();
        self.unwanted = self.first_sample().saturating_sub(frame / frames * samples);
        self.push_silence((frame % frames) as usize);
    }

    /// Adds a block, from `first_frame` on. A channel that it lacks is silent.
    pub fn push(&mut self, block: &Block, first_frame: usize) {
        let frames = first_frame..block.frames();
        for Output { source, downmix, resampler, samples } in &mut self.outputs {
            match source.map_or(Some(&block.planes[..]), |index| block.planes.get(index..=index)) {
                Some(planes) => downmix.mix(planes, frames.clone(), &mut self.scratch),
                None => self.scratch = vec![0.0; frames.len()],
            }
            resampler.push(&self.scratch, samples);
        }
        self.drop_unwanted();
    }

    pub fn push_silence(&mut self, frames: usize) {
        let silence = vec![0.0; frames];
        self.outputs.iter_mut().for_each(|it| it.resampler.push(&silence, &mut it.samples));
        self.drop_unwanted();
    }

    /// Releases the samples that the resamplers hold back.
    pub fn flush(&mut self) {
        self.outputs.iter_mut().for_each(|it| it.resampler.finish(&mut it.samples));
        self.drop_unwanted();
    }

    fn drop_unwanted(&mut self) {
        let count = self.unwanted.min(self.ready() as u64);
        self.outputs.iter_mut().for_each(|output| drop(output.samples.drain(..count as usize)));
        self.unwanted -= count;
    }

    /// How many samples of each channel [`take`](Self::take) would give.
    pub fn ready(&self) -> usize {
        self.outputs.first().map_or(0, |output| output.samples.len())
    }

    pub fn take(&mut self, channels: &mut Vec<Vec<f32>>) {
        channels.resize_with(self.outputs.len(), Vec::new);
        for (channel, output) in channels.iter_mut().zip(&mut self.outputs) {
            channel.clear();
            swap(channel, &mut output.samples);
        }
    }

    /// Whether any sample since the last call was not a usable number.
    pub fn met_invalid_samples(&mut self) -> bool {
        let outputs = self.outputs.iter_mut();
        outputs.fold(false, |any, output| any | take(&mut output.downmix.met_invalid_samples))
    }
}
