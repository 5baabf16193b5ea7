//! Writers and readers in separate processes share a library, and are killed one after another.
//! Whatever was reported as stored must be there, and what was reported as removed must not.
//!
//! The library lies in the folder that is indexed. `EARMARK_STRESS_FAULTS` sets the number of kills,
//! and `EARMARK_STRESS_SEED` what the processes do; how they interleave is up to the system.

mod ledger;
mod worker;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use std::{env, thread};

use earmark::{Error, Library};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::Scratch;
use crate::released::fixture;
use ledger::Ledger;
use worker::{BATCH, Role, Worker};

const ROLES: [Role; 4] = [Role::Indexer, Role::Adder, Role::Maintainer, Role::Reader];
/// After these the library starts afresh, so that it stays small and its first writes are hit too.
const FAULTS_PER_LIBRARY: u64 = 10;

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().unwrap())
}

#[test]
fn kills_lose_nothing_that_was_reported() {
    // Each worker is this same test, started again.
    if let Ok(orders) = env::var(worker::ORDERS) {
        return worker::run(&orders);
    }
    let faults = setting("EARMARK_STRESS_FAULTS", 20);
    let rng = &mut ChaCha8Rng::seed_from_u64(setting("EARMARK_STRESS_SEED", 1));
    let (mut amid_work, mut reported) = (0, 0);
    for done in (0..faults).step_by(FAULTS_PER_LIBRARY as usize) {
        let scratch = Scratch::sqlite();
        if done / FAULTS_PER_LIBRARY % 2 == 1 {
            scratch.write("library.db", fixture("format-1.db"));
        }
        let inherited = stored(&scratch);
        let mut workers = ROLES.map(|role| Worker::start(&scratch, role, rng.random()));
        for _ in 0..FAULTS_PER_LIBRARY.min(faults - done) {
            let victim = rng.random_range(0..ROLES.len());
            workers.iter_mut().for_each(Worker::order_step);
            let lately = workers[victim].await_last_step();
            thread::sleep(lately.unwrap_or(Duration::from_millis(20)).mul_f64(rng.random()));
            amid_work += u64::from(workers[victim].kill());
            workers[victim] = Worker::start(&scratch, ROLES[victim], rng.random());
            expect_ledger(&scratch);
        }
        workers.into_iter().for_each(Worker::finish);
        reported += expect_ledger(&scratch);
        let remaining = stored(&scratch);
        assert!(inherited.iter().all(|path| remaining.contains(path)));
        if !remaining.is_empty() {
            assert_eq!(Library::open(scratch.database()).unwrap().verify().unwrap(), []);
        }
    }
    println!("{faults} kills, {amid_work} of them amid a step; {reported} reported tracks checked");
    assert!(reported > 0);
}

fn stored(scratch: &Scratch) -> Vec<String> {
    match Library::open(scratch.database()) {
        Err(Error::NoDatabase(_)) => Vec::new(),
        opened => {
            let tracks = opened.unwrap().tracks("").unwrap();
            tracks.iter().map(|track| track.path.display().to_string()).collect()
        }
    }
}

/// Returns how many tracks had been reported. The workers go on meanwhile, so the ledger is read
/// both before and after the library.
fn expect_ledger(scratch: &Scratch) -> usize {
    let ledger = Ledger::of(&scratch.path(""));
    let (added, removed) = (ledger.read(ledger::STORED), ledger.read(ledger::REMOVED));
    let stored = stored(scratch);
    let given_up = ledger.read(ledger::REMOVING);
    for path in &added {
        assert!(stored.contains(path) || given_up.contains(path), "{path} is lost");
    }
    assert_eq!(removed.iter().find(|path| stored.contains(path)), None, "it is back");

    let mut batches = BTreeMap::<&str, usize>::new();
    for (batch, _) in stored.iter().filter_map(|path| path.split_once('#')) {
        *batches.entry(batch).or_default() += 1;
    }
    assert!(batches.values().all(|count| *count == BATCH), "a batch is torn: {batches:?}");
    added.iter().collect::<BTreeSet<_>>().len()
}
