//! Runs the real binary in scratch folders, and checks all its JSON against the schema.

pub mod library;
pub mod music;
pub mod postgres;
#[cfg(unix)]
mod programs;
pub mod server;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A file or folder under samples/.
pub fn sample(name: &str) -> String {
    format!("{}/samples/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A folder that commands run in, and a database that does not hold a library yet.
pub struct Scratch {
    root: PathBuf,
    /// With none, the database is `library.db` in the folder.
    postgres: Option<postgres::Database>,
    _folder: tempfile::TempDir,
}

impl Scratch {
    /// On SQLite, unless `EARMARK_TEST_SERVERS` names PostgreSQL servers.
    pub fn new() -> Self {
        Self::on(postgres::Database::from_environment())
    }

    /// For tests of what only SQLite has, such as the database's file.
    pub fn sqlite() -> Self {
        Self::on(None)
    }

    pub fn on(postgres: Option<postgres::Database>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { root: folder.path().canonicalize().unwrap(), postgres, _folder: folder }
    }

    pub fn indexed() -> Self {
        Self::new().with_samples()
    }

    /// With samples/music indexed where it is.
    pub fn with_samples(self) -> Self {
        self.run(["index", &sample("music")]).expect_code(0);
        self
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    /// A file's path or a server's URL, for `--db` or `Library::open`.
    pub fn database(&self) -> PathBuf {
        self.postgres.as_ref().map_or_else(|| self.path("library.db"), |it| it.url().into())
    }

    /// Runs SQL behind the program's back.
    #[track_caller]
    pub fn alter(&self, sql: &str) {
        match &self.postgres {
            Some(database) => database.connect().batch_execute(sql).unwrap(),
            None => self.connect().execute_batch(sql).unwrap(),
        }
    }

    #[track_caller]
    pub fn postgres(&self) -> &postgres::Database {
        self.postgres.as_ref().unwrap()
    }

    /// Makes any missing folders too.
    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn copy_sample(&self, sample_name: &str, name: impl AsRef<Path>) -> PathBuf {
        self.write(name, fs::read(sample(sample_name)).unwrap())
    }

    /// With an empty PATH, so that no test leans on ffmpeg by accident.
    pub fn command(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_earmark"));
        command
            .args(args)
            .current_dir(&self.root)
            .env("EARMARK_DB", self.database())
            .env("PATH", "");
        command
    }

    pub fn run(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        Run::of(&mut self.command(args))
    }
}

/// A finished command.
#[derive(Debug)]
pub struct Run {
    name: String,
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let name = command.get_args().next().unwrap().to_string_lossy().into_owned();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { name, code: status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn expect_code(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn expect_message(self, part: &str) -> Self {
        assert!(self.stderr.contains(part), "no {part:?} in {self:#?}");
        self
    }

    /// The lines printed, each checked against the schema's definition for the command.
    #[track_caller]
    pub fn json(&self) -> Vec<Value> {
        let lines: Vec<Value> =
            self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        expect_schema(&self.name, &lines);
        lines
    }
}

#[track_caller]
pub fn expect_schema(definition: &str, values: &[Value]) {
    let mut schema: Value =
        serde_json::from_str(include_str!("../../schema/output.schema.json")).unwrap();
    schema["$ref"] = format!("#/$defs/{definition}").into();
    // The published schema is open to new fields. Here, a field that it does not describe is a fault.
    schema["unevaluatedProperties"] = false.into();
    let validator = jsonschema::validator_for(&schema).unwrap();
    for value in values {
        validator.validate(value).unwrap_or_else(|fault| panic!("{fault} in {value}"));
    }
}

#[track_caller]
pub fn expect_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

/// A PNG file that decodes, and has more on it than a background and a frame.
#[track_caller]
pub fn expect_picture(path: &Path) {
    let file = std::io::Cursor::new(fs::read(path).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    let mut is_used = [false; 256];
    pixels.iter().for_each(|shade| is_used[usize::from(*shade)] = true);
    assert!(is_used.iter().filter(|used| **used).count() > 50, "{} is blank", path.display());
}
