//! Why a sketch could not be made or compared.

use super::Seed;

/// Why a sketch could not be made or compared.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SketchError {
    /// A parameter lies outside the range in which the mathematics holds.
    #[error("{name} must be {range}, but is {value}")]
    OutOfRange {
        /// The parameter.
        name: &'static str,
        /// The values that it may take.
        range: &'static str,
        /// The value that it was given.
        value: f64,
    },
    /// The sketches were made by different hash functions.
    #[error("sketches of different seeds ({} and {}) cannot be compared", .0.0, .1.0)]
    DifferentSeeds(Seed, Seed),
    /// The sketches hold different numbers of hashes.
    #[error("sketches of different sizes ({0} and {1} hashes) cannot be compared")]
    DifferentSizes(usize, usize),
    /// The sketches differ in scheme (weighted or not), bits a hash, or input dimension.
    #[error("sketches of different kinds ({0} and {1}) cannot be compared")]
    DifferentKinds(String, String),
    /// A vector or a stored sketch does not have the length that its hasher was made for.
    #[error("expected {expected} {unit}, but found {found}")]
    WrongLength {
        /// What was counted.
        unit: &'static str,
        /// The right length.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A sketch is too short to fill every band.
    #[error("the bands need a sketch of {needed} hashes, but this one has {found}")]
    TooFewHashes {
        /// The hashes in all bands.
        needed: usize,
        /// The hashes in the sketch.
        found: usize,
    },
    /// No rows and tables meet the error bounds.
    #[error("no banding meets these bounds: {0}")]
    Unattainable(&'static str),
}

/// Passes `value` on if `holds`, and otherwise names the `range` that it is outside of.
pub(super) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    range: &'static str,
) -> Result<f64, SketchError> {
    if holds { Ok(value) } else { Err(SketchError::OutOfRange { name, range, value }) }
}

/// Passes on a value in the open interval (0, 1).
pub(super) fn proper_fraction(name: &'static str, value: f64) -> Result<f64, SketchError> {
    require(name, value, 0.0 < value && value < 1.0, "above 0 and below 1")
}

pub(super) fn require_some(name: &'static str, count: usize) -> Result<(), SketchError> {
    require(name, count as f64, count > 0, "at least 1").map(drop)
}

pub(super) fn require_length(
    unit: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), SketchError> {
    if found == expected { Ok(()) } else { Err(SketchError::WrongLength { unit, expected, found }) }
}
