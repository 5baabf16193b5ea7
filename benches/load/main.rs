//! The load test of docs/internals/server.md: `cargo bench --bench load [-- DATABASE CLIPS]`. Linux only.
//! It writes to the database, so give it a copy.
//!
//! It times `earmark match` on a folder of clips, then has 32 clients post the same clips to
//! `earmark serve` on loopback, with bad uploads mixed in. Each answer must equal the command's,
//! and each bad upload must get its own refusal. In the last rounds another client adds and deletes
//! tracks meanwhile. `EARMARK` may name another binary to test.

mod clients;
mod process;
mod writer;

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use clients::{Agreement, BadUploads, Case};
use process::{Server, children_cpu_seconds};
use serde_json::Value;

/// The command and the server take turns, so that a change in the machine's load falls on both.
const ROUNDS: usize = 4;
/// A round repeats the clips, or takes an even spread of them, to reach this number.
const CLIPS_PER_ROUND: usize = 400;
const LEAST_SHARE_OF_THROUGHPUT: f64 = 0.8;
/// From the end of the second round to the end of the last.
const MOST_MEMORY_GROWTH: f64 = 1.25;

#[derive(Clone, Copy, Default)]
struct Cost {
    seconds: f64,
    cpu_seconds: f64,
}

fn main() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let arguments: Vec<_> = env::args_os().skip(1).filter(|word| word != "--bench").collect();
    let (database, folder) = match &arguments[..] {
        [database, clips] => (database.into(), clips.into()),
        [] => (scratch.path().join("samples.db"), PathBuf::from("samples/clips")),
        _ => bail!("give a database and a folder of clips, or nothing to use the samples"),
    };
    let earmark = |command: &str| {
        let binary = env::var_os("EARMARK").unwrap_or(env!("CARGO_BIN_EXE_earmark").into());
        let mut earmark = Command::new(binary);
        earmark.args([command, "--json", "--db"]).arg(&database).env_remove("EARMARK_TOKEN");
        earmark
    };
    if arguments.is_empty() {
        ensure!(earmark("index").arg("samples/music").output()?.status.success(), "cannot index");
    }
    let all = earmark::audio_files(folder).into_iter().collect::<Result<Vec<_>, _>>()?;
    ensure!(!all.is_empty(), "there are no clips");
    let clips: Vec<_> =
        (0..CLIPS_PER_ROUND).map(|place| &all[place * all.len() / CLIPS_PER_ROUND]).collect();

    let (server, bad) = (Server::start(earmark("serve"))?, BadUploads::new()?);
    let (mut batch, mut served, mut memory) = (Cost::default(), Cost::default(), Vec::new());
    println!("| Round | `match`, clips/s | `serve`, clips/s | Bad uploads | Busy | Memory, MB |");
    println!("|--:|--:|--:|--:|--:|--:|");
    for round in 1..=ROUNDS {
        let (output, batch_rate) = batch.add(children_cpu_seconds, || {
            Ok(earmark("match").args(&clips).stderr(Stdio::inherit()).output()?)
        })?;
        let cases = cases(&output.stdout)?;
        ensure!(cases.len() == clips.len(), "`earmark match` failed");
        let (tally, served_rate) = served.add(
            || server.cpu_seconds(),
            || clients::run(server.address, &cases, &bad, Agreement::Exact),
        )?;
        let megabytes = server.megabytes("VmRSS")?;
        memory.push(megabytes);
        println!(
            "| {round} | {batch_rate:.1} | {served_rate:.1} | {} | {} | {megabytes:.0} |",
            tally.bad, tally.busy
        );
    }

    let share = batch.seconds / served.seconds;
    println!(
        "\nEvery reply was right. The server reached {:.0}% of the command's throughput, and \
         {:.0}% for each CPU second. Its memory peaked at {:.0} MB.",
        100.0 * share,
        100.0 * batch.cpu_seconds / served.cpu_seconds,
        server.megabytes("VmHWM")?
    );
    ensure!(share >= LEAST_SHARE_OF_THROUGHPUT, "the server is too slow");
    ensure!(memory[ROUNDS - 1] <= memory[1] * MOST_MEMORY_GROWTH, "the server's memory grows");

    let cases = cases(&earmark("match").args(&clips).output()?.stdout)?;
    let search = || {
        let started = Instant::now();
        clients::run(server.address, &cases, &bad, Agreement::OnTracks).map(|_| started.elapsed())
    };
    let (alone, (beside, tracks)) = (search()?, writer::during(server.address, search)?);
    println!(
        "While {tracks} tracks were added, found and deleted, searches kept {:.0}% of their throughput.",
        100.0 * alone.as_secs_f64() / beside.as_secs_f64()
    );
    Ok(())
}

/// Each clip that the command named in its output, with the answer that it gave.
fn cases(output: &[u8]) -> Result<Vec<Case>> {
    let case = |line: &str| {
        let answer: Value = serde_json::from_str(line)?;
        ensure!(answer.get("error").is_none(), "a clip is unreadable: {answer}");
        Ok(Case { audio: fs::read(answer["clip"].as_str().context("no clip")?)?, answer })
    };
    str::from_utf8(output)?.lines().map(case).collect()
}

impl Cost {
    /// Adds the cost of one round of `work`. Returns its result, and its rate in clips a second.
    fn add<T>(
        &mut self,
        cpu_seconds: impl Fn() -> Result<f64>,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<(T, f64)> {
        let (cpu_before, started) = (cpu_seconds()?, Instant::now());
        let result = work()?;
        let seconds = started.elapsed().as_secs_f64();
        self.seconds += seconds;
        self.cpu_seconds += cpu_seconds()? - cpu_before;
        Ok((result, CLIPS_PER_ROUND as f64 / seconds))
    }
}
