//! What only PostgreSQL has: logins, shards, and servers that go away. Each test starts its own.

#![cfg(unix)]

mod cluster;
mod connecting;
mod openssl;
mod owners;
mod pooler;
mod shards;
mod tls;
mod writers;

use crate::harness::{Run, Scratch, sample};

fn match_noisy_clip(scratch: &Scratch) -> Run {
    scratch.run(["match", &sample("clips/noisy.wav")])
}

#[track_caller]
fn expect_named(run: Run) {
    let run = run.expect_code(0);
    assert!(run.stdout.contains("Paper Lanterns"), "{run:?}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_released_database_gives_its_answers() {
    let cluster = cluster::Cluster::new();
    for (version, dump) in [
        (1, include_str!("fixtures/format-1.postgres.sql")),
        (2, include_str!("fixtures/format-2.postgres.sql")),
    ] {
        let scratch = cluster.unsharded();
        scratch.alter(dump);
        crate::released::expect_answers_of_format(version, &scratch);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_released_database_is_migrated_whole_by_its_first_write() {
    let cluster = cluster::Cluster::new();
    let scratch = cluster.unsharded();
    scratch.alter(include_str!("fixtures/format-1.postgres.sql"));
    let sql = "SELECT CAST(value AS bigint) FROM settings WHERE name = 'format_version'";
    crate::migration::expect_migration(&scratch, || scratch.postgres().count(sql));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_library_merged_there_and_back_answers_as_before() {
    let cluster = cluster::Cluster::new();
    let libraries = [Scratch::sqlite().with_samples(), cluster.sharded(), Scratch::sqlite()];
    let answers =
        |scratch: &Scratch| scratch.run(["match", &sample("clips")]).expect_code(0).stdout;
    for [from, to] in libraries.array_windows() {
        Run::of(to.command(["merge"]).arg(from.database())).expect_code(0);
        assert_eq!(answers(to), answers(from));
        to.expect_sound();
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_server_says_that_a_shard_is_lost_and_answers_again_when_it_is_back() {
    let cluster = cluster::Cluster::new();
    let scratch = cluster.sharded().with_samples();
    let server = crate::harness::server::Server::start(&scratch, &[]);
    let clip = std::fs::read(sample("clips/noisy.wav")).unwrap();
    let statuses = || [server.get("/healthz"), server.post_clip("", &clip)].map(|it| it.status);
    for lost in ["shard1", "shard2", "coordinator"] {
        assert_eq!(statuses(), [200; 2]);
        cluster.stop(lost);
        assert_eq!(statuses(), [503; 2]);
        cluster.start();
    }
    assert_eq!(statuses(), [200; 2]);
}
