//! What the caller asks to leave out. Each argument is a path if one exists so, and else a pattern.

use std::path::{Path, PathBuf, is_separator};

use super::patterns::{Patterns, PatternsBuilder, escaped, with_slashes};
use crate::error::{Error, Result};
use crate::library::files::walk::{Entry, spellings};

pub struct Arguments(Vec<Argument>);

struct Argument {
    text: String,
    /// For paths from the given path on, as if the argument were a line of an ignore file there.
    relative: Patterns,
    /// For whole paths, as a shell completes them.
    absolute: Patterns,
    is_used: bool,
}

impl Arguments {
    pub fn new(texts: &[String], roots: &[PathBuf]) -> Result<Self> {
        let parse = |text: &String| {
            Argument::new(text, roots).map_err(|cause| {
                Error::InvalidOption(format!("cannot exclude \"{text}\": {cause}"))
            })
        };
        texts.iter().map(parse).collect::<Result<_>>().map(Self)
    }

    /// What the last argument that fits says, if one does.
    pub fn excludes(&mut self, path: &Path, kind: Entry, root: &Path) -> Option<bool> {
        // A cue sheet may be above the given path.
        let relative = path.strip_prefix(root).unwrap_or(path);
        let mut last = None;
        for argument in &mut self.0 {
            let verdict = argument.relative.excludes(relative, kind);
            let verdict = verdict.or_else(|| argument.absolute.excludes(path, kind));
            argument.is_used |= verdict.is_some();
            last = verdict.or(last);
        }
        last
    }

    /// Those that have fitted nothing.
    pub fn unused(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|argument| !argument.is_used).map(|argument| &*argument.text)
    }
}

impl Argument {
    fn new(text: &str, roots: &[PathBuf]) -> Result<Self, String> {
        let exists = |path: &Path| path.symlink_metadata().is_ok();
        let is_in_root = |text: &str| {
            let below = text.trim_start_matches('/');
            !below.is_empty() && roots.iter().any(|root| exists(&root.join(below)))
        };
        let is_path = |text: &str| exists(text.as_ref()) || is_in_root(text);
        let (sign, pattern) = match text.strip_prefix('!') {
            Some(rest) if !is_path(text) => ("!", rest),
            _ => ("", text),
        };
        let is_path = is_path(pattern);
        let end = if pattern.ends_with(is_separator) { "/" } else { "" };
        // A name such as `Album [FLAC]` also fits itself where it is not known to exist.
        let add = |builder: &mut PatternsBuilder, start: &str, rest: &str| {
            builder.add(&format!("{sign}{start}{}{end}", escaped(rest)))?;
            let no_comment = if rest.starts_with('#') { "\\" } else { "" };
            if is_path {
                Ok(())
            } else {
                builder.add(&format!("{sign}{start}{no_comment}{rest}{end}"))
            }
        };

        let (mut relative, mut absolute) = (PatternsBuilder::new(), PatternsBuilder::new());
        let name = pattern.trim_end_matches(is_separator);
        match name.strip_prefix("./") {
            Some(rest) => add(&mut relative, "/", rest)?,
            None if name.is_empty() => {}
            None => add(&mut relative, "", name)?,
        }
        let is_inside = |folder: &Path| roots.iter().any(|root| folder.starts_with(root));
        let mut places = places(name.as_ref());
        let is_placed_inside = places.iter().any(|(folder, _)| is_inside(folder));
        if is_path && !is_placed_inside {
            // It may be a link that leads inside.
            places.extend(Path::new(name).canonicalize().iter().flat_map(|it| self::places(it)));
        }
        for (folder, rest) in places.iter().filter(|(folder, _)| is_path || is_inside(folder)) {
            let start = format!("/{}/", escaped(&with_slashes(folder))).replace("//", "/");
            add(&mut absolute, &start, &with_slashes(rest))?;
        }
        // The walk may never get to it, if a folder above it is left out.
        let is_used = is_in_root(pattern) || is_placed_inside && exists(pattern.as_ref());
        let (relative, absolute) = (relative.build()?, absolute.build()?);
        Ok(Self { text: text.to_owned(), relative, absolute, is_used })
    }
}

/// The deepest folder that exists on the way to `path`, in each form that may be stored, with the rest.
fn places(path: &Path) -> Vec<(PathBuf, PathBuf)> {
    let path = std::path::absolute(path).unwrap_or_default();
    let Some(folder) = path.ancestors().skip(1).find(|it| it.is_dir()) else { return Vec::new() };
    let rest = path.strip_prefix(folder).unwrap_or(&path);
    spellings(folder).into_iter().flatten().map(|folder| (folder, rest.to_owned())).collect()
}
