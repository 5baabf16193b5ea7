//! Banding, which sharpens a hash's chance of agreement into an S-curve.

use super::error::require;
use super::random::hash;
use super::{Signature, SketchError};

pub(super) const MOST_ROWS: usize = 1 << 10;
pub(super) const MOST_TABLES: usize = 1 << 16;

/// t tables, each keyed by a band of r hashes. Items that share any key are candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Banding {
    rows: usize,
    tables: usize,
}

impl Banding {
    /// Bands of r `rows` (1 to 1,024) in t `tables` (1 to 65,536).
    pub fn new(rows: usize, tables: usize) -> Result<Self, SketchError> {
        require("rows", rows as f64, (1..=MOST_ROWS).contains(&rows), "from 1 to 1024")?;
        require("tables", tables as f64, (1..=MOST_TABLES).contains(&tables), "from 1 to 65536")?;
        Ok(Self { rows, tables })
    }

    /// r, the hashes in a band.
    pub fn rows(self) -> usize {
        self.rows
    }

    /// t, the number of tables.
    pub fn tables(self) -> usize {
        self.tables
    }

    /// rt, the hashes that a sketch needs.
    pub fn hashes(self) -> usize {
        self.rows * self.tables
    }

    /// The S-curve 1 − (1 − pʳ)ᵗ: the chance that two items become candidates, if each of their
    /// hashes agrees with probability `p`.
    pub fn probability(self, p: f64) -> f64 {
        // Written out plainly, the subtractions would round a small pʳ away.
        -(self.tables as f64 * (-p.powi(self.rows as i32)).ln_1p()).exp_m1()
    }

    /// The p at which the S-curve passes ½.
    pub fn threshold(self) -> f64 {
        (1.0 - 0.5f64.powf(1.0 / self.tables as f64)).powf(1.0 / self.rows as f64)
    }

    /// The sketch's key in each table, made from its first rt hashes. Fails if it has fewer.
    ///
    /// Keys may be stored. They depend on the table's number, so one column can hold all tables.
    /// An empty set has no keys, and so is nobody's candidate.
    pub fn keys(self, sketch: &impl Signature) -> Result<Vec<u64>, SketchError> {
        sketch.family().ensure_at_least(self.hashes())?;
        if sketch.is_blank() {
            return Ok(Vec::new());
        }
        let key = |table: usize| {
            let band = table * self.rows..(table + 1) * self.rows;
            band.fold(hash(0, table as u64 + 1), |key, row| hash(key, sketch.hash(row).into()))
        };
        Ok((0..self.tables).map(key).collect())
    }
}
