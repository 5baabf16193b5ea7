//! Which copies can be deleted with nothing lost. In any doubt, a file stays.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::Path;
use std::thread;

use super::levels::Levels;
use super::options::DuplicateOptions;
use super::presence::may_be_one_file;
use super::report::{CopyKind, Duplicate, DuplicateGroup};
use crate::error::Result;
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::store::TrackId;

/// A file of these kinds may have pictures or other audio tracks, which no copy of its sound has.
const VIDEO_EXTENSIONS: &str = "3g2 3gp 3gpp asf avi f4v flv m2ts m4v mka mkv mov mp4 mpeg mpg mts mxf \
    ogv ogx rm rmvb ts vob webm wmv wtv";
/// Bit rates that are this near count as equal.
const SAME_BIT_RATE: f64 = 1e3;
/// Later codecs do as well as MP3 with about this share of its bits.
const MP3_WORTH: f64 = 0.7;
/// A higher sample rate than this adds nothing that is heard.
const FULL_RATE: u32 = 44_100;

impl Library {
    /// Finds the [duplicates](Self::duplicates) that can all be deleted with no sound lost. The first
    /// track of each group stays, and the others can go. Nothing is changed.
    ///
    /// A file can go if the one that stays has the same bytes. Or else both are decoded, and the one
    /// that stays must be undamaged, have all its sound, and be at least as good. So an excerpt, another
    /// version and a video stay. `progress` is told the share of the groups that has been checked.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # for name in ["a.wav", "b.wav"] {
    /// #     std::fs::copy("samples/music/night-ferry.wav", folder.path().join(name))?;
    /// # }
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&[folder.path()], &Default::default(), |_| {})?;
    /// let groups = library.removable_copies(&Default::default(), |_| {})?;
    /// let [kept, copy] = &groups[0].tracks[..] else { panic!("there is one copy") };
    /// assert!(kept.track.path.ends_with("a.wav") && copy.track.path.ends_with("b.wav"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`duplicates`](Self::duplicates). A file that cannot be read stays, with its copies.
    pub fn removable_copies(
        &self,
        options: &DuplicateOptions,
        mut progress: impl FnMut(f64),
    ) -> Result<Vec<DuplicateGroup>> {
        let (groups, interrupt) = (self.duplicates(options)?, &options.interrupt);
        let (work, waiting) = crossbeam_channel::unbounded();
        groups.iter().for_each(|group| _ = work.send(group));
        drop(work);
        let (sender, results) = crossbeam_channel::unbounded();
        let mut removable = Vec::new();
        thread::scope(|scope| {
            let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
            for sender in std::iter::repeat_n(sender, cores) {
                let waiting = waiting.iter().take_while(|_| !interrupt.is_raised());
                scope.spawn(move || waiting.for_each(|it| _ = sender.send(sift(it, interrupt))));
            }
            for (done, sifted) in (1..).zip(results) {
                removable.extend(sifted);
                progress(f64::from(done) / groups.len() as f64);
            }
        });
        interrupt.check()?;
        removable.sort_by(|a, b| a.tracks[0].track.path.cmp(&b.tracks[0].track.path));
        Ok(removable)
    }
}

/// Gives each file that stays a group, of itself and the copies that it makes needless.
fn sift(group: &DuplicateGroup, interrupt: &Interrupt) -> Vec<DuplicateGroup> {
    let mut keepers: Vec<Keeper> = Vec::new();
    // For each file so far, the place of the one that stays for it.
    let mut kept_as: HashMap<TrackId, usize> = HashMap::new();
    for file in group.tracks.iter().filter(|file| file.on_disk) {
        let keeper = kept_as.get(&file.original).copied();
        let place = keeper.filter(|at| keepers[*at].stands_for(file, interrupt));
        match place {
            Some(at) => keepers[at].copies.push(file.clone()),
            None => keepers.push(Keeper { file, levels: None, copies: Vec::new() }),
        }
        kept_as.insert(file.track.id, place.unwrap_or(keepers.len() - 1));
    }
    keepers.into_iter().filter(|it| !it.copies.is_empty()).map(Keeper::into_group).collect()
}

struct Keeper<'a> {
    file: &'a Duplicate,
    /// Decoded when they are first needed.
    levels: Option<Result<Levels>>,
    copies: Vec<Duplicate>,
}

impl Keeper<'_> {
    /// `copy` was compared with this file, or with one that this stands for.
    fn stands_for(&mut self, copy: &Duplicate, interrupt: &Interrupt) -> bool {
        let (kept, other) = (&self.file.track, &copy.track);
        if may_be_one_file(&kept.path, &other.path) || other.songs.len() > kept.songs.len() {
            return false;
        }
        match copy.kind {
            CopyKind::Identical => true,
            CopyKind::Full
                if copy.original == kept.id
                    && is_as_good(self.file, copy)
                    && !may_be_video(&other.path) =>
            {
                let levels = self.levels.get_or_insert_with(|| Levels::of(&kept.path, interrupt));
                let (Ok(ours), Ok(theirs)) = (levels, Levels::of(&other.path, interrupt)) else {
                    return false;
                };
                !ours.is_damaged
                    && ours.info.channels >= theirs.info.channels
                    && ours.info.sample_rate >= theirs.info.sample_rate.min(FULL_RATE)
                    && ours.contains(&theirs, (copy.offset * FRAMES_PER_SECOND).round() as i64)
            }
            _ => false,
        }
    }

    fn into_group(self) -> DuplicateGroup {
        let mut kept = self.file.clone();
        if kept.kind != CopyKind::Reference {
            (kept.kind, kept.original) = (CopyKind::Reference, kept.track.id);
            (kept.similarity, kept.overlap, kept.offset) = (1.0, self.copies[0].overlap, 0.0);
        }
        DuplicateGroup { tracks: [kept].into_iter().chain(self.copies).collect() }
    }
}

fn is_as_good(kept: &Duplicate, copy: &Duplicate) -> bool {
    if kept.lossless != copy.lossless {
        return kept.lossless;
    }
    let worth = |file: &Duplicate| {
        let share = if file.format.starts_with("MP") { MP3_WORTH } else { 1.0 };
        share * file.audio_bit_rate.unwrap_or(file.bit_rate) as f64
    };
    worth(kept) + SAME_BIT_RATE >= worth(copy)
}

fn may_be_video(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    VIDEO_EXTENSIONS.split(' ').any(|known| extension.eq_ignore_ascii_case(known))
}
