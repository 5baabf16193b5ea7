//! A copy of a coordinator may read the original's shards, and change them only once it takes over.

use std::process::Command;

use super::cluster::{Cluster, program};
use super::writers::{LEFTOVERS, compose, titles};
use super::{expect_named, match_noisy_clip};
use crate::harness::postgres::connect;
use crate::harness::{Run, Scratch, sample};

const REFUSAL: &str = "has been copied or moved";

/// As the release that wrote format 1 left a library on shards.
fn of_format_1(cluster: &Cluster) -> Scratch {
    let scratch = cluster.sharded();
    let dump = include_str!("../fixtures/format-1.postgres.sql").split_inclusive(";\n");
    let rows = dump.filter(|it| it.starts_with("INSERT") || it.contains("pg_catalog.setval"));
    let rows = rows.collect::<String>().replace("local_blocks", "blocks");
    scratch.alter(&format!("SET session_replication_role = replica; {rows}"));
    scratch
}

/// The URLs of a restored dump on the same server, one on another, and a copy by TEMPLATE.
fn copies(cluster: &Cluster, scratch: &Scratch) -> [String; 3] {
    let (url, dump) = (scratch.postgres().url(), scratch.path("dump"));
    let name = url.rsplit_once('/').unwrap().1;
    let create = |server: usize, suffix: &str, template: &str| {
        let sql = format!("CREATE DATABASE {name}_{suffix} TEMPLATE {template}");
        connect(&cluster.urls[server]).batch_execute(&sql).unwrap();
        format!("{}/{name}_{suffix}", cluster.urls[server].rsplit_once('/').unwrap().0)
    };
    Run::of(Command::new(program("pg_dump")).args(["-Fc", &url, "-f"]).arg(&dump)).expect_code(0);
    let restore = |server| {
        let copy = create(server, "restored", "template0");
        Run::of(Command::new(program("pg_restore")).args(["-d", &copy]).arg(&dump)).expect_code(0);
        copy
    };
    [restore(0), restore(1), create(0, "cloned", name)]
}

fn run_on(scratch: &Scratch, url: &str, command: &[&str]) -> Run {
    scratch.run(command.iter().chain(&["--db", url]))
}

#[track_caller]
fn expect_no_write(scratch: &Scratch, url: &str) {
    let digest = "SELECT coalesce(sum(hashtext(blocks::text)), 0) FROM blocks";
    let before = scratch.postgres().count(digest);
    let new = sample("clips/unknown.wav");
    for command in [&["compact"][..], &["index", &new], &["verify", "--rebuild"]] {
        run_on(scratch, url, command).expect_code(2).expect_message(REFUSAL);
    }
    assert_eq!(scratch.postgres().count(digest), before);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_copy_changes_the_shards_even_if_it_is_the_first_to_write() {
    let cluster = Cluster::new();
    for scratch in [of_format_1(&cluster), cluster.sharded().with_samples()] {
        let copies = copies(&cluster, &scratch);
        for copy in &copies {
            expect_named(run_on(&scratch, copy, &["match", &sample("clips/noisy.wav")]));
            expect_no_write(&scratch, copy);
        }
        compose(&scratch, 11);
        scratch.run(["index", "music"]).expect_code(0);
        scratch.run(["compact"]).expect_code(0);
        expect_no_write(&scratch, &copies[0]);
        assert_eq!(titles(&scratch), ["11"]);
        scratch.expect_sound();

        let separate = Scratch::sqlite();
        separate.run(["merge", &copies[0]]).expect_code(0);
        expect_named(match_noisy_clip(&separate));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_moved_coordinator_takes_over_and_shuts_the_old_one_out() {
    let cluster = Cluster::new();
    let scratch = of_format_1(&cluster);
    let [_, moved, stale] = copies(&cluster, &scratch);
    compose(&scratch, 11);
    run_on(&scratch, &moved, &["verify", "--take-over-shards"]).expect_code(0);
    run_on(&scratch, &moved, &["index", "music"]).expect_code(0);
    run_on(&scratch, &moved, &["compact"]).expect_code(0);
    expect_no_write(&scratch, &scratch.postgres().url());
    run_on(&scratch, &moved, &["match", "clips"]).expect_code(0);

    // This copy lists blocks that have been merged away, and does not know which ids have been used.
    let run = run_on(&scratch, &stale, &["verify", "--take-over-shards"]);
    run.expect_code(2).expect_message("--rebuild");
    run_on(&scratch, &stale, &["verify", "--rebuild"]).expect_code(0);
    expect_named(run_on(&scratch, &stale, &["match", &sample("clips/noisy.wav")]));
    run_on(&scratch, &stale, &["compact"]).expect_code(0);
    let mut owner = connect(&stale);
    owner.batch_execute("SET search_path = earmark").unwrap();
    assert_eq!(owner.query_one(LEFTOVERS, &[]).unwrap().get::<_, i64>(0), 0);
    expect_no_write(&scratch, &moved);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_promoted_standby_must_take_over_too() {
    let cluster = Cluster::new();
    let scratch = cluster.sharded().with_samples();
    cluster.reconfigure(&[("standby.signal", b"")]);
    scratch.alter("SELECT pg_promote()");
    expect_no_write(&scratch, &scratch.postgres().url());
    scratch.run(["verify", "--take-over-shards"]).expect_code(0);
    scratch.run(["compact"]).expect_code(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_role_that_could_write_before_the_migration_still_can() {
    let cluster = Cluster::new();
    let (scratch, password) = (of_format_1(&cluster), cluster.password());
    let mapping = format!("OPTIONS (user 'earmark', password '{password}')");
    scratch.alter(&format!(
        "CREATE ROLE indexer LOGIN PASSWORD '{password}'; \
         GRANT USAGE ON SCHEMA earmark TO indexer; \
         GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA earmark TO indexer; \
         GRANT USAGE ON ALL SEQUENCES IN SCHEMA earmark TO indexer; \
         CREATE USER MAPPING FOR indexer SERVER shard1 {mapping}; \
         CREATE USER MAPPING FOR indexer SERVER shard2 {mapping}"
    ));
    let url = scratch.postgres().url().replace("//earmark:", "//indexer:");
    compose(&scratch, 11);
    run_on(&scratch, &url, &["index", "music"]).expect_code(2).expect_message("postgres-2.sql");
    scratch.alter(include_str!("../../schema/postgres-2.sql"));
    run_on(&scratch, &url, &["index", "music"]).expect_code(0);
    assert_eq!(titles(&scratch), ["11"]);
}
