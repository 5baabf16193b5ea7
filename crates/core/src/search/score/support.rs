//! The support for one alignment, peak by peak: what tells where a track starts and stops.

use super::excerpt::Excerpt;
use crate::search::index::{Index, Result};
use crate::search::warp::Alignment;
use crate::search::window::{Filter, Window};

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
    let excerpt = Excerpt::read(index, &[alignment], window.frames())?.pop().flatten();
    let peaks = excerpt.map(|excerpt| excerpt.placed(alignment)).unwrap_or_default();
    let mut filtered = between_bursts.then(|| window.view(Filter::Bursts).map().read(&peaks));
    let plain = window.plain().map().read(&peaks);
    Ok(plain
        .map(|(peak, contrast)| PeakSupport {
            frame: peak.frame as usize,
            weight: peak.weight,
            contrast,
            contrast_between_bursts: filtered.as_mut().and_then(Iterator::next).map(|(_, it)| it),
        })
        .collect())
}
