//! Which cue sheet of a folder describes which of its files.
//!
//! A FILE line often names the WAV file that was ripped, and not the one that was kept, so it is taken
//! loosely. Where that leaves doubt, a warning says so.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::indexable::{is_indexable, is_shadow};
use super::small_file;
use crate::audio::Chapter;
use crate::audio::cue::{self, CueError, CueFile};
use crate::library::catalog::song::count_fitting;
use crate::store::SongRow;

/// What a sheet says of one file.
#[derive(Clone)]
pub struct Claim {
    sheet: PathBuf,
    chapters: Vec<Chapter>,
    /// The lower, the better.
    doubt: Doubt,
}

impl Claim {
    /// The songs, for audio that lasts `seconds`, or else why the sheet cannot be of that audio.
    pub fn songs(&self, seconds: f64) -> Result<Vec<SongRow>, String> {
        let count = count_fitting(&self.chapters, seconds).map_err(|cause| {
            format!("the cue sheet \"{}\" is not used: {cause}", shown(&self.sheet))
        })?;
        Ok(self.chapters[..count].iter().cloned().map(Into::into).collect())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Doubt {
    /// The FILE line does not have the file's name, even in another letter case or with another extension.
    is_unnamed: bool,
    /// It does not have exactly that name.
    is_inexact: bool,
    /// The sheet is not named after the file.
    is_stranger: bool,
}

/// The sheets of one folder.
#[derive(Default)]
pub struct Sheets {
    claims: HashMap<PathBuf, Claim>,
    /// Whether some sheet could not be read, so that a file with no claim may yet have one.
    pub is_incomplete: bool,
    /// Each with the sheet or the audio file that it is about.
    pub warnings: Vec<(PathBuf, String)>,
}

impl Sheets {
    pub fn read(folder: &Path, mut is_wanted: impl FnMut(&Path) -> bool) -> Self {
        let Ok((sheets, others)) = list(folder) else {
            return Self { is_incomplete: true, ..Self::default() };
        };
        let (mut found, mut claims) = (Self::default(), BTreeMap::<&Path, Vec<Claim>>::new());
        for sheet in sheets.iter().filter(|sheet| is_wanted(sheet)) {
            let is_of_audio = |file: &PathBuf| is_named_after(sheet, file) && is_indexable(file);
            let bytes = small_file::read(sheet).inspect_err(|_| found.is_incomplete = true);
            let cause = match bytes.map(|bytes| cue::parse(&bytes)) {
                Ok(Ok(files)) => {
                    for (file, claim) in found.claims_of(sheet, &files, &others) {
                        claims.entry(file).or_default().push(claim);
                    }
                    continue;
                }
                // The image of a data disc has such a sheet.
                Ok(Err(CueError::NoTracks)) if !others.iter().any(is_of_audio) => continue,
                Ok(Err(cause)) => cause.to_string(),
                Err(cause) => cause.to_string(),
            };
            found.warn(sheet, format!("the cue sheet is not used: {cause}"));
        }
        claims.into_iter().for_each(|(file, claims)| found.choose(file, claims));
        found
    }

    pub fn of(&self, file: &Path) -> Option<&Claim> {
        self.claims.get(file)
    }

    fn warn(&mut self, path: &Path, message: String) {
        self.warnings.push((path.to_owned(), message));
    }

    fn claims_of<'a>(
        &mut self,
        sheet: &Path,
        files: &[CueFile],
        others: &'a [PathBuf],
    ) -> Vec<(&'a Path, Claim)> {
        let audio = |fits: &dyn Fn(&Path) -> bool| -> Vec<&'a Path> {
            others.iter().map(PathBuf::as_path).filter(|it| fits(it) && is_indexable(it)).collect()
        };
        let namesakes = audio(&|file| is_named_after(sheet, file));
        let mut claims = Vec::new();
        for CueFile { name, chapters } in files {
            let spellings = [name.to_lowercase(), stem(Path::new(name))];
            let named = audio(&|file| {
                spellings.contains(&stem(file)) || spellings[0] == lower(file.file_name())
            });
            let is_unnamed = named.is_empty();
            let meant = if is_unnamed && files.len() == 1 { &namesakes } else { &named };
            // A sheet for files of one song each adds little to their tags, and is often stale.
            if chapters.len() > 1 && meant.is_empty() {
                let cause = format!("no audio file beside it is named like \"{name}\"");
                self.warn(sheet, format!("its songs are not used: {cause}"));
            } else if let ([_], [namesake, ..]) = (files, &namesakes[..])
                && !meant.contains(namesake)
            {
                let message = format!("it is named after \"{}\"", shown(namesake));
                self.warn(
                    sheet,
                    format!("{message}, but is used for \"{name}\", as its FILE line says"),
                );
            }
            claims.extend(meant.iter().map(|file| {
                let is_inexact = file.file_name() != Some(OsStr::new(name));
                let doubt =
                    Doubt { is_unnamed, is_inexact, is_stranger: !namesakes.contains(file) };
                (*file, Claim { sheet: sheet.to_owned(), chapters: chapters.clone(), doubt })
            }));
        }
        claims
    }

    fn choose(&mut self, file: &Path, mut claims: Vec<Claim>) {
        claims.sort_by_key(|claim| claim.doubt);
        let Some((best, rest)) = claims.split_first() else { return };
        let rival = rest.iter().find(|other| other.chapters != best.chapters);
        let is_clear = rival.is_none_or(|rival| best.doubt < rival.doubt);
        if let Some(rival) = rival.filter(|it| it.chapters.len().max(best.chapters.len()) > 1) {
            let outcome = if is_clear { "the first is used" } else { "neither is used" };
            let [best, rival] = [best, rival].map(|claim| shown(&claim.sheet));
            self.warn(file, format!("the cue sheets \"{best}\" and \"{rival}\" differ; {outcome}"));
        }
        self.claims.extend(is_clear.then(|| (file.to_owned(), best.clone())));
    }
}

/// A folder's sheets, and its other entries, each in order.
fn list(folder: &Path) -> io::Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
    entries.retain(|entry| !is_shadow(entry));
    entries.sort();
    Ok(entries.into_iter().partition(|entry| lower(entry.extension()) == "cue" && !entry.is_dir()))
}

/// As `album.cue` and `album.flac.cue` are after `album.flac`.
pub fn is_named_after(sheet: &Path, file: &Path) -> bool {
    [stem(file), lower(file.file_name())].contains(&stem(sheet))
}

fn stem(path: &Path) -> String {
    lower(path.file_stem())
}

/// With plain spaces, as a sheet is read.
fn lower(name: Option<&OsStr>) -> String {
    name.unwrap_or_default().to_string_lossy().to_lowercase().replace('\u{a0}', " ")
}

fn shown(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
