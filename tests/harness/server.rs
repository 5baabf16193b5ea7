//! Runs `earmark serve` on a free loopback port, and checks its replies against its OpenAPI description.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::{Scratch, expect_schema, sample};
use earmark_testkit::http::{Connection, Reply};

pub const TOKEN: &str = "a-token-for-the-tests";

pub struct Server {
    pub address: SocketAddr,
    pub process: Child,
    description: OnceLock<Value>,
}

impl Server {
    pub fn start(scratch: &Scratch, flags: &[&str]) -> Self {
        Self::spawn(&mut Self::command(scratch, flags))
    }

    pub fn command(scratch: &Scratch, flags: &[&str]) -> Command {
        Self::command_at("127.0.0.1:0", scratch, flags)
    }

    fn command_at(address: &str, scratch: &Scratch, flags: &[&str]) -> Command {
        let mut command = scratch.command(["serve", "--listen", address, "--json"]);
        command.args(flags).env_remove("EARMARK_TOKEN");
        command
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let first = BufReader::new(process.stdout.take().unwrap()).lines().next();
        let line: Value = serde_json::from_str(&first.expect("the server ended").unwrap()).unwrap();
        let url = line["url"].as_str().unwrap();
        let address = url.trim_start_matches("http://").trim_end_matches('/').parse().unwrap();
        let server = Self { address, process, description: OnceLock::new() };
        expect_schema("serve", &[line]);
        server
    }

    pub fn stop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }

    /// Starts another at the same address.
    pub fn restart(&mut self, scratch: &Scratch, flags: &[&str]) {
        self.stop();
        *self = Self::spawn(&mut Self::command_at(&self.address.to_string(), scratch, flags));
    }

    pub fn connect(&self) -> Connection {
        Connection::open(self.address).unwrap()
    }

    #[track_caller]
    pub fn ask(&self, request: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        let reply = self.connect().ask(request, headers, body).unwrap();
        self.expect_as_described(request, &reply);
        reply
    }

    #[track_caller]
    pub fn get(&self, target: &str) -> Reply {
        self.ask(&format!("GET {target}"), &[], &[])
    }

    #[track_caller]
    pub fn post_clip(&self, query: &str, audio: &[u8]) -> Reply {
        self.ask(&format!("POST /v1/match{query}"), &[], audio)
    }

    /// The value of one series of /metrics.
    pub fn metric(&self, series: &str) -> Option<f64> {
        let text = String::from_utf8(self.get("/metrics").body).unwrap();
        text.lines().find_map(|line| line.strip_prefix(series)?.trim().parse().ok())
    }

    pub fn description(&self) -> &Value {
        let ask = || self.connect().ask("GET /openapi.json", &[], &[]).unwrap().json();
        self.description.get_or_init(ask)
    }

    /// A field that the description lacks is a fault.
    #[track_caller]
    fn expect_as_described(&self, request: &str, reply: &Reply) {
        if reply.header("content-type") != Some("application/json") {
            return;
        }
        let description = self.description();
        let (method, target) = request.split_once(' ').unwrap();
        let parts = target.split('?').next().unwrap().split('/');
        let parts = parts.map(|part| if part.parse::<u64>().is_ok() { "{id}" } else { part });
        let operation = &description["paths"][parts.collect::<Vec<_>>().join("/")];
        let mut response = &operation[method.to_lowercase()]["responses"][reply.status.to_string()];
        if response.is_null() {
            response = &description["components"]["responses"]["refused"];
        } else if let Some(reference) = response["$ref"].as_str() {
            response = description.pointer(&reference[1..]).unwrap();
        }
        let mut schema = response["content"]["application/json"]["schema"].clone();
        schema["components"] = description["components"].clone();
        schema["unevaluatedProperties"] = false.into();
        let body = reply.json();
        if let Err(fault) = jsonschema::validator_for(&schema).unwrap().validate(&body) {
            panic!("{request}: {fault} in {body}");
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

/// The bytes of a clip in samples/.
pub fn clip(name: &str) -> Vec<u8> {
    std::fs::read(sample(&format!("clips/{name}.wav"))).unwrap()
}

/// Waits for what another process is about to do. Says whether it happened.
#[must_use]
pub fn eventually(mut has_happened: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + Duration::from_secs(90);
    while Instant::now() < deadline {
        if has_happened() {
            return true;
        }
        std::thread::sleep(Duration::from_millis(40));
    }
    false
}
