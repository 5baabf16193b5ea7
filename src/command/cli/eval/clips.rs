//! `earmark eval` on short clips: cut them, name them, and score the answers.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use earmark::audio::AudioError;
use earmark::{Clip, Match};
use earmark_core::parallel;

use super::args::Args;
use super::test_set::TestSet;
use crate::command::cli::{output, progress};
use crate::command::eval::clips::{self, ClipSettings, Excerpts, Truth, UNKNOWN_PER_KNOWN};
use crate::command::eval::conditions::{Condition, LEAST_EXCERPT_SECONDS};
use crate::command::eval::score::{Answer, Prediction, Score};
use crate::command::eval::{RATE, music, saved};

pub fn run(set: &mut TestSet, args: &Args) -> Result<Score> {
    let count = args.clips.get() as usize;
    let mut plan = clips::plan(set.tracks_lasting(LEAST_EXCERPT_SECONDS)?, true, count, args.seed);
    ensure!(
        !plan.is_empty(),
        "no indexed track lasts the {LEAST_EXCERPT_SECONDS} s that clips need"
    );
    let unknown = args.unknown_clips.map_or(UNKNOWN_PER_KNOWN * count, |count| count as usize);
    plan.extend(clips::plan(set.unknown.clone(), false, unknown, args.seed));

    let conditions = if args.warps { Condition::warps() } else { Condition::all() };
    let sounds = std::mem::take(&mut set.sounds);
    let settings = ClipSettings { conditions, sounds, seed: args.seed };

    let bar = progress::bar("Matching", Some(plan.len() as u64))?;
    let (mut trials, mut unreadable) = (Vec::new(), Vec::new());
    let work = |excerpts: &Excerpts| -> Result<_, AudioError> {
        let track = music::decode(&excerpts.track)?;
        let try_clip = |truth, samples: &[f32]| trial(truth, samples, set, args);
        Ok(excerpts.cut(&track, &set.library, &settings, try_clip))
    };
    parallel::in_order(&plan, args.threads.threads, work, |excerpts, outcome| {
        match outcome {
            Ok(of_track) => trials.extend(of_track?),
            Err(cause) => unreadable.push((excerpts.track.clone(), cause)),
        }
        bar.inc(1);
        anyhow::Ok(())
    })?;
    let work = |(file, truth): &(PathBuf, Truth)| {
        let samples = music::decode(file).with_context(|| file.display().to_string())?;
        trial(truth.clone(), &samples, set, args)
    };
    parallel::in_order(&set.recordings, args.threads.threads, work, |_, outcome| {
        outcome.map(|trial| trials.push(trial))
    })?;
    drop(bar);
    let (truths, answers): (Vec<_>, Vec<_>) = trials.into_iter().unzip();
    unreadable.iter().for_each(|(track, cause)| output::failure(track, cause));
    set.failed |= !unreadable.is_empty();
    ensure!(!truths.is_empty(), "the music is silent, so no clip could be cut");
    if let Some(folder) = &set.folder {
        folder.write_results(&truths, &answers)?;
    }
    Score::new(saved::OWN_NAME, &truths, &answers)
}

fn trial(truth: Truth, samples: &[f32], set: &TestSet, args: &Args) -> Result<(Truth, Answer)> {
    let name = format!("clips/{}", truth.clip);
    if let Some(folder) = &set.folder {
        folder.write_wav(&name, samples)?;
    }
    let prediction = |found: Match| Prediction {
        path: found.track.path.to_string_lossy().into_owned(),
        offset: Some(found.offset),
    };
    let clip = Clip::from_samples(&saved::as_saved(samples), RATE)?;
    let matches = set.library.identify(&clip, &args.search.options())?.matches;
    Ok((truth, Answer { clip: name, matches: matches.into_iter().map(prediction).collect() }))
}
