//! A process that takes one step on the library for each line on its standard input.

use std::io::{self, BufRead, BufReader, Lines, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs};

use earmark::{
    Clip, Error, Fingerprint, IndexEvent, IndexOptions, Interrupt, Library, MatchOptions, NewTrack,
};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::ledger::{self, Ledger};
use crate::harness::Scratch;
use crate::harness::music::{RATE, wav};

/// The variable that makes the test a worker.
pub const ORDERS: &str = "EARMARK_STRESS_WORKER";
/// Tracks that are added, and removed, together.
pub const BATCH: usize = 3;
const TEST: &str = "stress::kills_lose_nothing_that_was_reported";
const BEGUN: &str = "step begun";
const DONE: &str = "step done in microseconds: ";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    Indexer,
    Adder,
    Maintainer,
    Reader,
}

pub struct Worker {
    process: Child,
    output: Lines<BufReader<ChildStdout>>,
    /// Steps that were ordered, and have not been seen to begin.
    waiting: usize,
}

impl Worker {
    pub fn start(scratch: &Scratch, role: Role, seed: u64) -> Self {
        let mut process = Command::new(env::current_exe().unwrap())
            .args(["--exact", TEST, "--nocapture"])
            .env(ORDERS, serde_json::to_string(&(role, seed)).unwrap())
            .current_dir(scratch.path(""))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(process.stdout.take().unwrap()).lines();
        Self { process, output, waiting: 0 }
    }

    pub fn order_step(&mut self) {
        writeln!(self.process.stdin.as_ref().unwrap()).expect("a worker has failed");
        self.waiting += 1;
    }

    /// Waits for the last step that was ordered to begin. Returns how long the one before it took.
    pub fn await_last_step(&mut self) -> Option<Duration> {
        let mut lately = None;
        while self.waiting > 0 {
            let line = self.output.next().expect("a worker has failed").unwrap();
            self.waiting -= usize::from(line.ends_with(BEGUN));
            let took = line.strip_prefix(DONE).map(|time| time.parse().unwrap());
            lately = took.map(Duration::from_micros).or(lately);
        }
        lately
    }

    /// Returns whether it was in the middle of its step.
    pub fn kill(&mut self) -> bool {
        self.process.kill().unwrap();
        assert_eq!(self.process.wait().unwrap().signal(), Some(9), "a worker has failed");
        !self.output.any(|line| line.unwrap().starts_with(DONE))
    }

    /// Lets it take the steps that were ordered, and close the library.
    pub fn finish(mut self) {
        assert!(self.process.wait().unwrap().success(), "a worker has failed");
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The worker's own side. Any error is a failure, and so ends it.
pub fn run(orders: &str) {
    // A panic that is still being reported when the kill comes would go unnoticed.
    std::panic::set_hook(Box::new(|panic| {
        eprintln!("{panic}");
        std::process::exit(1);
    }));
    let (role, seed): (Role, u64) = serde_json::from_str(orders).unwrap();
    let mut steps = Steps {
        rng: ChaCha8Rng::seed_from_u64(seed),
        ledger: Ledger::of(Path::new(".")),
        batches: Vec::new(),
    };
    let mut open = None;
    for _ in io::stdin().lines() {
        let started = Instant::now();
        println!("{BEGUN}");
        let opened = open.take().map(Ok).unwrap_or_else(|| match role {
            Role::Reader => Library::open("library.db"),
            _ => Library::open_or_create("library.db"),
        });
        if !(role == Role::Reader && matches!(opened, Err(Error::NoDatabase(_)))) {
            let library = opened.unwrap();
            match role {
                Role::Indexer => steps.index(&library),
                Role::Adder => steps.add_and_remove(&library),
                Role::Maintainer => steps.maintain(&library),
                Role::Reader => steps.read(&library),
            }
            // Closing and opening are when the log is deleted and made.
            open = steps.rng.random_bool(0.4).then_some(library);
        }
        println!("{DONE}{}", started.elapsed().as_micros());
    }
}

struct Steps {
    rng: ChaCha8Rng,
    ledger: Ledger,
    batches: Vec<Vec<earmark::Track>>,
}

impl Steps {
    /// Noise is the cheapest audio that is full of peaks and like no other.
    fn audio(&mut self) -> Vec<f32> {
        (0..2 * RATE).map(|_| self.rng.random_range(-0.5..0.5)).collect()
    }

    fn index(&mut self, library: &Library) {
        let name = format!("{:x}.wav", self.rng.random::<u64>());
        fs::write("new.part", wav(&self.audio())).unwrap();
        fs::rename("new.part", name).unwrap();
        let mut options = IndexOptions::default();
        options.prune = true;
        let listener = |event: IndexEvent| match event {
            IndexEvent::Indexed { path, .. } => self.ledger.write(ledger::STORED, path),
            IndexEvent::Progress { .. } => {}
            other => panic!("{other:?}"),
        };
        library.index(&["."], &options, listener).unwrap();
    }

    fn add_and_remove(&mut self, library: &Library) {
        let batch: u64 = self.rng.random();
        let tracks = (0..BATCH).map(|number| {
            let fingerprint = Fingerprint::from_samples(&self.audio(), RATE).unwrap();
            NewTrack::new(format!("{batch:x}#{number}"), fingerprint)
        });
        let added = library.add_all(tracks).unwrap();
        added.iter().for_each(|track| self.ledger.write(ledger::STORED, &track.path));
        self.batches.push(added);
        if self.rng.random_bool(0.5) {
            let batch = self.batches.remove(0);
            batch.iter().for_each(|track| self.ledger.write(ledger::REMOVING, &track.path));
            let ids: Vec<_> = batch.iter().map(|track| track.id).collect();
            assert_eq!(library.remove_ids(&ids).unwrap(), batch);
            batch.iter().for_each(|track| self.ledger.write(ledger::REMOVED, &track.path));
        }
    }

    fn maintain(&mut self, library: &Library) {
        let never = &Interrupt::default();
        match self.rng.random_range(0..3) {
            0 => library.compact(never).unwrap(),
            1 => library.set_bands(self.rng.random_range(2..=3), never).unwrap(),
            _ => assert_eq!(library.repair(never).unwrap().len(), 0),
        }
    }

    fn read(&mut self, library: &Library) {
        let reported = self.ledger.read(ledger::STORED);
        let files: Vec<_> = reported.iter().filter(|path| path.ends_with(".wav")).collect();
        match files.choose(&mut self.rng) {
            Some(file) if self.rng.random_bool(0.5) => {
                let answer = library.identify(&Clip::open(file).unwrap(), &MatchOptions::default());
                assert_eq!(answer.unwrap().matches[0].track.path, Path::new(file));
            }
            _ => assert_eq!(library.verify().unwrap(), []),
        }
    }
}
