//! Puts recordings of one event on one clock.

mod clock;
mod link;
mod waveform;

use std::ffi::OsString;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::library::follow::{Pair, Recording};
use crate::library::identify::identification::rounded;
use crate::library::identify::options::MatchOptions;
use clock::Clock;
use link::Link;

const MILLION: f64 = 1e6;
/// ffmpeg's filters that stretch audio to keep to its time stamps, and that pad or cut its start. As
/// one filter, they cut it wrongly.
const FOLLOW_STAMPS: &str = "aresample=async=200:min_comp=0.0001:comp_duration=0.25";
const FROM_TIME_ZERO: &str = "aresample=async=1:first_pts=0";

/// Where a recording lies in the first one's time. Its second `t` is the first one's
/// `offset + t * (1 + drift_ppm / 1e6)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Placement {
    /// The time in the first recording at this one's first sample. Negative if this starts earlier.
    pub offset: f64,
    /// By how many millionths it plays faster than the first. 0 if no drift could be told.
    pub drift_ppm: f64,
    /// Whether the waveforms gave it, to a millisecond. The fingerprints alone give about 50 ms.
    pub refined: bool,
    /// The number of the recording that it was found in, counted from 0. The first is in itself.
    pub through: usize,
}

/// Places each of `recordings` in the time of the first: directly, or through others that overlap it.
/// One that overlaps none of those that are placed gets `None`. `progress` is told the share that is done.
///
/// Of the options, only the least confidence, the effort and the interrupt are used.
///
/// ```
/// use earmark::{MatchOptions, Recording};
///
/// let files = ["music/paper-lanterns", "clips/noisy", "clips/unknown"];
/// let recordings = files.map(|name| Recording::open(format!("samples/{name}.wav")));
/// let recordings = recordings.into_iter().collect::<Result<Vec<_>, _>>()?;
/// let placements = earmark::align(&recordings, &MatchOptions::default(), |_| {})?;
/// assert!(placements[1].as_ref().is_some_and(|it| it.refined) && placements[2].is_none());
/// # Ok::<(), earmark::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`compare`](crate::compare).
pub fn align(
    recordings: &[Recording],
    options: &MatchOptions,
    progress: impl Fn(f64),
) -> Result<Vec<Option<Placement>>> {
    let options = &MatchOptions { max_warp: 0.0, ..options.clone() };
    options.criteria(1)?;
    let count = recordings.len();
    let mut placements = vec![None; count];
    // For each that is not placed, its best link so far and the recording that it leads to.
    let mut links: Vec<Option<(Link, usize)>> = recordings.iter().map(|_| None).collect();
    let mut clocks = vec![Clock::SAME; count];
    let mut newest: Vec<usize> = (0..count.min(1)).collect();
    placements.iter_mut().take(1).for_each(|it| *it = Some(Placement::of(Clock::SAME, true, 0)));
    while !newest.is_empty() {
        for (a, b) in newest.iter().flat_map(|a| (0..count).map(|b| (*a, b))) {
            let is_settled = |at: usize| {
                placements[at].is_some() || links[at].as_ref().is_some_and(|it| it.0.is_sure())
            };
            if is_settled(b) {
                continue;
            }
            let settled = (1..count).filter(|at| is_settled(*at)).count() as f64;
            let report = |done: f64| progress((settled + done) / (count - 1) as f64);
            let link = Link::find(Pair { a: &recordings[a], b: &recordings[b] }, options, &report)?;
            if link.as_ref().map(Link::merit) > links[b].as_ref().map(|it| it.0.merit()) {
                links[b] = link.zip(Some(a));
            }
        }
        newest = next_to_place(&links);
        for at in &newest {
            let Some((link, through)) = links[*at].take() else { continue };
            let is_refined = placements[through].as_ref().is_some_and(|it| it.refined);
            clocks[*at] = link.clock.then(clocks[through]);
            placements[*at] =
                Some(Placement::of(clocks[*at], is_refined && link.is_refined, through));
        }
    }
    Ok(placements)
}

/// Those with a sure link, or else the one with the best. The others may yet find a better one.
fn next_to_place(links: &[Option<(Link, usize)>]) -> Vec<usize> {
    let linked = || links.iter().enumerate().filter_map(|(at, it)| Some((at, &it.as_ref()?.0)));
    let sure: Vec<usize> = linked().filter(|(_, link)| link.is_sure()).map(|it| it.0).collect();
    let best =
        linked().reduce(|best, next| if next.1.merit() > best.1.merit() { next } else { best });
    if sure.is_empty() { best.map(|it| it.0).into_iter().collect() } else { sure }
}

impl Placement {
    fn of(clock: Clock, refined: bool, through: usize) -> Self {
        let drift_ppm = rounded((clock.tempo - 1.0) * MILLION, 2);
        Self { offset: rounded(clock.offset, 5), drift_ppm, refined, through }
    }

    /// The arguments with which ffmpeg reads `file` in the first recording's time. What comes before
    /// that one's start is cut, and a later start is filled with silence. The caller adds the output.
    ///
    /// ```
    /// # let recordings = [earmark::Recording::open("samples/clips/noisy.wav")?];
    /// # let placements = earmark::align(&recordings, &Default::default(), |_| {})?;
    /// # let placement = placements[0].as_ref().expect("the first is placed");
    /// let mut ffmpeg = std::process::Command::new("ffmpeg");
    /// ffmpeg.args(placement.ffmpeg_arguments("camera 2.mp4")).arg("aligned.mp4");
    /// # Ok::<(), earmark::Error>(())
    /// ```
    pub fn ffmpeg_arguments(&self, file: impl AsRef<Path>) -> Vec<OsString> {
        let (file, tempo) = (file.as_ref(), 1.0 + self.drift_ppm / MILLION);
        // With a folder in front, no name can pass for an option or for a protocol's URL.
        let name = file.to_string_lossy();
        let is_plain = file.is_absolute() || !(name.starts_with('-') || name.contains(':'));
        let file = if is_plain { file.to_owned() } else { Path::new(".").join(file) };
        let offset = format!("{:.5}", self.offset / tempo);
        let mut arguments = vec!["-itsoffset".into(), offset.into(), "-i".into(), file.into()];
        let filters = match self.drift_ppm {
            0.0 => format!("-af {FROM_TIME_ZERO}"),
            _ => format!(
                "-af asetpts=PTS*{tempo:.8},{FOLLOW_STAMPS},{FROM_TIME_ZERO} -vf setpts=PTS*{tempo:.8}"
            ),
        };
        arguments.extend(filters.split(' ').map(OsString::from));
        arguments
    }
}
