//! Writers side by side, and writers that die.

use std::process::{Child, Command, Stdio};

use super::cluster::{Cluster, await_count};
use super::{expect_named, match_noisy_clip};
use crate::harness::music::{cut, piece, wav};
use crate::harness::server::eventually;
use crate::harness::{Scratch, sample};

pub const WRITERS_LOCK: &str = "SELECT pg_advisory_lock(x'4561724d'::bigint)";
pub const WAITING: &str = "SELECT count(*) FROM pg_locks WHERE NOT granted";
/// Blocks of segments that were never published, or that are gone.
pub const LEFTOVERS: &str =
    "SELECT count(*) FROM blocks WHERE id >> 32 NOT IN (SELECT id FROM segments)";

pub fn start(scratch: &Scratch, arguments: &[&str]) -> Child {
    scratch.command(arguments).stdout(Stdio::null()).spawn().unwrap()
}

/// Writes music/SEED.wav, and a clip of it to clips/SEED.wav.
pub fn compose(scratch: &Scratch, seed: u64) {
    let music = piece(seed, 12.0);
    scratch.write(format!("music/{seed}.wav"), wav(&music));
    scratch.write(format!("clips/{seed}.wav"), wav(cut(&music, 4.0, 5.0)));
}

/// The title that each clip is given, or "" for none.
pub fn titles(scratch: &Scratch) -> Vec<String> {
    let answers = scratch.run(["match", "clips", "--json"]).json();
    let titles = answers.iter().map(|answer| answer["matches"][0]["title"].as_str());
    titles.map(|title| title.unwrap_or_default().to_owned()).collect()
}

/// Runs a command into a lock that is held throughout, and interrupts it once.
#[track_caller]
pub fn expect_ctrl_c_to_end_the_wait(scratch: &Scratch, lock: &str, arguments: &[&str]) {
    let mut holder = scratch.postgres().connect();
    holder.batch_execute(lock).unwrap();
    let mut command = scratch.command(arguments);
    let mut writer = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    await_count(scratch, WAITING, 1);
    let kill = format!("kill -INT {}", writer.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert!(eventually(|| writer.try_wait().unwrap().is_some()), "{arguments:?} waits on");
    let ended = writer.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("interrupted"), "{ended:?}");
    await_count(scratch, WAITING, 0);
    holder.batch_execute("ROLLBACK; SELECT pg_advisory_unlock_all()").unwrap();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn ctrl_c_stops_a_writer_that_waits_for_a_lock() {
    let cluster = Cluster::new();
    let (scratch, other) = (cluster.sharded().with_samples(), Scratch::sqlite());
    compose(&scratch, 11);
    let other = other.database().display().to_string();
    scratch.run(["index", "music", "--db", &other]).expect_code(0);
    for command in [
        &["index", "music"][..],
        &["index", "--bands", "3"],
        &["merge", &other],
        &["compact"],
        &["verify", "--rebuild"],
    ] {
        expect_ctrl_c_to_end_the_wait(&scratch, WRITERS_LOCK, command);
    }
    expect_ctrl_c_to_end_the_wait(&scratch, "BEGIN; LOCK files IN SHARE MODE", &["index", "music"]);
    assert_eq!(titles(&scratch), [""]);
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(titles(&scratch), ["11"]);
    scratch.expect_sound();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_writers_at_once_create_and_fill_one_library() {
    let cluster = Cluster::new();
    for scratch in [cluster.sharded(), cluster.unsharded()] {
        (11..=15).for_each(|seed| compose(&scratch, seed));
        // Holding the writers' lock lines them both up at the start.
        let mut gate = scratch.postgres().connect();
        gate.batch_execute(WRITERS_LOCK).unwrap();
        let writers = [
            start(&scratch, &["index", "music/11.wav", "music/12.wav", "music/13.wav"]),
            start(&scratch, &["index", "music/13.wav", "music/14.wav", "music/15.wav"]),
        ];
        await_count(&scratch, WAITING, 2);
        drop(gate);
        assert_eq!(writers.map(|mut writer| writer.wait().unwrap().code()), [Some(0); 2]);
        assert_eq!(titles(&scratch), ["11", "12", "13", "14", "15"]);
        assert_eq!(scratch.postgres().count("SELECT count(*) FROM recordings"), 5);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_killed_writer_leaves_no_part_of_a_track() {
    let cluster = Cluster::new();
    let scratch = cluster.sharded().with_samples();
    compose(&scratch, 11);
    // The writer stores its blocks and its segment, and is then held up at its files.
    let mut gate = scratch.postgres().connect();
    gate.batch_execute("BEGIN; LOCK files IN SHARE MODE").unwrap();
    let mut writer = start(&scratch, &["index", "music"]);
    await_count(&scratch, WAITING, 1);
    assert_eq!(titles(&scratch), [""]);
    writer.kill().unwrap();
    writer.wait().unwrap();
    drop(gate);

    assert_eq!(scratch.run(["list", "--json"]).json().len(), 4);
    expect_named(match_noisy_clip(&scratch));
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(titles(&scratch), ["11"]);
    assert_eq!(scratch.postgres().count(LEFTOVERS), 0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn what_one_shard_commits_alone_is_never_seen_and_is_cleared_away() {
    let cluster = Cluster::new();
    let scratch = cluster.sharded().with_samples();
    compose(&scratch, 11);
    // Long enough to have blocks on both shards.
    scratch.write("music/long.wav", wav(&piece(12, 150.0)));
    let refusal = "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql \
             AS $$ BEGIN RAISE 'no room'; END $$; \
         CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON blocks INITIALLY DEFERRED \
             FOR EACH ROW EXECUTE FUNCTION refuse()";
    // Whichever shard commits first, one of these rounds lets it.
    for shard in [1, 2] {
        let mut shard = scratch.postgres().connect_to(shard);
        shard.batch_execute(refusal).unwrap();
        scratch.run(["index", "music"]).expect_code(2).expect_message("no room");
        shard.batch_execute("DROP FUNCTION refuse CASCADE").unwrap();
    }
    assert!(scratch.postgres().count(LEFTOVERS) > 0);
    assert_eq!(titles(&scratch), [""]);

    scratch.run(["index", &sample("music")]).expect_code(0);
    assert_eq!(scratch.postgres().count(LEFTOVERS), 0);
    expect_named(match_noisy_clip(&scratch));
}
