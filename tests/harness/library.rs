//! Looks into a scratch folder's library, and tampers with it.

use proptest::test_runner::{Config, RngSeed};
use rusqlite::Connection;
use serde_json::Value;

use super::music::{piece, wav};
use super::{Run, Scratch, sample};

/// Makes a property test try the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

impl Scratch {
    /// Writes a short piece to each of the paths, all different.
    pub fn write_pieces(&self, names: &[&str]) {
        for (seed, name) in (100..).zip(names) {
            self.write(name, wav(&piece(seed, 4.0)));
        }
    }

    /// The tracks' paths, relative to the folder where they are in it.
    pub fn listed(&self) -> Vec<String> {
        let root = self.path("").display().to_string();
        let tracks = earmark::Library::open(self.database()).unwrap().tracks("").unwrap();
        tracks.iter().map(|track| track.path.display().to_string().replace(&root, "")).collect()
    }

    pub fn stats(&self) -> Value {
        self.run(["stats", "--json"]).expect_code(0).json().remove(0)
    }

    /// The title that samples/clips/noisy.wav is given, or null.
    pub fn title_of_noisy_clip(&self) -> Value {
        let answers = self.run(["match", &sample("clips/noisy.wav"), "--json"]).json();
        answers[0]["matches"][0]["title"].clone()
    }

    #[track_caller]
    pub fn expect_sound(&self) {
        assert_eq!(self.run(["verify"]).expect_code(0).stdout, "the database is sound\n");
    }

    pub fn connect(&self) -> Connection {
        let connection = Connection::open(self.database()).unwrap();
        // As in the sqlite3 shell.
        connection.pragma_update(None, "foreign_keys", false).unwrap();
        connection
    }

    #[track_caller]
    pub fn select(&self, sql: &str) -> Vec<Vec<rusqlite::types::Value>> {
        let connection = self.connect();
        let mut statement = connection.prepare(sql).unwrap();
        let columns = statement.column_count();
        let rows = statement.query_map([], |row| (0..columns).map(|at| row.get(at)).collect());
        rows.unwrap().map(Result::unwrap).collect()
    }
}

impl Run {
    /// The counts of `index --json` or `merge --json` that are not zero, as in "2 added, 1 failed".
    #[track_caller]
    pub fn counts(&self) -> String {
        let summary = self.json().remove(0);
        let names = "added updated moved unchanged pruned spared failed decoded".split(' ');
        let count = |name| Some(format!("{} {name}", summary[name].as_u64().filter(|n| *n > 0)?));
        names.filter_map(count).collect::<Vec<_>>().join(", ")
    }
}
