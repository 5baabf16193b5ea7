//! The server's process, and what Linux says of its cost.

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::clients::{MOST_CLIP_SECONDS, MOST_UPLOAD_MEGABYTES, TOKEN};

const TICKS_PER_SECOND: f64 = 100.0;
/// Places in /proc/PID/stat, counted from the field after the name.
const OWN_TIMES: usize = 11;
const CHILDREN_TIMES: usize = 13;

pub struct Server {
    pub address: SocketAddr,
    process: Child,
}

impl Server {
    pub fn start(mut serve: Command) -> Result<Self> {
        serve.args(["--listen", "127.0.0.1:0", "--writable", "--token", TOKEN]);
        serve.arg(format!("--max-upload={MOST_UPLOAD_MEGABYTES}"));
        serve.arg(format!("--max-length={MOST_CLIP_SECONDS}"));
        let mut process = serve.stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(process.stdout.take().context("no output")?);
        let line: Value = serde_json::from_str(&output.lines().next().context("no server")??)?;
        let address = line["url"].as_str().and_then(|url| url.split('/').nth(2));
        Ok(Self { address: address.context("no address")?.parse()?, process })
    }

    /// With that of the ffmpeg processes that it has run.
    pub fn cpu_seconds(&self) -> Result<f64> {
        let id = self.process.id().to_string();
        Ok(cpu_seconds(&id, OWN_TIMES)? + cpu_seconds(&id, CHILDREN_TIMES)?)
    }

    /// A size from /proc/PID/status.
    pub fn megabytes(&self, field: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let size =
            status.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().nth(1));
        Ok(size.context("no such size")?.parse::<f64>()? * 1024.0 / 1e6)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.process.kill().and_then(|()| self.process.wait()).is_err() {
            eprintln!("the server, process {}, may still be running", self.process.id());
        }
    }
}

/// Of the commands that this process has run to their end.
pub fn children_cpu_seconds() -> Result<f64> {
    cpu_seconds("self", CHILDREN_TIMES)
}

fn cpu_seconds(process: &str, first_field: usize) -> Result<f64> {
    let stat = fs::read_to_string(format!("/proc/{process}/stat"))?;
    let fields = stat.rsplit_once(") ").context("no name")?.1.split(' ');
    let user_and_system = fields.skip(first_field).take(2).map(str::parse::<f64>);
    Ok(user_and_system.sum::<Result<f64, _>>()? / TICKS_PER_SECOND)
}
