//! Follows music that has moved, without reading it.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::library::catalog::track::lossy;
use crate::library::files::metadata::{mount_depth, stamp_of};
use crate::library::files::walk::{spellings, stored_form};
use crate::store::{Annotation, FileRow, MergePolicy, MountDepth, Writer};

/// How to relocate. Start from [`RelocateOptions::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RelocateOptions {
    /// Whether to move the tracks even if some of their files are not at the new place.
    pub force: bool,
    /// Once raised, the check ends with [`Error::Interrupted`], and nothing is changed.
    pub interrupt: Interrupt,
}

/// What [`Library::relocate`] found and did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Relocation {
    /// How many tracks were at or under the old path.
    pub tracks: usize,
    /// How many were given their new paths: all, or none.
    pub moved: usize,
    /// The files that are not at the new place as they were indexed.
    pub missing: Vec<MissingFile>,
}

/// A file that is not where [`Library::relocate`] looked for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MissingFile {
    /// Where it should be.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// What is wrong there.
    pub cause: String,
}

struct Move {
    file: FileRow,
    to: PathBuf,
    /// Where its drive is taken to be mounted, if the file is not there to say.
    mount: MountDepth,
}

impl Library {
    /// Gives the tracks at and under `old`, which need not exist, the same places under `new`. They keep
    /// their ids, tags and songs. No audio is read.
    ///
    /// First each file must be found there, with the size that it had. If one is not,
    /// [`missing`](Relocation::missing) names it, and nothing is moved unless the options force it.
    /// `progress` is told the share of the files that has been checked.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (old, new) = (folder.path().join("old.wav"), folder.path().join("new.wav"));
    /// # std::fs::copy("samples/music/night-ferry.wav", &old)?;
    /// # let library = earmark::Library::in_memory()?;
    /// library.index(&[&old], &Default::default(), |_| {})?;
    /// std::fs::rename(&old, &new)?;
    /// assert_eq!(library.relocate(&old, &new, &Default::default(), |_| {})?.moved, 1);
    /// assert!(library.track_at(&new)?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if there is no track at or under `old`, or both are one path.
    /// [`Error::File`] for an empty path, [`Error::Interrupted`], and [those of a write](Library#errors).
    pub fn relocate(
        &self,
        old: impl AsRef<Path>,
        new: impl AsRef<Path>,
        options: &RelocateOptions,
        mut progress: impl FnMut(f64),
    ) -> Result<Relocation> {
        let mut moves = self.moves(old.as_ref(), &stored_form(new.as_ref())?)?;
        let mut relocation = Relocation { tracks: moves.len(), ..Relocation::default() };
        let mut mounts = HashMap::new();
        for (done, Move { file, to, mount }) in moves.iter_mut().enumerate() {
            options.interrupt.check()?;
            progress(done as f64 / relocation.tracks as f64);
            let folder = to.parent().map(Path::to_owned);
            match check(file, to) {
                Ok(()) => *mount = *mounts.entry(folder).or_insert_with(|| mount_depth(to)),
                Err(cause) => relocation.missing.push(MissingFile { path: to.clone(), cause }),
            }
        }
        relocation.missing.sort_by(|a, b| a.path.cmp(&b.path));
        if relocation.missing.is_empty() || options.force {
            relocation.moved = self.pool.write_or_stop(&options.interrupt, |writer| {
                moves.iter().map(|it| it.apply(writer).map(usize::from)).sum()
            })?;
            self.finish_change(MergePolicy::Final, &Interrupt::default())?;
        }
        Ok(relocation)
    }

    /// In such an order that no track moves to where another has yet to leave.
    fn moves(&self, old: &Path, new: &Path) -> Result<Vec<Move>> {
        let refusal = |cause| Err(Error::InvalidOption(format!("{}: {cause}", old.display())));
        // A link may have been left at the old place, which then resolves to the new one.
        let mut places = spellings(old)?;
        places.retain(|place| place != new);
        if places.is_empty() {
            return refusal("the old and the new place are the same");
        }
        for place in places {
            let mut files = self.pool.read(|reader| reader.files_at(&place))?;
            if new.starts_with(&place) {
                files.sort_by_key(|file| Reverse(file.path.iter().count()));
            } else {
                files.sort_by_key(|file| file.path.iter().count());
            }
            let depth = place.iter().count();
            let moved =
                |path: &Path| -> PathBuf { new.iter().chain(path.iter().skip(depth)).collect() };
            let new_mount = mount_depth(&new.join("any file"));
            let move_of = |file: FileRow| {
                // A drive that was mounted within the old place may be away from the new one.
                let drive = file.mount.folder_of(&file.path);
                let is_within = drive.iter().count() > depth;
                let mount = if is_within { MountDepth::of(&moved(drive)) } else { new_mount };
                Move { to: moved(&file.path), mount, file }
            };
            if !files.is_empty() {
                return Ok(files.into_iter().map(move_of).collect());
            }
        }
        refusal("the library has no track there; `earmark list` shows where its tracks are")
    }
}

fn check(file: &FileRow, at: &Path) -> Result<(), String> {
    match stamp_of(at) {
        Ok(found) if found.bytes == file.stamp.bytes => Ok(()),
        Ok(found) => Err(format!("it has {} bytes, and had {}", found.bytes, file.stamp.bytes)),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Err("it is not there".to_owned()),
        Err(cause) => Err(cause.to_string()),
    }
}

impl Move {
    /// The track keeps its old time, so that `index` checks the bytes of a file that has another.
    /// Returns false if another process has moved or removed it meanwhile.
    fn apply(&self, writer: &Writer) -> Result<bool> {
        let Some(file) = writer.file_named(&self.file.path)? else { return Ok(false) };
        // The new place may have been indexed already. That reading is the later one.
        let there = writer.file_named(&self.to)?;
        if let Some(there) = &there {
            writer.forget_file(there.id)?;
        }
        writer.move_file(file.id, &self.to)?;
        let read = there.as_ref().unwrap_or(&file);
        writer.put_file(&self.to, read.stamp, self.mount, read.recording.start)?;
        if let Some(there) = &there {
            writer.put_sheet(&self.to, &there.sheet)?;
            if file.annotation == Annotation::default() {
                writer.annotate(&self.to, &there.annotation)?;
            }
        }
        Ok(true)
    }
}
