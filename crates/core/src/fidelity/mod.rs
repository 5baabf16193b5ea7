//! Whether one file, the *keeper*, has all the sound of another, the *copy*.
//!
//! Both are read once, side by side, at the copy's rate and in every channel. A lossless copy must have
//! the keeper's samples. A lossy one may differ from them only as its codec explains.
//!
//! | Question | Module |
//! |---|---|
//! | Which sample of the keeper goes with this one of the copy? | `lag` |
//! | Are the samples the same, but for gain and rounding? | `exact` |
//! | Has the keeper a click, or flattened peaks? | `peaks` |
//! | What do the two share at each time and frequency? | `spectra` |
//! | Does one passage differ more than those around it? | `passages` |
//! | Does a band or a channel differ throughout? | `totals` |
//! | Has the keeper a steady tone of its own? | `hum` |
//! | Is the difference as large as the copy's bit rate leads one to expect? | `lossy` |

mod exact;
mod hum;
mod lag;
mod lossy;
mod passages;
mod peaks;
mod spectra;
mod stream;
mod sums;
#[cfg(test)]
mod tests;
mod totals;

pub use exact::{Samples, compare_samples};
pub use lag::find_lag;
pub use lossy::{Difference, LossyCodec, LossyEvidence};
pub use stream::{Block, Stream};
