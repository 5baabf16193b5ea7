//! Charts as PNG files: a [`Figure`] stacks [`Panel`]s, and each panel draws layers on two axes.
//!
//! ```text
//! let panel = Panel::new("Recall", Axis::linear("SNR (dB)", -12.0, 6.0), Axis::percent("found"))
//!     .line("pink noise", Color::BLUE, points);
//! let png = Figure::new("Accuracy").panel(panel).to_png()?;
//! ```

#![allow(missing_docs, reason = "internal to earmark")]

mod axis;
mod canvas;
mod color;
mod figure;
mod layer;
mod panel;

pub use axis::{Axis, clock};
pub use color::Color;
pub use figure::Figure;
pub use layer::{HeatMap, Marker, Rectangle};
pub use panel::Panel;

/// A place in a panel, as (x, y) in the units of its axes.
pub type Point = (f64, f64);
