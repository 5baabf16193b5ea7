//! `earmark eval` on short clips: cut them, name them, and score the answers.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use earmark::audio::AudioError;
use earmark::{Clip, Match};

use super::{Args, Bench};
use crate::command::cli::{parallel, progress};
use crate::command::eval::clips::{self, Order, Recipe, Truth, UNKNOWN_PER_KNOWN};
use crate::command::eval::conditions::{Condition, LEAST_EXCERPT_SECONDS};
use crate::command::eval::score::{Answer, Guess, Score};
use crate::command::eval::{RATE, music, saved};

pub fn run(bench: &mut Bench, args: &Args) -> Result<Score> {
    let count = args.clips.get() as usize;
    let mut orders =
        clips::plan(bench.tracks_lasting(LEAST_EXCERPT_SECONDS)?, true, count, args.seed);
    ensure!(
        !orders.is_empty(),
        "no indexed track lasts the {LEAST_EXCERPT_SECONDS} s that clips need"
    );
    let unknown = args.unknown_clips.map_or(UNKNOWN_PER_KNOWN * count, |count| count as usize);
    orders.extend(clips::plan(bench.unknown.clone(), false, unknown, args.seed));

    let conditions = if args.warps { Condition::warps() } else { Condition::all() };
    let surroundings = std::mem::take(&mut bench.surroundings);
    let recipe = Recipe { conditions, surroundings, seed: args.seed };

    let bar = progress::bar("Matching", Some(orders.len() as u64))?;
    let (mut truths, mut answers, mut unreadable) = (Vec::new(), Vec::new(), Vec::new());
    let work = |order: &Order| -> Result<_, AudioError> {
        Ok(try_clips(order, &music::decode(&order.track)?, &recipe, bench, args))
    };
    parallel::in_order(&orders, args.threads.threads, work, |order, outcome| {
        match outcome {
            Ok(trials) => {
                for (truth, answer) in trials? {
                    truths.push(truth);
                    answers.push(answer);
                }
            }
            Err(cause) => unreadable.push((order.track.clone(), cause)),
        }
        bar.inc(1);
        Ok(())
    })?;
    let work = |(file, truth): &(PathBuf, Truth)| {
        let samples = music::decode(file).with_context(|| file.display().to_string())?;
        answer(truth, &samples, bench, args)
    };
    parallel::in_order(&bench.recordings, args.threads.threads, work, |(_, truth), answer| {
        truths.push(truth.clone());
        answer.map(|answer| answers.push(answer))
    })?;
    drop(bar);
    unreadable.iter().for_each(|(track, cause)| bench.report_failure(track, cause));
    ensure!(!truths.is_empty(), "the music is silent, so no clip could be cut");
    if let Some(folder) = &bench.folder {
        folder.write_results(&truths, &answers)?;
    }
    Score::new(saved::OWN_NAME, &truths, &answers)
}

fn try_clips(
    order: &Order,
    track: &[f32],
    recipe: &Recipe,
    bench: &Bench,
    args: &Args,
) -> Result<Vec<(Truth, Answer)>> {
    let mut trials = Vec::new();
    order.cut(track, &bench.library, recipe, |truth, samples| {
        answer(&truth, samples, bench, args).map(|answer| trials.push((truth, answer)))
    })?;
    Ok(trials)
}

fn answer(truth: &Truth, samples: &[f32], bench: &Bench, args: &Args) -> Result<Answer> {
    let name = format!("clips/{}", truth.clip);
    if let Some(folder) = &bench.folder {
        folder.write_wav(&name, samples)?;
    }
    let guess = |found: Match| Guess {
        path: found.track.path.to_string_lossy().into_owned(),
        offset: Some(found.offset),
    };
    let clip = Clip::from_samples(&saved::as_saved(samples), RATE)?;
    let matches = bench.library.identify(&clip, &args.search.options())?.matches;
    Ok(Answer { clip: name, matches: matches.into_iter().map(guess).collect() })
}
