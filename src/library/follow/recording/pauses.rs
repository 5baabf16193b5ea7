//! Which frames of a recording are pauses. Their peaks are those of hiss, which no copy keeps.

use crate::fingerprint::settings::HOP;

/// A pause is 30 dB below the level that a tenth of the recording reaches...
const PAUSE_SHARE: f32 = 1e-3;
/// ...and so are this many frames on each side, which its spectrum takes in.
const REACH_FRAMES: usize = 2;

/// The energy in each frame so far.
#[derive(Default)]
pub struct Energies {
    frames: Vec<f32>,
    samples: usize,
}

impl Energies {
    pub fn push(&mut self, samples: &[f32]) {
        let energy = |samples: &[f32]| samples.iter().map(|sample| sample * sample).sum::<f32>();
        let room = self.frames.len() * HOP - self.samples;
        let (first, rest) = samples.split_at(room.min(samples.len()));
        self.frames.last_mut().into_iter().for_each(|last| *last += energy(first));
        self.frames.extend(rest.chunks(HOP).map(energy));
        self.samples += samples.len();
    }

    /// For each frame, whether it is a pause.
    pub fn pauses(&self) -> Vec<bool> {
        let mut sorted = self.frames.clone();
        let loud = match sorted.len() {
            0 => 0.0,
            count => *sorted.select_nth_unstable_by(count * 9 / 10, f32::total_cmp).1,
        };
        let is_pause = |frame: usize| {
            let near = frame.saturating_sub(REACH_FRAMES)..sorted.len().min(frame + REACH_FRAMES);
            self.frames[near].iter().all(|energy| *energy <= PAUSE_SHARE * loud)
        };
        (0..sorted.len()).map(is_pause).collect()
    }
}
