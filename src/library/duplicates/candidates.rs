//! Which recordings are worth aligning: whole-track MinHash signatures, in banded LSH.

use super::landmarks::Landmark;
use crate::error::Result;
use crate::fingerprint::Frame;
use crate::sketch::{Banding, LshIndex, MinHasher, Seed};

const SEED: Seed = Seed(0x6475_706c_6963_6174);
/// A landmark needs three peaks to survive, so the landmarks of two copies are only about this
/// share as similar as their peaks.
const LANDMARK_SHARE: f64 = 0.3;
/// Copies of one size overlap by half at least, and so their landmarks are at least this similar.
const LEAST_OF_EQUALS: f64 = 0.05;
/// The chance of missing a pair that is just at the threshold.
const MISSES: f64 = 0.001;
const MOST_TABLES: usize = 2_500;
/// More bands than this only buy longer ones, which unrelated tracks are already too unlike to need.
const USUAL_TABLES: usize = 128;

/// Recordings go by the order in which they were added.
pub struct Candidates {
    hasher: MinHasher,
    index: LshIndex<u32>,
    landmark_counts: Vec<usize>,
    /// A pair whose signatures agree less than this met in a bucket by chance.
    least_estimate: f64,
    partners: Vec<Vec<usize>>,
}

impl Candidates {
    pub fn new(threshold: f64) -> Result<Self> {
        let near = threshold * LANDMARK_SHARE;
        let banding = Banding::within_tables(near, MISSES, USUAL_TABLES)
            .or_else(|_| Banding::within_tables(near, MISSES, MOST_TABLES))?;
        Ok(Self {
            hasher: MinHasher::new(banding.hashes(), SEED),
            index: LshIndex::new(banding),
            landmark_counts: Vec::new(),
            least_estimate: near / 4.0,
            partners: Vec::new(),
        })
    }

    pub fn add(&mut self, landmarks: &[(Landmark, Frame)]) -> Result<()> {
        let (signature, count) =
            (self.hasher.sketch(landmarks.iter().map(|(mark, _)| mark.0)), landmarks.len());
        let (own, mut partners) = (self.landmark_counts.len(), Vec::new());
        let banding = self.index.banding();
        for (other, tables) in self.index.collisions(&signature)? {
            // A pair shares each bucket with probability Jʳ, so no signature need be kept.
            let estimate =
                (tables as f64 / banding.tables() as f64).powf(1.0 / banding.rows() as f64);
            let (other, their_count) = (other as usize, self.landmark_counts[other as usize]);
            let sizes = count.min(their_count) as f64 / count.max(their_count) as f64;
            if estimate >= self.least_estimate.max(sizes * LEAST_OF_EQUALS) {
                partners.push(other);
                self.partners[other].push(own);
            }
        }
        self.index.insert(own as u32, &signature)?;
        self.landmark_counts.push(count);
        self.partners.push(partners);
        Ok(())
    }

    /// For each recording, those that may be copies of it.
    pub fn into_partners(self) -> Vec<Vec<usize>> {
        self.partners
    }
}
