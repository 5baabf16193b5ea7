//! The folder that lets other tools be scored on the same clips.
//!
//! ```text
//! catalog.txt     the tracks to index, one a line
//! clips/*.wav
//! truth.csv
//! TOOL.jsonl      a tool's answers, as `earmark match --json` prints them
//! ```

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::clips::Truth;
use super::score::{Answer, Score};
use super::{RATE, text, truth_file};

/// The name under which this program's answers are saved and scored.
pub const OWN_NAME: &str = "earmark";
const CATALOG: &str = "catalog.txt";
const TRUTH: &str = "truth.csv";

pub struct Folder(PathBuf);

impl Folder {
    /// Refuses a folder with anything in it, which could be overwritten or scored by mistake.
    pub fn create(path: &Path) -> Result<Self> {
        let mut entries = fs::create_dir_all(path)
            .and_then(|()| fs::read_dir(path))
            .with_context(|| format!("cannot make the folder {}", path.display()))?;
        ensure!(entries.next().is_none(), "{} is not empty; name a new folder", path.display());
        Ok(Self(path.to_owned()))
    }

    pub fn write_catalog(&self, tracks: &[PathBuf]) -> Result<()> {
        let lines = tracks.iter().flat_map(|track| [track.as_os_str().as_encoded_bytes(), b"\n"]);
        self.write(CATALOG, |path| Ok(fs::write(path, lines.collect::<Vec<_>>().concat())?))
    }

    pub fn write_wav(&self, name: &str, samples: &[f32]) -> Result<()> {
        let sample_format = hound::SampleFormat::Int;
        let spec =
            hound::WavSpec { channels: 1, sample_rate: RATE, bits_per_sample: 16, sample_format };
        self.write(name, |path| {
            let mut writer = hound::WavWriter::create(path, spec)?;
            samples.iter().try_for_each(|sample| writer.write_sample(to_pcm(*sample)))?;
            Ok(writer.finalize()?)
        })
    }

    pub fn write_results(&self, truths: &[Truth], answers: &[Answer]) -> Result<()> {
        self.write_csv(TRUTH, truths)?;
        let lines = answers.iter().map(|answer| Ok(serde_json::to_string(answer)? + "\n"));
        let text = lines.collect::<Result<String>>()?;
        self.write(&format!("{OWN_NAME}.jsonl"), |path| Ok(fs::write(path, text)?))
    }

    pub fn write_csv(&self, name: &str, rows: &[impl Serialize]) -> Result<()> {
        self.write(name, |path| {
            let mut writer = csv::Writer::from_path(path)?;
            rows.iter().try_for_each(|row| writer.serialize(row))?;
            Ok(writer.flush()?)
        })
    }

    fn write(&self, name: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let path = self.0.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.0))
            .map_err(Into::into)
            .and_then(|()| fill(&path))
            .with_context(|| format!("cannot write {}", path.display()))
    }
}

fn to_pcm(sample: f32) -> i16 {
    (sample * 32_768.0).round() as i16
}

/// The samples as a saved file holds them, so that every tool hears the very same audio.
pub fn as_saved(samples: &[f32]) -> Vec<f32> {
    samples.iter().map(|sample| f32::from(to_pcm(*sample)) / 32_768.0).collect()
}

/// Scores every tool that has answers in the folder: this one first, and then by name.
pub fn score(folder: &Path) -> Result<Vec<Score>> {
    let cannot_read = |path: &Path| format!("cannot read {}", path.display());
    let truth_path = folder.join(TRUTH);
    let truth = fs::read(&truth_path).with_context(|| cannot_read(&truth_path))?;
    let mut tools = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| cannot_read(folder))? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "jsonl") {
            let answers = read_answers(&path).with_context(|| cannot_read(&path))?;
            tools.push((path.file_stem().unwrap_or_default().display().to_string(), answers));
        }
    }
    ensure!(!tools.is_empty(), "{} has no answers, in files named TOOL.jsonl", folder.display());
    tools.sort_by_key(|(tool, _)| (tool != OWN_NAME, tool.clone()));

    // Only a code page needs the catalog, and a folder that was made by hand may have none.
    let catalog = fs::read(folder.join(CATALOG)).unwrap_or_default();
    let catalog = String::from_utf8_lossy(&catalog);
    let answered = tools
        .iter()
        .flat_map(|(_, answers)| answers)
        .flat_map(|answer| answer.matches.iter().map(|guess| &*guess.path).chain([&*answer.clip]));
    let truths = truth_file::parse(&truth, catalog.lines().chain(answered))
        .with_context(|| cannot_read(&truth_path))?;
    tools.iter().map(|(tool, answers)| Score::new(tool, &truths, answers)).collect()
}

fn read_answers(path: &Path) -> Result<Vec<Answer>> {
    let text = text::unicode(&fs::read(path)?).context("it is neither UTF-8 nor UTF-16")?;
    Ok(serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>()?)
}
