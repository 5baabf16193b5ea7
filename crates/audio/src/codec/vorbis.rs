//! Vorbis of more than two channels, through lewton.
//!
//! Symphonia decodes mono and stereo. It refuses more than eight channels, and garbles 5.1, whose
//! channels it uncouples in the wrong order.

use lewton::audio::{PreviousWindowRight, get_decoded_sample_count, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};

use super::channel_order::from_vorbis;
use crate::signal::Block;

const IDENTIFICATION_BYTES: usize = 30;

pub struct SurroundVorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    /// The length of the previous packet's window.
    previous_window: Option<usize>,
    /// By channel, the samples past the middle of that window. lewton gives them early, but time
    /// stamps count from one middle to the next.
    early: Vec<Vec<f32>>,
}

impl SurroundVorbis {
    /// Takes the identification header followed by the setup header.
    pub fn new(headers: &[u8]) -> Option<Self> {
        let (identification, setup) = headers.split_at_checked(IDENTIFICATION_BYTES)?;
        let identification = read_header_ident(identification).ok()?;
        let IdentHeader { audio_channels, blocksize_0, blocksize_1, .. } = identification;
        Some(Self {
            setup: read_header_setup(setup, audio_channels, (blocksize_0, blocksize_1)).ok()?,
            identification,
            overlap: PreviousWindowRight::new(),
            previous_window: None,
            early: vec![Vec::new(); audio_channels.into()],
        })
    }

    /// Returns `None` if the packet is damaged.
    pub fn decode(&mut self, packet: &[u8], block: &mut Block) -> Option<()> {
        let Self { identification: header, setup, overlap, .. } = self;
        let (short, long) = (1 << header.blocksize_0, 1 << header.blocksize_1);
        let is_short = get_decoded_sample_count(header, setup, packet).ok()? == short / 2;
        let window = if is_short { short } else { long };
        let frames = self.previous_window.replace(window).map_or(0, |it| (it + window) / 4);
        let planes: Vec<Vec<f32>> =
            read_audio_packet_generic(header, setup, packet, overlap).ok()?;

        block.reset(header.audio_sample_rate, planes.len());
        let channels = planes.len();
        for (channel, (early, plane)) in self.early.iter_mut().zip(planes).enumerate() {
            let output = &mut block.planes[from_vorbis(channel, channels)];
            // Only a long window before a short one gives early samples. After a lost packet
            // there can be too many or too few.
            early.retain(|_| is_short);
            output.resize(frames.saturating_sub(early.len() + plane.len()), 0.0);
            output.extend(early.drain(..).chain(plane));
            early.extend(output.drain(frames..).filter(|_| !is_short));
        }
        Some(())
    }
}
