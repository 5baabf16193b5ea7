//! Which of a folder's cue sheets describes which file. Where that is in doubt, a warning says so.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::listing::{Listing, folded, is_named_after};
use crate::audio::Chapter;
use crate::audio::cue::{self, CueError, CueFile};
use crate::library::catalog::song::count_fitting;
use crate::library::files::names::normalised;
use crate::library::ingest::index::sidecar;
use crate::store::SongRow;

/// What a sheet says of one file.
#[derive(Clone)]
pub struct Candidate {
    sheet: PathBuf,
    chapters: Vec<Chapter>,
    /// The lower, the better.
    mismatch: Mismatch,
}

impl Candidate {
    /// The songs, for audio that lasts `seconds`, or else why the sheet cannot be of that audio.
    pub fn songs(&self, seconds: f64) -> Result<Vec<SongRow>, String> {
        let count = count_fitting(&self.chapters, seconds).map_err(|cause| {
            format!("the cue sheet \"{}\" is not used: {cause}", shown(&self.sheet))
        })?;
        Ok(self.chapters[..count].iter().cloned().map(Into::into).collect())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Mismatch {
    /// The FILE line does not have the file's name, even in another letter case or with another extension.
    is_unnamed: bool,
    /// It does not have exactly that name.
    is_inexact: bool,
    /// The sheet is not named after the file.
    is_named_otherwise: bool,
    /// The FILE line has folders, and the last is not the file's.
    is_elsewhere: bool,
}

/// The sheets of one folder.
#[derive(Default)]
pub struct Sheets {
    candidates: HashMap<PathBuf, Candidate>,
    /// With either of these, a file that has no candidate may yet have a sheet.
    pub is_unlisted: bool,
    pub has_unread_sheet: bool,
    /// Each with the sheet or the audio file that it is about.
    pub warnings: Vec<(PathBuf, String)>,
}

impl Sheets {
    pub fn read(folder: &Path, mut is_wanted: impl FnMut(&Path) -> bool) -> Self {
        let Ok(listing) = Listing::of(folder) else {
            return Self { is_unlisted: true, ..Self::default() };
        };
        let (mut found, mut candidates) =
            (Self::default(), BTreeMap::<PathBuf, Vec<Candidate>>::new());
        for sheet in listing.sheets.iter().filter(|sheet| is_wanted(sheet)) {
            let bytes = sidecar::read(sheet).inspect_err(|_| found.has_unread_sheet = true);
            let cause = match bytes.map(|bytes| cue::parse(&bytes)) {
                Ok(Ok(files)) => {
                    for (file, candidate) in found.candidates_of(sheet, &files, &listing) {
                        candidates.entry(file).or_default().push(candidate);
                    }
                    continue;
                }
                // The image of a data disc has such a sheet.
                Ok(Err(CueError::NoTracks)) if listing.namesakes(sheet).is_empty() => continue,
                Ok(Err(cause)) => cause.to_string(),
                Err(cause) => cause.to_string(),
            };
            found.warn(sheet, format!("the cue sheet is not used: {cause}"));
        }
        candidates.into_iter().for_each(|(file, candidates)| found.choose(&file, candidates));
        found
    }

    pub fn of(&self, file: &Path) -> Option<&Candidate> {
        self.candidates.get(file)
    }

    fn warn(&mut self, path: &Path, message: String) {
        self.warnings.push((path.to_owned(), message));
    }

    fn candidates_of(
        &mut self,
        sheet: &Path,
        files: &[CueFile],
        listing: &Listing,
    ) -> Vec<(PathBuf, Candidate)> {
        let (namesakes, is_alone) = (listing.namesakes(sheet), files.len() == 1);
        let mut candidates = Vec::new();
        for CueFile { folders, name, chapters } in files {
            let mut named = listing.named_below(folders, name);
            if named.is_empty() || is_alone {
                named.extend(listing.named(name));
            }
            if named.is_empty() && namesakes.is_empty() {
                // As `CD1.cue` lies next to the folder `CD1`.
                named = listing.named_below(&[folded(sheet.file_stem())], name);
            }
            let is_unnamed = named.is_empty();
            let meant = if is_unnamed && is_alone { &namesakes } else { &named };
            // A sheet for files of one song each adds little to their tags, and is often stale.
            if chapters.len() > 1 && meant.is_empty() {
                let cause = format!("no audio file in its folder is named like \"{name}\"");
                self.warn(sheet, format!("its songs are not used: {cause}"));
            } else if is_alone
                && let Some(namesake) = namesakes.first().filter(|it| !meant.contains(it))
            {
                let message = format!("it is named after \"{}\"", shown(namesake));
                self.warn(
                    sheet,
                    format!("{message}, but is used for \"{name}\", as its FILE line says"),
                );
            }
            candidates.extend(meant.iter().map(|file| {
                let folder = folded(file.parent().and_then(Path::file_name));
                let mismatch = Mismatch {
                    is_unnamed,
                    is_inexact: file.file_name().map(normalised) != Some(normalised(name)),
                    is_named_otherwise: !is_named_after(sheet, file),
                    is_elsewhere: folders
                        .last()
                        .is_some_and(|it| folded(Some(it.as_ref())) != folder),
                };
                (
                    file.clone(),
                    Candidate { sheet: sheet.to_owned(), chapters: chapters.clone(), mismatch },
                )
            }));
        }
        candidates
    }

    fn choose(&mut self, file: &Path, mut candidates: Vec<Candidate>) {
        candidates.sort_by_key(|candidate| candidate.mismatch);
        let Some((best, rest)) = candidates.split_first() else { return };
        let second = rest.iter().find(|other| other.chapters != best.chapters);
        let is_clear = second.is_none_or(|second| best.mismatch < second.mismatch);
        if let Some(second) = second.filter(|it| it.chapters.len().max(best.chapters.len()) > 1)
            && !(is_clear && second.sheet == best.sheet)
        {
            let outcome = if is_clear { "the first is used" } else { "neither is used" };
            let [best, second] = [best, second].map(|candidate| shown(&candidate.sheet));
            self.warn(
                file,
                format!("the cue sheets \"{best}\" and \"{second}\" differ; {outcome}"),
            );
        }
        self.candidates.extend(is_clear.then(|| (file.to_owned(), best.clone())));
    }
}

fn shown(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
