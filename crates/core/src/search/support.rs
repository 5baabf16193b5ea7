//! The support for one alignment, peak by peak: what tells where a track starts and stops.

use super::excerpt::Excerpt;
use super::index::{Index, Result, peaks_in};
use super::warp::Alignment;
use super::window::Window;

/// One of a track's peaks, and how far a window stands out there, in standard deviations.
#[derive(Clone, Copy, Debug)]
pub struct PeakSupport {
    /// In the window.
    pub frame: usize,
    /// Near 1 for a strong peak, and less for a weak one.
    pub weight: f32,
    pub contrast: f32,
    /// The same, with the window's bursts turned down, if that was asked for.
    pub contrast_between_bursts: Option<f32>,
}

/// Lays the peaks that `alignment` puts under a window over it, as they are.
pub fn support(
    index: &dyn Index,
    window: &Window,
    alignment: Alignment,
    between_bursts: bool,
) -> Result<Vec<PeakSupport>> {
    let span = alignment.span(window.frames(), 1.0);
    let peaks = peaks_in(index, std::slice::from_ref(&span))?.concat();
    let marks = Excerpt { start: span.start, peaks }.marks(alignment);
    let mut calmed = between_bursts.then(|| window.calmed().field().read(&marks));
    let plain = window.plain().field().read(&marks);
    Ok(plain
        .map(|(mark, contrast)| PeakSupport {
            frame: mark.frame as usize,
            weight: mark.weight,
            contrast,
            contrast_between_bursts: calmed.as_mut().and_then(Iterator::next).map(|(_, it)| it),
        })
        .collect())
}
