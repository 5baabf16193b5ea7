//! Postings on shards: the same answers, and an error whenever they cannot be had.

use earmark::{Clip, Library, MatchOptions};

use super::cluster::{Cluster, await_count};
use super::writers::{LEFTOVERS, compose, titles};
use super::{expect_named, match_noisy_clip};
use crate::harness::postgres::{connect, foreign_server};
use crate::harness::{Scratch, sample};

#[test]
#[ignore = "needs PostgreSQL"]
fn answers_are_those_of_sqlite_with_shards_or_without() {
    let cluster = Cluster::new();
    let answers = |scratch: &Scratch| {
        scratch.run(["index", &sample("music"), "-j", "1"]).expect_code(0);
        scratch.run(["match", &sample("clips"), "--json"]).expect_code(0).json()
    };
    let (expected, sharded) = (answers(&Scratch::sqlite()), cluster.sharded());
    assert_eq!(answers(&cluster.unsharded()), expected);
    assert_eq!(answers(&sharded), expected);
    for shard in ["shard_blocks_1", "shard_blocks_2"] {
        assert!(sharded.postgres().count(&format!("SELECT count(*) FROM {shard}")) > 0);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_lost_shard_or_coordinator_is_an_error_until_it_is_back() {
    let cluster = Cluster::new();
    let scratch = cluster.sharded().with_samples();
    compose(&scratch, 11);
    let library = Library::open(scratch.database()).unwrap();
    let clip = Clip::open(sample("clips/noisy.wav")).unwrap();
    let matches = || library.identify(&clip, &MatchOptions::default()).map(|it| it.matches.len());
    assert_eq!(matches().unwrap(), 1);

    for (server, message) in [("shard2", "\"shard2\""), ("coordinator", "cannot connect to")] {
        cluster.stop(server);
        let error = matches().unwrap_err().to_string();
        assert!(error.contains(message) || error.contains("a shard of"), "{error}");
        for run in [match_noisy_clip(&scratch), scratch.run(["index", "music"])] {
            let run = run.expect_code(2).expect_message(message);
            assert!(run.stdout.is_empty() && !run.stderr.contains(&cluster.password()), "{run:?}");
        }
        cluster.start();
        assert_eq!(matches().unwrap(), 1);
        // A restart between two calls costs neither of them.
        cluster.stop(server);
        cluster.start();
        assert_eq!(matches().unwrap(), 1);
    }
    assert_eq!(titles(&scratch), [""]);

    scratch.postgres().connect_to(1).batch_execute("TRUNCATE blocks").unwrap();
    match_noisy_clip(&scratch).expect_code(2).expect_message("shard loses data");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_damaged_directory_is_an_error_and_no_miss() {
    let cluster = Cluster::new();
    for damage in [
        "DELETE FROM directory",
        "UPDATE directory SET entries = substr(entries, 17)",
        "DELETE FROM directory_headings",
        "UPDATE directory_headings SET first_block = first_block + 1",
    ] {
        let scratch = cluster.unsharded().with_samples();
        scratch.alter(damage);
        match_noisy_clip(&scratch).expect_code(2).expect_message("directory of blocks");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_merged_segment_stays_for_the_readers_that_still_see_it() {
    let cluster = Cluster::new();
    let scratch = cluster.sharded();
    (11..=12).for_each(|seed| compose(&scratch, seed));
    scratch.run(["index", "music/11.wav"]).expect_code(0);
    let mut reader = scratch.postgres().connect();
    reader.batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM segments").unwrap();
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(scratch.postgres().count("SELECT count(*) FROM segments"), 1);

    let is_whole = "SELECT postings = (SELECT sum(postings) FROM blocks WHERE id >> 32 = seen.id) \
         FROM segments AS seen";
    assert_eq!(reader.query_one(is_whole, &[]).unwrap().get::<_, Option<bool>>(0), Some(true));
    drop(reader);
    await_count(&scratch, "SELECT count(*) FROM pg_stat_activity WHERE xact_start < now()", 0);
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(scratch.postgres().count(LEFTOVERS), 0);
    assert_eq!(titles(&scratch), ["11", "12"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_filled_library_can_be_spread_but_only_over_shards_of_its_own() {
    let cluster = Cluster::new();
    let scratch = cluster.unsharded().with_samples();
    connect(&cluster.urls[1]).batch_execute("CREATE DATABASE earmark2").unwrap();
    let free = format!("{}2", cluster.urls[1]);
    connect(&free).batch_execute(include_str!("../../schema/postgres-shard-1.sql")).unwrap();
    scratch.alter("CREATE EXTENSION postgres_fdw");
    for (name, url) in [("free", &free), ("alias", &free), ("taken", &cluster.urls[2])] {
        scratch.alter(&foreign_server(name, url));
    }
    let spread = |servers: &str| {
        let outcome =
            scratch.postgres().connect().batch_execute(&format!("CALL spread_over({servers})"));
        outcome.map_err(|error| error.as_db_error().unwrap().message().to_owned())
    };
    assert!(spread("'free', 'taken'").unwrap_err().contains("taken is already a shard"));
    assert!(spread("'free', 'alias'").unwrap_err().contains("alias is already a shard"));
    assert_eq!(spread("'free'"), Ok(()));
    assert!(spread("'free'").unwrap_err().contains("already on shards"));
    expect_named(match_noisy_clip(&scratch));
}
