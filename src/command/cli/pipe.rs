//! Reads a pipe on another thread, so that an interrupt ends the wait for one that has stalled.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use earmark::Interrupt;

const PIECE_BYTES: usize = 64 << 10;
const QUEUED_PIECES: usize = 4;
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Its reads fail once the interrupt is raised.
pub struct Pipe {
    pieces: Receiver<io::Result<Vec<u8>>>,
    unread: VecDeque<u8>,
    interrupt: Interrupt,
}

impl Pipe {
    /// `open` runs on the other thread too, since opening a named pipe waits for its writer.
    pub fn new<R: Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        interrupt: &Interrupt,
    ) -> io::Result<Self> {
        let (sender, pieces) = mpsc::sync_channel(QUEUED_PIECES);
        thread::Builder::new().name("pipe".into()).spawn(move || {
            let forward = |mut source: R| {
                let mut buffer = vec![0; PIECE_BYTES];
                loop {
                    match source.read(&mut buffer) {
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                        Err(error) => return Err(error),
                        Ok(count @ 1..) if sender.send(Ok(buffer[..count].to_vec())).is_ok() => {}
                        Ok(_) => return Ok(()),
                    }
                }
            };
            if let Err(error) = open().and_then(forward) {
                let _ = sender.send(Err(error));
            }
        })?;
        Ok(Self { pieces, unread: VecDeque::new(), interrupt: interrupt.clone() })
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            if self.interrupt.is_raised() {
                // Not `ErrorKind::Interrupted`, which asks the caller to try again.
                return Err(io::Error::other("interrupted"));
            }
            match self.pieces.recv_timeout(POLL_INTERVAL) {
                Ok(piece) => self.unread = piece?.into(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.unread.read(buffer)
    }
}
