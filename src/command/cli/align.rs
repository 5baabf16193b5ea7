//! `earmark align`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use earmark::{Effort, MatchOptions, Placement};
use serde_json::json;

use super::options::{self, NoLibrary, Threads};
use super::part::{self, Part};
use super::{Status, inputs, output, progress, recordings};

/// The fingerprints alone may be off by this much, however well they agree with each other.
const FINGERPRINT_ERROR_MS: f64 = 50.0;

#[derive(clap::Args)]
pub struct Args {
    /// The recording whose clock the others are put on
    first: PathBuf,

    /// More recordings of the same event, or folders of them
    #[arg(required = true, value_name = "OTHER")]
    others: Vec<PathBuf>,

    /// Read this channel alone of every file, counted from 1 [default: the mix of all but time code]
    #[arg(long, value_name = "N", value_parser = part::channel_number)]
    channel: Option<NonZeroUsize>,

    /// How much of a long recording to search for a faint overlap, and how deep
    #[arg(long, default_value_t, value_parser = options::effort())]
    effort: Effort,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    common: NoLibrary,
}

/// What became of one file.
enum Outcome<'a> {
    /// With the file that it was found in, unless that is the first.
    Placed(Placement, Option<&'a Path>),
    /// With a placed file that it shares audio with.
    Unplaced(Option<&'a Path>),
    Unreadable(String),
}

pub fn run(args: &Args) -> Result<Status> {
    ensure!(!args.first.is_dir(), "{} is a folder; name one file first", args.first.display());
    let mut inputs = inputs::expand(&[std::slice::from_ref(&args.first), &args.others].concat())?;
    // `earmark align day/mixer.wav day` finds the first file once more.
    let has_folder = args.others.iter().any(|path| path.is_dir());
    let first = args.first.canonicalize().ok().filter(|_| has_folder);
    inputs.extract_if(1.., |it| first.is_some() && it.path.canonicalize().ok() == first).count();
    let whole = Part { channel: args.channel, ..Part::default() }.options()?;
    let inputs: Vec<_> = inputs.into_iter().map(|input| (input, whole.clone())).collect();

    let (mut paths, mut recordings, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for ((input, _), read) in inputs.iter().zip(recordings::read(&inputs, args.threads.threads)?) {
        paths.extend(read.is_ok().then_some(&*input.path));
        faults.push(read.map(|recording| recordings.push(recording)).err());
    }
    if faults[0].is_some() {
        return Ok(Status::Error);
    }
    let mut options = MatchOptions::default();
    options.effort = args.effort;
    let placements = progress::by_share("Aligning", |it| {
        earmark::align_with_reasons(&recordings, &options, it)
    })?;
    let status =
        Status::of_search(placements.iter().flatten().count() > 1, paths.len() < inputs.len());

    let mut placements = placements.into_iter();
    for ((input, _), fault) in inputs.iter().zip(faults) {
        let outcome = match fault.map_or_else(|| Ok(placements.next()), Err) {
            Ok(Some(Ok(it))) => {
                it.warning().inspect(|text| output::warning(&input.path, text));
                let through = (it.through > 0).then(|| paths[it.through]);
                Outcome::Placed(it, through)
            }
            Ok(unplaced) => {
                let partner = unplaced.and_then(|it| it.err()?.shares_audio_with);
                Outcome::Unplaced(partner.map(|at| paths[at]))
            }
            Err(cause) => Outcome::Unreadable(cause),
        };
        match args.common.json {
            true => print_json(&input.path, &outcome),
            false if std::ptr::eq(input, &inputs[0].0) => {
                output::line(&format!("{}: the clock for all", input.path.display()))
            }
            false => print(&input.path, &outcome),
        }?;
    }
    Ok(status)
}

fn ffmpeg_arguments(placement: &Placement, path: &Path) -> Vec<String> {
    placement.ffmpeg_arguments(path).iter().map(|it| it.to_string_lossy().into_owned()).collect()
}

fn advice_to_compare(partner: &Path, path: &Path) -> Result<String> {
    let [a, b] = [partner, path].map(Path::to_string_lossy);
    let end_of_flags = (a.starts_with('-') || b.starts_with('-')).then_some("--");
    let command =
        shlex::try_join(["earmark", "compare"].into_iter().chain(end_of_flags).chain([&*a, &*b]))?;
    Ok(format!("shares audio with {a}, but no one offset fits; `{command}` lists what they share"))
}

fn print_json(path: &Path, outcome: &Outcome) -> Result<()> {
    let mut line = json!({ "path": path.to_string_lossy(), "offset": null, "drift_ppm": null });
    match outcome {
        Outcome::Placed(placement, through) => {
            line["offset"] = placement.offset.into();
            line["drift_ppm"] = placement.drift_ppm.into();
            line["refined"] = placement.refined.into();
            line["error_ms"] = placement.error_ms.into();
            line["breaks"] = serde_json::to_value(&placement.breaks)?;
            line["through"] = through.map(|path| path.to_string_lossy()).into();
            line["ffmpeg"] = ffmpeg_arguments(placement, path).into();
        }
        Outcome::Unplaced(None) => {}
        Outcome::Unplaced(Some(partner)) => {
            output::warning(path, &advice_to_compare(partner, path)?);
            line["shares_audio_with"] = partner.to_string_lossy().into();
        }
        Outcome::Unreadable(cause) => line["error"] = cause.as_str().into(),
    }
    output::json(&line)
}

fn print(path: &Path, outcome: &Outcome) -> Result<()> {
    let name = path.display();
    match outcome {
        Outcome::Placed(
            placement @ Placement { offset, drift_ppm, refined, error_ms, .. },
            through,
        ) => {
            let side = if *offset < 0.0 { "earlier" } else { "later" };
            let drift = match drift_ppm {
                0.0 => "no drift".to_owned(),
                ppm => format!("drift {ppm:+.1} ppm"),
            };
            let via = through.map_or(String::new(), |it| format!(", through {}", it.display()));
            let start = match refined {
                true => format!("{:.4} s {side}", offset.abs()),
                false if *error_ms < FINGERPRINT_ERROR_MS && placement.breaks.is_empty() => {
                    format!("about {:.2} s {side} (not exact to the waveform)", offset.abs())
                }
                false => format!("about {:.2} s {side} (up to {error_ms:.0} ms off)", offset.abs()),
            };
            output::line(&format!("{name}: starts {start}, {drift}{via}"))?;
            let arguments = ffmpeg_arguments(placement, path);
            output::line(&format!("    {}", shlex::try_join(arguments.iter().map(|it| &**it))?))
        }
        Outcome::Unplaced(Some(partner)) => {
            output::line(&format!("{name}: {}", advice_to_compare(partner, path)?))
        }
        Outcome::Unplaced(None) => {
            output::line(&format!("{name}: overlaps none of those on that clock"))
        }
        Outcome::Unreadable(_) => Ok(()),
    }
}
