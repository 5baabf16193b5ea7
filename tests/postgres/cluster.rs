//! A coordinator and two shards from scripts/cluster, for one test to do with as it likes.

use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use crate::harness::postgres::Database;
use crate::harness::server::eventually;
use crate::harness::{Run, Scratch};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/cluster");

pub struct Cluster {
    folder: tempfile::TempDir,
    /// The coordinator's, and then the shards'.
    pub urls: Vec<String>,
    /// The coordinator's.
    pub port: u16,
}

impl Cluster {
    pub fn new() -> Self {
        let ports = free_ports::<3>();
        let folder = tempfile::tempdir().unwrap();
        let mut cluster = Self { folder, urls: Vec::new(), port: ports[0] };
        cluster.script("start", &ports.map(|port| port.to_string())).expect_code(0);
        cluster.urls = cluster.script("urls", &[]).stdout.lines().map(String::from).collect();
        cluster
    }

    fn script(&self, action: &str, arguments: &[String]) -> Run {
        Run::of(Command::new(SCRIPT).arg(action).arg(self.folder.path()).args(arguments))
    }

    pub fn stop(&self, server: &str) {
        self.script("stop", &[server.into()]).expect_code(0);
    }

    /// Starts whatever was stopped.
    pub fn start(&self) {
        self.script("start", &[]).expect_code(0);
    }

    pub fn sharded(&self) -> Scratch {
        Scratch::on(Some(Database::on(&self.urls)))
    }

    pub fn unsharded(&self) -> Scratch {
        Scratch::on(Some(Database::on(&self.urls[..1])))
    }

    pub fn password(&self) -> String {
        fs::read_to_string(self.folder.path().join("password")).unwrap()
    }

    pub fn coordinators_folder(&self) -> PathBuf {
        self.folder.path().join("coordinator")
    }

    /// Puts files in the coordinator's folder, as its own, and restarts it. It reads
    /// postgresql.auto.conf after its other settings.
    pub fn reconfigure(&self, files: &[(&str, &[u8])]) {
        self.stop("coordinator");
        let owner = fs::metadata(self.coordinators_folder()).unwrap().uid();
        for (name, content) in files {
            let path = self.coordinators_folder().join(name);
            fs::write(&path, content).unwrap();
            fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
            chown(&path, Some(owner), None).unwrap();
        }
        self.start();
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.script("stop", &[]);
    }
}

pub fn free_ports<const N: usize>() -> [u16; N] {
    let listeners = [(); N].map(|()| TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    listeners.map(|listener| listener.local_addr().unwrap().port())
}

/// Waits until a query on the coordinator gives `expected`.
#[track_caller]
pub fn await_count(scratch: &Scratch, sql: &str, expected: i64) {
    let mut client = scratch.postgres().connect();
    let is_so = || client.query_one(sql, &[]).unwrap().get::<_, i64>(0) == expected;
    assert!(eventually(is_so), "{sql} never gave {expected}");
}

/// The path of a program that must be installed. Only root has servers on its PATH.
#[track_caller]
pub fn program(name: &str) -> PathBuf {
    let path = env::var_os("PATH").unwrap();
    let folders = env::split_paths(&path).chain(["/usr/sbin".into()]);
    let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file());
    found.unwrap_or_else(|| panic!("{name} is not installed"))
}
