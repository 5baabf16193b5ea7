//! Decodes an MPEG transport stream, with one ffmpeg for each segment of its sound.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::{io, thread};

use super::listing::AudioStream;
use super::output::{Origin, Output};
use super::process::{self, Exit};
use super::transport::{self, Event, Splitter};
use crate::bytes::{Input, Reader};
use crate::container::Step;
use crate::error::{AudioError, Result};
use crate::options::DecodeOptions;
use crate::sink::{PRE_ROLL_SECONDS, Sink};

pub struct Broadcast {
    program: PathBuf,
    events: Receiver<Event>,
    output: Output,
    /// Those that came before the first segment.
    early_warnings: Vec<String>,
    audio_tracks: usize,
    has_video: bool,
    /// The splitter stops when this is dropped.
    _is_wanted: Arc<()>,
}

impl Broadcast {
    /// Gives `None` if the stream's tables do not show where its sound is.
    pub fn start(program: &Path, input: &Input, options: &DecodeOptions) -> Result<Option<Self>> {
        let mut reader = Reader::new(input.clone());
        let Some(choice) = transport::choose(&mut reader.clone(), options.audio_track)? else {
            return Ok(None);
        };
        // A thread that waits for a shared stream would keep others from asking about it.
        if let Some(stream) = input.take_stream() {
            reader = Reader::new(Input::from_stream(stream, 0));
            reader.input().forgo_rewind();
        }
        let (audio_tracks, has_video) = (choice.audio_tracks, choice.programme.video.is_some());
        let ((sender, events), is_wanted) = (mpsc::sync_channel(0), Arc::new(()));
        let from_seconds = options.start_seconds - PRE_ROLL_SECONDS;
        let splitter = Splitter::new(choice, from_seconds, sender, Arc::downgrade(&is_wanted));
        thread::spawn(move || splitter.run(reader));

        let mut early_warnings = Vec::new();
        let Some(output) = next_output(program, &events, |it| early_warnings.push(it))? else {
            return Err(AudioError::NoAudioTrack);
        };
        Ok(Some(Self {
            program: program.to_owned(),
            events,
            output,
            early_warnings,
            audio_tracks,
            has_video,
            _is_wanted: is_wanted,
        }))
    }

    /// Puts one block into `sink`. At the end, tells how the last ffmpeg ended.
    pub fn step(&mut self, sink: &mut Sink) -> Result<Option<Exit>> {
        sink.count_tracks(self.audio_tracks, self.has_video);
        self.early_warnings.drain(..).for_each(|warning| sink.warn(warning));
        if self.output.step(sink)? == Step::More {
            return Ok(None);
        }
        let exit = self.output.finish(sink)?;
        match next_output(&self.program, &self.events, |warning| sink.warn(warning))? {
            Some(output) => self.output = output,
            None => return Ok(Some(exit)),
        }
        Ok(None)
    }
}

/// Starts ffmpeg on the next segment, if there is one.
fn next_output(
    program: &Path,
    events: &Receiver<Event>,
    mut warn: impl FnMut(String),
) -> Result<Option<Output>> {
    loop {
        match events.recv().map_err(io::Error::other)? {
            Event::Segment(segment) => {
                let mut command = process::reading_pipe(program, segment.packets, "mpegts");
                command.args(["-copyts", "-map", "0:a:0"]);
                let (codec, bit_rate) = (segment.codec.to_owned(), segment.bit_rate);
                let stream = AudioStream { codec, bit_rate, ..AudioStream::default() };
                let origin = Origin::StampZero(segment.start_seconds);
                return Ok(Some(Output::start(command, Some(stream), origin, &[])?));
            }
            Event::Warning(warning) => warn(warning),
            Event::End(outcome) => return outcome.map(|()| None),
        }
    }
}
