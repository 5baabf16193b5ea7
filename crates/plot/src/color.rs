//! The palette.

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub(super) [u8; 4]);

impl Color {
    pub const BLUE: Self = Self::hex(0x2A6FDB);
    pub const ORANGE: Self = Self::hex(0xE8820C);
    pub const GREEN: Self = Self::hex(0x14966B);
    pub const RED: Self = Self::hex(0xD1405A);
    pub const PURPLE: Self = Self::hex(0x8456C9);
    pub const TEAL: Self = Self::hex(0x2BB3CF);
    pub const GRAY: Self = Self::hex(0x6B7280);
    pub const WHITE: Self = Self::hex(0xFFFFFF);
    /// Stands out against every shade of a heat map.
    pub const AMBER: Self = Self::hex(0xFFB224);

    pub(super) const INK: Self = Self::hex(0x1A202C);
    pub(super) const GRID: Self = Self::hex(0xE1E5EB);
    pub(super) const PANEL: Self = Self::hex(0xF8F9FB);

    /// The colour of a chart's `index`th series.
    pub fn series(index: usize) -> Self {
        let colors = [Self::BLUE, Self::ORANGE, Self::GREEN, Self::RED, Self::PURPLE, Self::TEAL];
        colors[index % colors.len()]
    }

    /// The same colour with an opacity from 0 to 1.
    pub fn faded(self, opacity: f32) -> Self {
        let [red, green, blue, _] = self.0;
        Self([red, green, blue, (opacity * 255.0).round() as u8])
    }

    /// A heat map's shade, from night blue at 0 to ice at 1. It keeps to cool colours, which leaves
    /// the warm ones for markers.
    pub(super) fn heat(fraction: f32) -> Self {
        let stops = [0x080C1A, 0x131F47, 0x1E4182, 0x2C78B0, 0x9ADBE8].map(Self::hex);
        let position = fraction.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
        let below = (position as usize).min(stops.len() - 2);
        stops[below].blend(stops[below + 1], position - below as f32)
    }

    /// The colour that lies `fraction` of the way to `other`.
    pub(super) fn blend(self, other: Self, fraction: f32) -> Self {
        Self(std::array::from_fn(|channel| {
            let (from, to) = (f32::from(self.0[channel]), f32::from(other.0[channel]));
            (from + (to - from) * fraction).round() as u8
        }))
    }

    const fn hex(rgb: u32) -> Self {
        Self((rgb << 8 | 0xFF).to_be_bytes())
    }
}
