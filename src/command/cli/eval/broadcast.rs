//! `earmark eval --broadcast`: build a programme, scan it, and score the plays.

use anyhow::Result;
use earmark::{Play, ScanEvent};

use super::report::percent;
use super::{Args, Bench};
use crate::command::cli::{output, parallel, table};
use crate::command::eval::airplay::{AirplayScore, BOUNDARY_SECONDS};
use crate::command::eval::broadcast::{Broadcast, Playlist};
use crate::command::eval::{RATE, saved};

pub fn run(bench: &Bench, minutes: u32, args: &Args) -> Result<()> {
    let known = bench.tracks_lasting(0.0)?;
    let programmes = [("broadcast.wav", &known[..]), ("unknown.wav", &[])];
    let air = |(name, known): &(&str, &[_])| {
        let playlist = Playlist { library: &bench.library, known, unknown: &bench.unknown };
        let Broadcast { samples, plays } = playlist.broadcast(minutes, args.seed)?;
        bench.folder.iter().try_for_each(|folder| folder.write_wav(name, &samples))?;
        anyhow::Ok((plays, scan(bench, &samples, args)?))
    };
    let mut results = Vec::new();
    parallel::in_order(&programmes, args.threads.threads, air, |_, result| {
        result.map(|result| results.push(result))
    })?;
    let ((truth, reported), (_, false_alarms)) = (&results[0], &results[1]);
    bench.folder.iter().try_for_each(|folder| folder.write_csv("plays.csv", truth))?;
    let score = AirplayScore::new(truth, reported, false_alarms.len());
    if args.common.json { output::json(&score) } else { print(&score, minutes) }
}

fn scan(bench: &Bench, samples: &[f32], args: &Args) -> Result<Vec<Play>> {
    let mut scanner = bench.library.scanner(RATE, &args.search.options())?;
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
    table::print(&rows.map(|(label, value)| vec![label, value]), &[0])
}
