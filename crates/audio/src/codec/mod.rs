//! Packets in, blocks of samples out.

mod channel_order;
mod names;
mod opus;
mod pcm;
mod vorbis;

use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS,
    CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

pub use names::usual_delay;
pub use opus::CLOCK_RATE as OPUS_RATE;
pub use pcm::{PcmLayout, SampleFormat};

use super::bytes::{big_endian, has_at};
use super::error::{AudioError, Result, contain_panic};
use super::limits;
use super::signal::Block;
use super::sink::Sink;
use opus::Opus;
use vorbis::SurroundVorbis;

/// When this many packets fail before any works, the decoder is the wrong one.
const MAX_FAILURES_AT_START: u32 = 200;
const MAX_AAC_CORE_RATE: u32 = 24_000;

pub const AAC_RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];

enum Backend {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Box<Opus>),
    SurroundVorbis(Box<SurroundVorbis>),
}

/// A decoder for one stream of packets, which outlives damaged ones.
pub struct Codec {
    parameters: AudioCodecParameters,
    backend: Backend,
    block: Block,
    /// How many packets have failed, until one works.
    failures_at_start: Option<u32>,
}

impl Codec {
    pub fn new(mut parameters: AudioCodecParameters, sink: &mut Sink) -> Result<Self> {
        let channels = parameters.channels.as_ref().map(|channels| channels.count());
        parameters.sample_rate.map(limits::check_rate).transpose()?;
        channels.map(limits::check_channels).transpose()?;
        let backend = Backend::new(&parameters, sink.output_rate())?;
        let known = match &backend {
            Backend::Symphonia(decoder) => decoder.codec_params(),
            Backend::Opus(_) | Backend::SurroundVorbis(_) => &parameters,
        };
        let channels = known.channels.as_ref().map_or(0, |channels| channels.count());
        let rate = known.sample_rate;
        // The difference of two such channels has 33 bits, which symphonia cuts to 32 in silence.
        if (known.codec, known.bits_per_sample, channels) == (CODEC_ID_FLAC, Some(32), 2) {
            return Err(AudioError::unsupported("32-bit stereo FLAC"));
        }
        // HE-AAC's core has half the rate, and many a file does not say that more is there.
        if known.codec == CODEC_ID_AAC && rate <= Some(MAX_AAC_CORE_RATE) && sink.wants_own_rate {
            return Err(AudioError::unsupported("the treble of HE-AAC"));
        }
        let bits = names::is_lossless(known.codec).then(|| bit_depth(known));
        sink.describe(names::of(parameters.codec), bits, rate.unwrap_or(0), channels);
        parameters.sample_rate = rate;
        Ok(Self { parameters, backend, block: Block::default(), failures_at_start: Some(0) })
    }

    /// By how many seconds the audio is late, for a container that does not say.
    pub fn delay_seconds(&self) -> f64 {
        let AudioCodecParameters { codec, sample_rate, extra_data, .. } = &self.parameters;
        match (*codec, extra_data) {
            (CODEC_ID_OPUS, Some(header)) => opus::delay_seconds(header),
            _ => sample_rate.map_or(0.0, |rate| f64::from(usual_delay(*codec)) / f64::from(rate)),
        }
    }

    /// Decodes a packet of `frames` frames (0 if unknown), or returns `None` if it is damaged.
    pub fn decode(
        &mut self,
        data: &[u8],
        frames: u64,
        sink: &mut Sink,
    ) -> Result<Option<&mut Block>> {
        match contain_panic(|| Ok(self.backend.decode(data, frames, &mut self.block))) {
            Ok(Some(())) => {
                self.failures_at_start = None;
                sink.inspect(data.len(), &self.block)?;
                return Ok(Some(&mut self.block));
            }
            Ok(None) if self.follow_new_format(data, sink)? => return Ok(Some(&mut self.block)),
            Ok(None) => {}
            // A panic may have left the decoder in any state.
            Err(_) => self.backend = Backend::new(&self.parameters, sink.output_rate())?,
        }
        self.failures_at_start = self.failures_at_start.map(|count| count + 1);
        if self.failures_at_start == Some(MAX_FAILURES_AT_START) {
            let name = names::of(self.parameters.codec);
            return Err(AudioError::unsupported(format!("this kind of {name}")));
        }
        Ok(None)
    }

    /// Decodes MPEG audio whose rate or channels have changed, as TV's do within one track.
    fn follow_new_format(&mut self, data: &[u8], sink: &Sink) -> Result<bool> {
        if !matches!(self.parameters.codec, CODEC_ID_MP2 | CODEC_ID_MP3) {
            return Ok(false);
        }
        let (mut backend, mut block) =
            (Backend::new(&self.parameters, sink.output_rate())?, Block::default());
        let is_decoded =
            matches!(contain_panic(|| Ok(backend.decode(data, 0, &mut block))), Ok(Some(())));
        let is_new = is_decoded && block.format() != self.block.format();
        if is_new {
            (self.backend, self.block) = (backend, block);
        }
        Ok(is_new)
    }

