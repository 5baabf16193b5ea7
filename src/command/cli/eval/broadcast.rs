//! `earmark eval --broadcast`: build a programme, scan it, and score the plays.

use anyhow::Result;
use earmark::{Play, ScanEvent};
use earmark_core::parallel;

use super::args::Args;
use super::report::percent;
use super::test_set::TestSet;
use crate::command::cli::{output, table};
use crate::command::eval::airplay::{AirplayScore, BOUNDARY_SECONDS};
use crate::command::eval::broadcast::{Broadcast, Playlist};
use crate::command::eval::{RATE, saved};

pub fn run(set: &TestSet, minutes: u32, args: &Args) -> Result<()> {
    let known = set.tracks_lasting(0.0)?;
    let programmes = [("broadcast.wav", &known[..]), ("unknown.wav", &[])];
    let build_and_scan = |(name, known): &(&str, &[_])| {
        let playlist = Playlist { library: &set.library, known, unknown: &set.unknown };
        let Broadcast { samples, plays } = playlist.broadcast(minutes, args.seed)?;
        set.folder.iter().try_for_each(|folder| folder.write_wav(name, &samples))?;
        anyhow::Ok((plays, scan(set, &samples, args)?))
    };
    let results = parallel::map(programmes.iter(), args.threads.threads, build_and_scan);
    let results = results.into_iter().collect::<Result<Vec<_>>>()?;
    let ((truth, reported), (_, false_alarms)) = (&results[0], &results[1]);
    set.folder.iter().try_for_each(|folder| folder.write_csv("plays.csv", truth))?;
    let score = AirplayScore::new(truth, reported, false_alarms.len());
    if args.common.json { output::json(&score) } else { print(&score, minutes) }
}

fn scan(set: &TestSet, samples: &[f32], args: &Args) -> Result<Vec<Play>> {
    let mut scanner = set.library.scanner(RATE, &args.search.options())?;
    let mut events = Vec::new();
    for second in samples.chunks(RATE as usize) {
        events.extend(scanner.push(&saved::as_saved(second))?);
    }
    events.extend(scanner.finish()?);
    let ended = |event| if let ScanEvent::Ended(play) = event { Some(play) } else { None };
    Ok(events.into_iter().filter_map(ended).collect())
}

fn print(score: &AirplayScore, minutes: u32) -> Result<()> {
    let rows = [
        (format!("a broadcast of {minutes} minutes"), saved::OWN_NAME.to_owned()),
        ("plays".into(), score.plays.to_string()),
        ("plays reported".into(), score.reported.to_string()),
        ("plays found just once".into(), score.found_once.to_string()),
        ("% precision, by seconds".into(), percent(score.precision)),
        ("% recall, by seconds".into(), percent(score.recall)),
        ("% F1, by seconds".into(), percent(score.f1)),
        (format!("% boundaries within {BOUNDARY_SECONDS} s"), percent(score.right_boundaries)),
        ("plays reported in as much unknown music".into(), score.false_alarms.to_string()),
    ];
    table::print(&rows.map(|(label, value)| vec![label, value]), 0)
}
