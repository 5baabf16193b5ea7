//! `earmark scan`

mod chart;
mod cue;
mod formats;

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Error, Result};
use earmark::audio::{DecodeOptions, Decoder, PcmLayout, SampleFormat};
use earmark::{Clip, Interrupt, Library, Play, ScanEvent};

use super::inputs::{self, Input};
use super::options::{Search, Source};
use super::part::Part;
use super::{Status, interrupt, output, progress};
use formats::{Format, Printer};

#[derive(clap::Args)]
pub struct Args {
    /// Audio files, folders of them, or - for a stream on standard input
    #[arg(required = true, value_name = "RECORDING")]
    recordings: Vec<PathBuf>,

    /// How to print the plays
    #[arg(long, value_enum, default_value_t = Format::Table, conflicts_with = "json")]
    format: Format,

    /// Draw the timeline of the plays, as a PNG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Report only what is heard, as for cutting adverts: bridge no gap, and move no edge
    #[arg(long)]
    exact: bool,

    #[command(flatten)]
    part: Part,

    /// Print a stream's plays only when they end, and not also when they start
    #[arg(long)]
    no_announce: bool,

    /// Read bare samples, this many a second
    #[arg(long, value_name = "HZ")]
    rate: Option<u32>,

    /// The channels of the bare samples
    #[arg(long, value_name = "N", default_value_t = 1, requires = "rate")]
    channels: u16,

    /// How the bare samples are stored: s16le, f32le, u8 and so on
    #[arg(long, value_name = "NAME", default_value = "s16le", requires = "rate")]
    sample_format: SampleFormat,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    source: Source,
}

/// What one recording turned out to hold.
struct Scanned {
    name: String,
    /// The times that were read.
    span: Range<f64>,
    /// By start. Those of a stream are kept only if they are to be drawn.
    plays: Vec<Play>,
}

struct Session<'a> {
    args: &'a Args,
    library: Library,
    printer: Printer,
    stop: Interrupt,
    has_found: bool,
    has_failed: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    let (inputs, part) = (inputs::expand(&args.recordings)?, args.part.options()?);
    let (library, has_failed) = args.source.open()?;
    let format = if args.source.common.json { Format::Json } else { args.format };
    let printer = Printer::start(format, !args.no_announce, inputs.iter().map(|it| &*it.path))?;
    let stop = interrupt::on_ctrl_c();
    let mut session = Session { args, library, printer, stop, has_found: false, has_failed };
    let mut drawn = Vec::new();
    for input in &inputs {
        match args.open(input, &part, &session.stop) {
            Ok(decoder) => {
                let scanned = session.scan(input, decoder)?;
                drawn.extend(args.plot.is_some().then_some(scanned));
            }
            Err(_) if session.stop.is_raised() => {}
            Err(cause) => session.fail(input, &cause),
        }
        if session.stop.is_raised() {
            // That is how an endless stream ends, but a file has been left unfinished.
            if !is_live(input) {
                session.fail(input, &"interrupted");
            }
            break;
        }
    }
    if let Some(file) = &args.plot {
        output::plot(file, &chart::timeline(&drawn))?;
    }
    Ok(Status::of_search(session.has_found, session.has_failed))
}

fn is_live(input: &Input) -> bool {
    inputs::is_standard_input(&input.path) || !input.path.is_file()
}

impl Args {
    fn open(&self, input: &Input, options: &DecodeOptions, stop: &Interrupt) -> Result<Decoder> {
        let pipe = || input.pipe(stop).map_err(Error::msg);
        let layout = self.rate.map(|rate| PcmLayout::new(rate, self.channels, self.sample_format));
        Ok(match layout {
            Some(layout) => Decoder::from_pcm(pipe()?, layout, options)?,
            None if is_live(input) => Decoder::from_stream(pipe()?, options)?,
            None => input.decoder(options).map_err(Error::msg)?,
        })
    }
}

impl Session<'_> {
    /// A stream's plays are printed as they happen, and a file's at its end, in order.
    fn scan(&mut self, input: &Input, mut decoder: Decoder) -> Result<Scanned> {
        let (name, is_live) = (input.path.to_string_lossy().into_owned(), is_live(input));
        let bytes = input.path.metadata().ok().filter(|_| !is_live).map(|file| file.len());
        let bar = progress::bar("Scanning", bytes)?;
        let Self { args, library, printer, stop, has_found, .. } = self;
        let (mut options, start) = (args.search.options(), decoder.start_seconds());
        options.exact = args.exact;
        let mut scanner = library.scanner(Clip::SAMPLE_RATE, &options)?;
        let (mut plays, mut samples, mut warned) = (Vec::new(), 0, 0);
        printer.begin(&input.path)?;
        let mut take = |event: ScanEvent| {
            let event = event.later_by(start);
            *has_found = true;
            if is_live {
                printer.print(&event)?;
            }
            if let ScanEvent::Ended(play) = event
                && (!is_live || args.plot.is_some())
            {
                plays.push(play);
            }
            anyhow::Ok(())
        };
        let fault = loop {
            match decoder.next_chunk() {
                Ok(Some(chunk)) if !stop.is_raised() => {
                    samples += chunk.len() as u64;
                    scanner.push(chunk)?.into_iter().try_for_each(&mut take)?;
                }
                // Ctrl-C stops an ffmpeg that reads the stream too, which is no fault.
                ended => break ended.err().filter(|_| !stop.is_raised()),
            }
            bar.set_position(decoder.bytes_read());
            for message in decoder.warnings().iter().skip(warned) {
                bar.suspend(|| output::warning(&input.path, message));
                warned += 1;
            }
        };
        drop(bar);
        decoder.warnings().iter().skip(warned).for_each(|text| output::warning(&input.path, text));
        scanner.finish()?.into_iter().try_for_each(&mut take)?;
        plays.sort_by(|a, b| a.start.total_cmp(&b.start));
        if !is_live {
            plays.iter().try_for_each(|play| printer.print(&ScanEvent::Ended(play.clone())))?;
        }
        printer.end()?;
        if let Some(cause) = fault {
            self.fail(input, &cause);
        }
        let span = start..start + samples as f64 / f64::from(Clip::SAMPLE_RATE);
        Ok(Scanned { name, span, plays })
    }

    fn fail(&mut self, input: &Input, cause: &dyn std::fmt::Display) {
        output::failure(&input.path, cause);
        self.has_failed = true;
    }
}
