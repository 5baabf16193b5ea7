//! Takes recordings in: new ones, and better readings of those that are stored.

use std::collections::HashSet;

use super::recordings::{ContentHash, RecordingInfo, RecordingKey, RecordingRow};
use super::songs::SongRow;
use crate::error::{Error, Result};
use crate::fingerprint::{Chunk, Constellation, Frame};
use crate::store::buckets::Bucketer;
use crate::store::transaction::Writer;

/// Of the 290 or so peaks in a chunk, rounding alone may change this many between two readings.
const MOST_ROUNDED_PEAKS: usize = 6;

impl Writer<'_> {
    /// Stores and indexes those of the recordings whose content is new, or was stored from a lesser
    /// origin. The tracks that hold such a content keep their ids. Returns the contents whose stored
    /// audio or tags turned out to be wrong.
    pub fn add_recordings(
        &self,
        recordings: &[(RecordingInfo, Constellation)],
    ) -> Result<Vec<ContentHash>> {
        let (mut placed, mut corrected) = (Vec::new(), Vec::new());
        for (info, constellation) in recordings {
            match self.recording_with(info.hash)? {
                None => placed.push((self.insert_recording(info, constellation)?, constellation)),
                Some(old) if old.info.origin < info.origin => {
                    let info = with_edits_of(&old.info, info);
                    if self.has_same_audio(&old, &info, constellation)? {
                        self.update_recording(&info)?;
                        corrected.extend((tags(&info) != tags(&old.info)).then_some(info.hash));
                    } else {
                        let start = self.replace_recording(&old, &info, constellation)?;
                        placed.push((start, constellation));
                        corrected.push(info.hash);
                    }
                }
                Some(_) => {}
            }
        }
        self.insert_constellations(&placed)?;
        let mut bucketer = Bucketer::new(self)?;
        placed
            .iter()
            .try_for_each(|(start, constellation)| bucketer.add(*start, constellation.peaks()))?;
        bucketer.flush().map(|()| corrected)
    }

    fn has_same_audio(
        &self,
        old: &RecordingRow,
        info: &RecordingInfo,
        new: &Constellation,
    ) -> Result<bool> {
        let key = RecordingKey(old.start.0.cast_signed());
        let stored = Error::catch_damage(self.checked_constellation(key))?;
        Ok(old.info.length == info.length && stored.is_ok_and(|(_, old)| are_alike(&old, new)))
    }
}

/// Compared chunk by chunk, so that a short wrong stretch of a long recording counts.
fn are_alike(a: &Constellation, b: &Constellation) -> bool {
    let cells = |chunk: &Chunk| -> HashSet<_> {
        chunk.peaks(Frame(0)).map(|peak| (peak.frame, peak.bin)).collect()
    };
    let is_alike = |(a, b): (&Chunk, &Chunk)| {
        a == b || cells(a).symmetric_difference(&cells(b)).count() <= MOST_ROUNDED_PEAKS
    };
    a.chunks().len() == b.chunks().len() && a.chunks().iter().zip(b.chunks()).all(is_alike)
}

fn tags(info: &RecordingInfo) -> ([&Option<String>; 3], &[SongRow]) {
    ([&info.title, &info.artist, &info.album], &info.songs)
}

fn with_edits_of(old: &RecordingInfo, new: &RecordingInfo) -> RecordingInfo {
    let choose = |old: &Option<String>, new: &Option<String>| {
        better_tag(old.as_deref(), new.as_deref()).map(str::to_owned)
    };
    RecordingInfo {
        title: choose(&old.title, &new.title),
        artist: choose(&old.artist, &new.artist),
        album: choose(&old.album, &new.album),
        ..new.clone()
    }
}

/// Older readers missed tags, or all but one value of a list. Any other difference is taken for the
/// owner's edit, and stays.
fn better_tag<'a>(old: Option<&'a str>, new: Option<&'a str>) -> Option<&'a str> {
    let (Some(stored), Some(read)) = (old, new) else { return old.or(new) };
    let separators = [';', ',', '/'];
    let is_first =
        read.strip_prefix(stored).is_some_and(|rest| rest.trim().starts_with(separators));
    let is_last = read.strip_suffix(stored).is_some_and(|rest| rest.trim().ends_with(separators));
    if is_first || is_last { new } else { old }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::{Bin, Peak, Rank};

    #[test]
    fn a_new_reading_completes_tags_and_keeps_edits() {
        assert_eq!(better_tag(None, Some("Read")), Some("Read"));
        assert_eq!(better_tag(Some("Alpha"), Some("Alpha; Omega")), Some("Alpha; Omega"));
        assert_eq!(better_tag(Some("Omega"), Some("Alpha, Omega")), Some("Alpha, Omega"));
        assert_eq!(better_tag(Some("Song"), Some("Song (Remastered)")), Some("Song"));
        assert_eq!(better_tag(Some("Typed in"), None), Some("Typed in"));
    }

    #[test]
    fn one_wrong_second_in_an_hour_is_other_audio_and_scattered_peaks_are_not() {
        let hour = |is_moved: fn(u32) -> bool| -> Constellation {
            let bin = |frame| Bin(if is_moved(frame) { 200 } else { 100 });
            let peak = |frame| Peak { frame: Frame(frame), bin: bin(frame), rank: Rank(0) };
            (0..112_500).map(peak).collect()
        };
        assert!(are_alike(&hour(|_| false), &hour(|frame| frame % 200 == 0)));
        assert!(!are_alike(&hour(|_| false), &hour(|frame| (5_000..5_031).contains(&frame))));
    }
}
