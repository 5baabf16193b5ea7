//! What reads the whole database: to count it, to check it, and to mend it.

mod audit;
mod rebuild;
mod totals;

pub use audit::{Damage, DamagedPart};
pub use totals::Stats;
