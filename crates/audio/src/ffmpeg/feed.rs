//! Hands a stream to ffmpeg as it arrives: its start to one that lists the tracks, and then all of it
//! to one that decodes.

use std::io::{self, Read, Write};
use std::process::ChildStdin;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

const PIECE_BYTES: usize = 32 << 10;
/// Pieces that may wait for ffmpeg.
const BACKLOG: usize = 16;
/// ffmpeg lists the tracks from far less than this.
const MOST_START_BYTES: usize = 32 << 20;
/// How often, while the stream stalls, it is checked whether the process has ended.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub struct Feed {
    start: Vec<u8>,
    rest: Receiver<io::Result<Vec<u8>>>,
    failure: Option<io::Error>,
}

impl Feed {
    /// The thread that reads `stream` ends with its first read after the feed's end.
    pub fn new(mut stream: impl Read + Send + 'static) -> Self {
        let (pieces, rest) = mpsc::sync_channel(BACKLOG);
        thread::spawn(move || {
            let mut buffer = vec![0; PIECE_BYTES];
            loop {
                let piece = match stream.read(&mut buffer) {
                    Ok(0) => break,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    read => read.map(|count| buffer[..count].to_vec()),
                };
                let has_failed = piece.is_err();
                if pieces.send(piece).is_err() || has_failed {
                    break;
                }
            }
        });
        Self { start: Vec::new(), rest, failure: None }
    }

    /// Writes to `pipe` until the process that reads it has ended, and keeps what was written.
    pub fn write_start_to(&mut self, mut pipe: ChildStdin, mut has_ended: impl FnMut() -> bool) {
        while self.start.len() < MOST_START_BYTES && !has_ended() {
            match self.rest.recv_timeout(POLL_INTERVAL) {
                Ok(Ok(piece)) => {
                    self.start.extend_from_slice(&piece);
                    if pipe.write_all(&piece).is_err() {
                        break;
                    }
                }
                Ok(Err(error)) => self.failure = Some(error),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
    }

    /// Writes the whole stream to `pipe`, in the background. A failure to read it is sent before
    /// the pipe is closed.
    pub fn write_all_to(self, mut pipe: ChildStdin) -> Receiver<io::Error> {
        let (report, failure) = mpsc::channel();
        thread::spawn(move || {
            let pieces = [Ok(self.start)].into_iter().chain(self.failure.map(Err)).chain(self.rest);
            for piece in pieces {
                let goes_on = match piece {
                    Ok(bytes) => pipe.write_all(&bytes).is_ok(),
                    Err(error) => report.send(error).is_ok(),
                };
                if !goes_on {
                    break;
                }
            }
        });
        failure
    }
}
