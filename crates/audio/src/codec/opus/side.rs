//! What a CELT frame says before the shapes of its bands (RFC 6716, section 4.3).

use ruopus::celt::energy::{EnergyState, decode_coarse_energy, decode_fine_energy};
use ruopus::celt::modes::{EBANDS, NB_EBANDS};
use ruopus::celt::rate::{AllocEc, Allocation, compute_allocation, init_caps};
use ruopus::celt::vq::Spread;
use ruopus::{Bandwidth, RangeDecoder, Toc};

use super::comb::Comb;

/// Budgets are counted in eighths of a bit.
const BIT: i32 = 8;

/// The size of a frame, in all its senses.
#[derive(Clone, Copy)]
pub struct Layout {
    pub bits: u32,
    pub bands: usize,
    pub channels: usize,
    /// The frame lasts 2.5 ms, doubled this many times.
    pub doublings: usize,
}

impl Layout {
    pub fn new(toc: Toc, frame: &[u8]) -> Self {
        Self {
            bits: 8 * frame.len() as u32,
            bands: match toc.bandwidth() {
                Bandwidth::NarrowBand => 13,
                Bandwidth::MediumBand | Bandwidth::WideBand => 17,
                Bandwidth::SuperWideBand => 19,
                Bandwidth::FullBand => NB_EBANDS,
            },
            channels: toc.channels().into(),
            doublings: (toc.frame_size().samples_per_channel_48k() / 120).ilog2() as usize,
        }
    }

    fn has_room(self, coder: &RangeDecoder, bits: u32) -> bool {
        coder.tell() + bits <= self.bits
    }

    /// A flag that is set once in `1 << rarity` times, and is left out of a full frame.
    fn flag(self, coder: &mut RangeDecoder, rarity: u32) -> bool {
        self.has_room(coder, rarity) && coder.decode_bit_logp(rarity)
    }
}

pub struct Side {
    pub comb: Comb,
    pub is_transient: bool,
    /// For each band, how far it trades resolution in time for resolution in frequency.
    pub resolutions: [i32; NB_EBANDS],
    pub spread: Spread,
    pub allocation: Allocation,
    /// Where the shapes must end, in eighths of a bit.
    pub shapes_end: i32,
}

impl Side {
    /// Also brings `energies` up to this frame. `None` for a silent frame.
    pub fn read(
        coder: &mut RangeDecoder,
        layout: Layout,
        energies: &mut EnergyState,
    ) -> Option<Self> {
        let Layout { bits, bands, channels, doublings } = layout;
        if bits <= 8 || coder.decode_bit_logp(15) {
            return None;
        }
        let has_comb = layout.has_room(coder, 16) && coder.decode_bit_logp(1);
        let comb = if has_comb { read_comb(coder, layout) } else { Comb::default() };
        let is_transient = doublings > 0 && layout.flag(coder, 3);
        let stands_alone = layout.flag(coder, 3);
        decode_coarse_energy(coder, energies, 0, bands, stands_alone, channels, doublings, bits);
        let resolutions = read_resolutions(coder, layout, is_transient);
        let spread =
            if layout.has_room(coder, 4) { coder.decode_icdf(&[25, 23, 2, 0], 5) } else { 2 };

        let caps = init_caps(doublings, channels);
        let (boosts, tilt) = read_boosts_and_tilt(coder, layout, &caps);
        let left = bits as i32 * BIT - coder.tell_frac() as i32 - 1;
        // A transient frame may end in a flag that asks for noise in its empty blocks.
        let has_last_flag = is_transient && doublings >= 2 && left >= (doublings as i32 + 2) * BIT;
        let reserved = if has_last_flag { BIT } else { 0 };
        let (source, left) = (&mut AllocEc::Dec(coder), left - reserved);
        let allocation =
            compute_allocation(source, 0, bands, &boosts, &caps, tilt, left, channels, doublings);
        decode_fine_energy(coder, energies, 0, bands, &allocation.fine_quant, channels);
        let (spread, shapes_end) = (Spread::from_raw(spread as u32), bits as i32 * BIT - reserved);
        Some(Self { comb, is_transient, resolutions, spread, allocation, shapes_end })
    }
}

fn read_comb(coder: &mut RangeDecoder, layout: Layout) -> Comb {
    let octave = coder.decode_uint(6).unwrap_or(0);
    let period = (16 << octave) + coder.decode_raw_bits(4 + octave) - 1;
    let gain = 3.0 * (coder.decode_raw_bits(3) + 1) as f32 / 32.0;
    let shape = if layout.has_room(coder, 2) { coder.decode_icdf(&[2, 1, 0], 2) } else { 0 };
    Comb::new(period as usize, gain, shape)
}

fn read_resolutions(
    coder: &mut RangeDecoder,
    layout: Layout,
    is_transient: bool,
) -> [i32; NB_EBANDS] {
    // The resolutions of unmarked and of marked bands, for either value of the choice at the end.
    let options = match (is_transient, layout.doublings as i32) {
        (false, 0) => [[0, -1], [0, -1]],
        (false, 1) => [[0, -1], [0, -2]],
        (false, _) => [[0, -2], [0, -3]],
        (true, doublings) => [[doublings, 0], [1, -1]],
    };
    let (first_rarity, rarity) = if is_transient { (2, 4) } else { (4, 5) };
    let may_choose = layout.doublings > 0 && layout.has_room(coder, first_rarity + 1);
    let rest = Layout { bits: layout.bits - u32::from(may_choose), ..layout };
    let (mut marks, mut is_marked) = ([false; NB_EBANDS], false);
    for (band, mark) in marks[..layout.bands].iter_mut().enumerate() {
        is_marked ^= rest.flag(coder, if band == 0 { first_rarity } else { rarity });
        *mark = is_marked;
    }
    let any = usize::from(marks.contains(&true));
    let choice = may_choose && options[0][any] != options[1][any] && coder.decode_bit_logp(1);
    marks.map(|mark| options[usize::from(choice)][usize::from(mark)])
}

/// The bits that each band gets beyond its due, and how far the rest lean towards the bass.
fn read_boosts_and_tilt(
    coder: &mut RangeDecoder,
    layout: Layout,
    caps: &[i32; NB_EBANDS],
) -> ([i32; NB_EBANDS], i32) {
    const TILTS: [u8; 11] = [126, 124, 119, 109, 87, 41, 19, 9, 4, 2, 0];
    let (mut boosts, mut budget, mut first_rarity) = ([0; NB_EBANDS], layout.bits as i32 * BIT, 6);
    for (band, boost) in boosts[..layout.bands].iter_mut().enumerate() {
        let width = i32::from(EBANDS[band + 1] - EBANDS[band]);
        let values = (width * layout.channels as i32) << layout.doublings;
        let step = (6 * BIT).clamp(values, values * BIT);
        let mut rarity = first_rarity;
        while coder.tell_frac() as i32 + rarity * BIT < budget
            && *boost < caps[band]
            && coder.decode_bit_logp(rarity as u32)
        {
            (*boost, budget, rarity) = (*boost + step, budget - step, 1);
        }
        first_rarity = (first_rarity - i32::from(*boost > 0)).max(2);
    }
    let has_tilt = coder.tell_frac() as i32 + 6 * BIT <= budget;
    (boosts, if has_tilt { coder.decode_icdf(&TILTS, 7) as i32 } else { 5 })
}
