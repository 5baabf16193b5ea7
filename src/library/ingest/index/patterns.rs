//! Leaves files out by the rules of .gitignore: those that were given, and those of ignore files.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::events::Report;
use super::scope::IGNORE_FILE;
use super::small_file;
use crate::audio::text;
use crate::error::{Error, Result};
use crate::library::files::walk::Entry;

/// The patterns for one of the paths that are indexed.
pub struct Patterns {
    given: Gitignore,
    /// Each folder's ignore file, from when it is first needed.
    files: HashMap<PathBuf, Option<Gitignore>>,
}

impl Patterns {
    /// `root` is the stored form of `typed`.
    pub fn new(given: &[String], typed: &Path, root: &Path) -> Result<Self> {
        let mut builder = GitignoreBuilder::new(root);
        let absolute = std::path::absolute(typed).unwrap_or_default();
        for pattern in given {
            // A shell completes a name to a whole path, which as a pattern would fit nothing.
            let below = [typed, &absolute, root].into_iter().filter_map(|it| rest_of(pattern, it));
            for line in [pattern.clone()].into_iter().chain(below) {
                add(&mut builder, &line).map_err(|cause| {
                    Error::InvalidOption(format!("cannot exclude \"{pattern}\": {cause}"))
                })?;
            }
        }
        let given = builder.build().map_err(|cause| Error::InvalidOption(cause.to_string()))?;
        Ok(Self { given, files: HashMap::new() })
    }

    /// What the given patterns say, or else the nearest ignore file that says anything.
    pub fn excludes(&mut self, path: &Path, kind: Entry, report: &mut Report) -> Option<bool> {
        let verdict = |rules: &Gitignore| {
            let found = rules.matched(path, kind == Entry::Folder);
            (!found.is_none()).then(|| found.is_ignore())
        };
        verdict(&self.given).or_else(|| {
            path.ancestors().skip(1).find_map(|folder| {
                if !self.files.contains_key(folder) {
                    self.files.insert(folder.to_owned(), read(folder, report));
                }
                self.files[folder].as_ref().and_then(verdict)
            })
        })
    }
}

/// The part of a pattern below `folder`, from its slash on, if it starts with that folder.
fn rest_of(pattern: &str, folder: &Path) -> Option<String> {
    let (negation, path) = pattern.strip_prefix('!').map_or(("", pattern), |path| ("!", path));
    let rest = Path::new(path).strip_prefix(folder).ok()?.to_str().filter(|it| !it.is_empty())?;
    Some(format!("{negation}/{rest}{}", if path.ends_with('/') { "/" } else { "" }))
}

fn read(folder: &Path, report: &mut Report) -> Option<Gitignore> {
    let file = folder.join(IGNORE_FILE);
    let bytes = match small_file::read(&file) {
        Ok(bytes) => bytes,
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return None;
        }
        Err(cause) => {
            report.warn(&file, &format!("it is not used: {cause}"));
            return None;
        }
    };
    let mut builder = GitignoreBuilder::new(folder);
    for (number, line) in (1..).zip(text::decode(&bytes).lines()) {
        if let Err(cause) = add(&mut builder, line) {
            report.warn(&file, &format!("line {number} is not used: {cause}"));
        }
    }
    builder
        .build()
        .inspect_err(|cause| report.warn(&file, &format!("it is not used: {cause}")))
        .ok()
}

fn add(builder: &mut GitignoreBuilder, line: &str) -> Result<(), String> {
    if line.starts_with('#') {
        return Ok(());
    }
    let (mut pattern, mut is_escaped) = (String::new(), false);
    for character in line.chars() {
        if is_escaped && character.is_alphanumeric() {
            return Err("a backslash does not part folders here; write / in its place".to_owned());
        }
        // To git, braces are plain characters, and albums' names often have them.
        if !is_escaped && matches!(character, '{' | '}') {
            pattern.push('\\');
        }
        pattern.push(character);
        is_escaped = !is_escaped && character == '\\';
    }
    builder.add_line(None, &pattern).map(drop).map_err(|fault| match fault {
        ignore::Error::Glob { err, .. } => err,
        other => other.to_string(),
    })
}
