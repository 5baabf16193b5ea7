//! The audio that a command is given: files, folders of them, and `-` for standard input.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use earmark::audio::in_use::GuardedFile;
use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Clip, Error, Interrupt};

use super::pipe::Pipe;

pub const NOT_PIPED: &str = "standard input is a terminal; pipe audio into it";

pub struct Input {
    pub path: PathBuf,
    /// Why it is already known to be unusable.
    pub fault: Option<String>,
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn expand(paths: &[PathBuf]) -> Result<Vec<Input>> {
    if paths.iter().filter(|path| is_standard_input(path)).count() > 1 {
        bail!("standard input can be read only once");
    }
    let mut inputs = Vec::new();
    for given in paths {
        let found = if is_standard_input(given) {
            vec![Ok(given.clone())]
        } else {
            earmark::audio_files(given)
        };
        if found.is_empty() {
            let fault = Some("the folder has no audio files".into());
            inputs.push(Input { path: given.clone(), fault });
        }
        inputs.extend(found.into_iter().map(|entry| match entry {
            Ok(path) => Input { path, fault: None },
            Err(Error::File { path, cause }) => Input { path, fault: Some(cause.to_string()) },
            Err(error) => Input { path: given.clone(), fault: Some(error.to_string()) },
        }));
    }
    Ok(inputs)
}

impl Input {
    /// Fails if it is known to be unusable. Here and below, an error gives the cause without the name.
    pub fn check(&self) -> Result<(), String> {
        match &self.fault {
            Some(fault) => Err(fault.clone()),
            None if is_standard_input(&self.path) && io::stdin().is_terminal() => {
                Err(NOT_PIPED.into())
            }
            None => Ok(()),
        }
    }

    pub fn decoder(&self, options: &DecodeOptions) -> Result<Decoder, String> {
        self.check()?;
        let decoder = match is_standard_input(&self.path) {
            true => Decoder::from_stream(io::stdin(), options),
            false => Decoder::open(&self.path, options),
        };
        decoder.map_err(|error| error.to_string())
    }

    /// Its bytes, for a command that must stop on `interrupt` though none are coming.
    pub fn pipe(&self, interrupt: &Interrupt) -> Result<Pipe, String> {
        self.check()?;
        let path = self.path.clone();
        let pipe = if is_standard_input(&path) {
            Pipe::new(|| Ok(io::stdin()), interrupt)
        } else if path.exists() && !path.is_file() {
            Pipe::new(move || GuardedFile::open(&path), interrupt)
        } else {
            GuardedFile::open(&path).and_then(|file| Pipe::new(|| Ok(file), interrupt))
        };
        pipe.map_err(|error| error.to_string())
    }

    pub fn clip(&self, options: &DecodeOptions) -> Result<Clip, String> {
        Clip::from_decoder(self.decoder(options)?, &Default::default())
            .map_err(|error| error.to_string())
    }
}
