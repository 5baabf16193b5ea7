//! Through PgBouncer in transaction mode, where each transaction may get another connection.

use std::fs;
use std::net::{Ipv4Addr, TcpStream};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use postgres::{Client, SimpleQueryMessage};

use super::cluster::{Cluster, free_ports, program};
use super::writers::{WRITERS_LOCK, compose, expect_ctrl_c_to_end_the_wait};
use crate::harness::postgres::connect;
use crate::harness::server::eventually;
use crate::harness::{Scratch, sample};

const POOL_SIZE: usize = 2;

struct PgBouncer {
    process: Child,
    /// The library's, through the pooler.
    url: String,
    _folder: tempfile::TempDir,
}

impl PgBouncer {
    fn start(cluster: &Cluster, scratch: &Scratch) -> Self {
        let (folder, [port]) = (tempfile::tempdir().unwrap(), free_ports());
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
        let settings = format!(
            "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n\
             pool_mode = transaction\ndefault_pool_size = {POOL_SIZE}\nserver_round_robin = 1\n",
            cluster.port
        );
        fs::write(folder.path().join("settings"), settings).unwrap();
        let users = format!("\"earmark\" \"{}\"\n", cluster.password());
        fs::write(folder.path().join("users"), users).unwrap();
        // Like PostgreSQL, it refuses to run as root.
        let user = fs::metadata(cluster.coordinators_folder()).unwrap().uid();
        let mut command = Command::new(program("pgbouncer"));
        command.arg("settings").current_dir(&folder).uid(user).stderr(Stdio::null());
        let [direct, pooled] = [cluster.port, port].map(|port| format!(":{port}/"));
        let url = scratch.postgres().url().replace(&direct, &pooled);
        let pooler = Self { process: command.spawn().unwrap(), url, _folder: folder };
        assert!(eventually(|| TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok()));
        pooler
    }

    /// All that a client could have left behind, on each of the pool's connections.
    fn state(&self) -> Vec<String> {
        let sql = "BEGIN; SELECT name || '=' || setting FROM pg_settings WHERE source = 'session' \
             UNION ALL SELECT statement FROM pg_prepared_statements \
             UNION ALL SELECT relname FROM pg_class WHERE relnamespace = pg_my_temp_schema() \
             UNION ALL SELECT locktype FROM pg_locks WHERE locktype = 'advisory'";
        let mut clients: [Client; POOL_SIZE] = std::array::from_fn(|_| connect(&self.url));
        let messages = clients.iter_mut().flat_map(|client| client.simple_query(sql).unwrap());
        let rows = messages.filter_map(|message| match message {
            SimpleQueryMessage::Row(row) => row.get(0).map(String::from),
            _ => None,
        });
        // PgBouncer sets these itself, for each client.
        let is_poolers =
            |row: &str| row.starts_with("application_name=") || row.starts_with("client_encoding=");
        let state = rows.filter(|row| !is_poolers(row)).collect();
        clients.iter_mut().for_each(|client| client.batch_execute("COMMIT").unwrap());
        state
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn every_job_works_through_a_pooler_and_leaves_nothing_on_its_connections() {
    let cluster = Cluster::new();
    for scratch in [cluster.unsharded(), cluster.sharded()] {
        let pooler = PgBouncer::start(&cluster, &scratch);
        assert_eq!(pooler.state(), [""; 0]);
        compose(&scratch, 11);
        let (music, clip) = (sample("music"), sample("clips/noisy.wav"));
        for (command, expected) in [
            (&["index", &music][..], "4 added"),
            (&["match", &clip], "Paper Lanterns"),
            (&["match", &clip], "Paper Lanterns"),
            (&["index", "music"], "1 added"),
            (&["match", "clips"], "11"),
            (&["remove", "music"], "forgot"),
            (&["compact"], "now"),
            (&["stats"], "Postings"),
            (&["verify", "--rebuild"], "sound"),
        ] {
            let run = scratch.run(command.iter().chain(&["--db", &pooler.url])).expect_code(0);
            assert!(run.stdout.contains(expected), "{run:?}");
            assert_eq!(pooler.state(), [""; 0], "after {command:?}");
        }
        expect_ctrl_c_to_end_the_wait(
            &scratch,
            WRITERS_LOCK,
            &["index", "music", "--db", &pooler.url],
        );
        assert_eq!(pooler.state(), [""; 0]);
    }
}