    /// Decodes a packet of known length into `sink`, or puts silence there if it is damaged.
    pub fn play(&mut self, data: &[u8], frames: u64, rate: u32, sink: &mut Sink) -> Result<()> {
        let seconds = frames as f64 / f64::from(rate);
        if seconds < sink.skippable_seconds() {
            sink.skip(seconds);
            return Ok(());
        }
        match self.decode(data, frames, sink)? {
            Some(block) => sink.push(block)?,
            None => sink.lose(seconds),
        }
        Ok(())
    }
}

impl Backend {
    fn new(parameters: &AudioCodecParameters, output_rate: Option<u32>) -> Result<Self> {
        if parameters.codec == CODEC_ID_OPUS {
            return Ok(Self::Opus(Box::new(Opus::new(parameters, output_rate)?)));
        }
        let is_vorbis = parameters.codec == CODEC_ID_VORBIS;
        if is_vorbis && parameters.channels.as_ref().is_some_and(|it| it.count() > 2) {
            let decoder = parameters.extra_data.as_deref().and_then(SurroundVorbis::new);
            let decoder = decoder.ok_or_else(|| AudioError::malformed("a bad Vorbis header"))?;
            return Ok(Self::SurroundVorbis(Box::new(decoder)));
        }
        // Trimming is the containers' job here. For Vorbis, the mode drops the first half block.
        let options = AudioDecoderOptions::default().gapless(is_vorbis);
        let core = aac_core(parameters);
        let parameters = core.as_ref().unwrap_or(parameters);
        match symphonia::default::get_codecs().make_audio_decoder(parameters, &options) {
            Ok(decoder) => Ok(Self::Symphonia(decoder)),
            Err(Error::Unsupported(_)) if parameters.codec == CODEC_ID_AAC => {
                Err(AudioError::unsupported("surround or extended AAC"))
            }
            Err(Error::Unsupported(_)) => Err(AudioError::unsupported(names::of(parameters.codec))),
            Err(error) => Err(AudioError::malformed(error.to_string())),
        }
    }

    /// Returns `None` if the packet is damaged.
    fn decode(&mut self, data: &[u8], frames: u64, block: &mut Block) -> Option<()> {
        let decoder = match self {
            Self::Opus(opus) => return opus.decode(data, block),
            Self::SurroundVorbis(vorbis) => return vorbis.decode(data, block),
            Self::Symphonia(decoder) => decoder,
        };
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::new(frames), data);
        let audio = decoder.decode_ref(&packet).ok()?;
        block.rate = audio.spec().rate();
        audio.copy_to_vecs_planar(&mut block.planes);
        Some(())
    }
}

/// The bits in a sample of a lossless codec, or 0 if that is not stated.
fn bit_depth(parameters: &AudioCodecParameters) -> u32 {
    match (parameters.codec, &parameters.extra_data) {
        // Its settings are 24 or 48 bytes long, and may have boxes of 12 bytes in front.
        (CODEC_ID_ALAC, Some(cookie)) => {
            let start = [b"frma", b"alac"].iter().fold(0, |start, name| {
                start + if has_at(cookie, start + 4, *name) { 12 } else { 0 }
            });
            cookie.get(start + 5).map_or(0, |bits| u32::from(*bits))
        }
        _ => parameters.bits_per_sample.unwrap_or(0),
    }
}

/// Parameters for the plain AAC inside mono or stereo HE-AAC. What HE-AAC adds is treble and
/// stereo width, and the decoder steps over it.
fn aac_core(parameters: &AudioCodecParameters) -> Option<AudioCodecParameters> {
    const LOW_COMPLEXITY: u64 = 2;
    const HIGH_EFFICIENCY: [u64; 2] = [5, 29];
    let config = parameters.extra_data.as_deref().filter(|_| parameters.codec == CODEC_ID_AAC)?;
    let bits = big_endian(config.get(..4)?);
    let field = |start: u32, width: u32| bits >> (32 - start - width) & ((1 << width) - 1);
    let (rate, channels) = (field(5, 4), field(9, 4));
    let (kind, flags) = match HIGH_EFFICIENCY.contains(&field(0, 5)) {
        true => (field(17, 5), field(22, 3)),
        false => (field(0, 5), field(13, 3)),
    };
    let is_plain = kind == LOW_COMPLEXITY && flags == 0 && matches!(channels, 1 | 2);
    (is_plain && (rate as usize) < AAC_RATES.len()).then(|| {
        let config = (LOW_COMPLEXITY << 11 | rate << 7 | channels << 3) as u16;
        parameters.clone().with_extra_data(config.to_be_bytes().into()).clone()
    })
}
