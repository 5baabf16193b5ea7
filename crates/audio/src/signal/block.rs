//! Decoded audio, as codecs give it.

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub rate: u32,
    pub channels: usize,
}

/// A stretch of decoded audio: one equally long plane for each channel.
#[derive(Clone, Default)]
pub struct Block {
    pub rate: u32,
    pub planes: Vec<Vec<f32>>,
}

impl Block {
    pub fn format(&self) -> Format {
        Format { rate: self.rate, channels: self.planes.len() }
    }

    pub fn frames(&self) -> usize {
        self.planes.first().map_or(0, Vec::len)
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate)
    }

    /// Adds `more` to the end. A block keeps to one format, so what differs takes its place.
    pub fn append(&mut self, more: &Self) {
        if self.format() != more.format() {
            self.reset(more.rate, more.planes.len());
        }
        self.planes
            .iter_mut()
            .zip(&more.planes)
            .for_each(|(plane, more)| plane.extend_from_slice(more));
    }

    pub fn drop_last(&mut self, seconds: f64) {
        let kept = self.frames().saturating_sub((seconds * f64::from(self.rate)).round() as usize);
        self.planes.iter_mut().for_each(|plane| plane.truncate(kept));
    }

    /// Empties the block for new audio, keeping its memory.
    pub fn reset(&mut self, rate: u32, channels: usize) {
        self.rate = rate;
        self.planes.resize_with(channels, Vec::new);
        self.planes.iter_mut().for_each(Vec::clear);
    }
}
