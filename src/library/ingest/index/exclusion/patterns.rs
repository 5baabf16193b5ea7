//! The patterns of .gitignore, blind to Unicode normalisation.

use std::path::{Component, Path};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::library::files::names::normalised;
use crate::library::files::walk::Entry;

pub struct Patterns(Gitignore);

impl Patterns {
    /// What the last pattern that fits says, if one does. `path` starts where the patterns do.
    pub fn excludes(&self, path: &Path, kind: Entry) -> Option<bool> {
        let found = self.0.matched(with_slashes(path), kind == Entry::Folder);
        (!found.is_none()).then(|| found.is_ignore())
    }
}

pub struct PatternsBuilder(GitignoreBuilder);

impl PatternsBuilder {
    pub fn new() -> Self {
        // With this root, paths are matched as they are given.
        Self(GitignoreBuilder::new("."))
    }

    pub fn add(&mut self, line: &str) -> Result<(), String> {
        if line.starts_with('#') {
            return Ok(());
        }
        let (mut pattern, mut is_escaped) = (String::new(), false);
        for character in normalised(line).chars() {
            if is_escaped && character.is_alphanumeric() {
                return Err("a backslash does not part folders here; write / in its place".into());
            }
            // To git, braces are plain characters, and albums' names often have them.
            if !is_escaped && matches!(character, '{' | '}') {
                pattern.push('\\');
            }
            pattern.push(character);
            is_escaped = !is_escaped && character == '\\';
        }
        self.0.add_line(None, &pattern).map(drop).map_err(|fault| match fault {
            ignore::Error::Glob { err, .. } => err,
            other => other.to_string(),
        })
    }

    pub fn build(&self) -> Result<Patterns, String> {
        self.0.build().map(Patterns).map_err(|cause| cause.to_string())
    }
}

/// The pattern that fits exactly this text.
pub fn escaped(text: &str) -> String {
    let escape = |character| "*?[]\\!# ".contains(character).then_some('\\');
    text.chars().flat_map(|character| escape(character).into_iter().chain([character])).collect()
}

/// As patterns spell a path: normalised, with `/` between its names and none before them.
pub fn with_slashes(path: &Path) -> String {
    let names =
        path.components().filter(|it| !matches!(it, Component::RootDir | Component::CurDir));
    names.map(normalised).collect::<Vec<_>>().join("/")
}
