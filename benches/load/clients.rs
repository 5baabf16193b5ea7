//! Clients that share out the clips, and check every reply.

use std::io::Cursor;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};
use hound::{SampleFormat, WavSpec, WavWriter};
use serde_json::Value;

use earmark_testkit::http::{Connection, Reply};

pub const MOST_UPLOAD_MEGABYTES: usize = 8;
pub const MOST_CLIP_SECONDS: u32 = 60;
const CLIENTS: usize = 32;
const CLIPS_PER_BAD_UPLOAD: usize = 8;
const MOST_TRIES: usize = 100;
const REQUEST: &str = "POST /v1/match";

pub const TOKEN: &str = "the-load-test's-token";
pub const AUTHORIZATION: (&str, &str) = ("Authorization", "Bearer the-load-test's-token");

/// How a reply must agree with the command's answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Agreement {
    Exact,
    /// On the best track, where it is beyond doubt. Confidences change with the library's length.
    OnTracks,
}

/// A clip, and what the command answers for it.
pub struct Case {
    pub audio: Vec<u8>,
    pub answer: Value,
}

/// Each with its content type, and the code of the refusal that it deserves.
pub struct BadUploads(Vec<(&'static str, Vec<u8>, &'static str)>);

impl BadUploads {
    pub fn new() -> Result<Self> {
        let sample_format = SampleFormat::Int;
        let format = WavSpec { channels: 1, sample_rate: 8_000, bits_per_sample: 8, sample_format };
        let mut long = Cursor::new(Vec::new());
        let mut writer = WavWriter::new(&mut long, format)?;
        (0..8_000 * (MOST_CLIP_SECONDS + 10)).try_for_each(|_| writer.write_sample(0_i8))?;
        writer.finalize()?;
        Ok(Self(vec![
            ("audio/wav", Vec::new(), "unreadable"),
            ("audio/mpeg", b"<!doctype html><title>Not found</title>".to_vec(), "unreadable"),
            ("image/png", [&b"\x89PNG\r\n\x1a\n"[..], &[7; 50_000]].concat(), "unreadable"),
            ("audio/wav", long.into_inner(), "too_long"),
            ("audio/wav", vec![0; MOST_UPLOAD_MEGABYTES * 1_000_000 + 1], "too_large"),
            ("multipart/form-data; boundary=x", b"--x\r\nbroken".to_vec(), "bad_request"),
        ]))
    }
}

#[derive(Default)]
pub struct Tally {
    pub bad: usize,
    /// Requests that were told to come again, and did.
    pub busy: usize,
}

pub fn run(
    address: SocketAddr,
    cases: &[Case],
    bad: &BadUploads,
    agreement: Agreement,
) -> Result<Tally> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut client = Client { address, connection: None, tally: Tally::default() };
        loop {
            let number = next.fetch_add(1, Relaxed);
            let Some(case) = cases.get(number) else { return anyhow::Ok(client.tally) };
            client.post_clip(case, agreement)?;
            if number.is_multiple_of(CLIPS_PER_BAD_UPLOAD) {
                client.misbehave(bad, number / CLIPS_PER_BAD_UPLOAD, case)?;
            }
        }
    };
    thread::scope(|scope| {
        let clients: Vec<_> = (0..CLIENTS).map(|_| scope.spawn(work)).collect();
        clients.into_iter().try_fold(Tally::default(), |sum, client| {
            let tally = client.join().map_err(|_| anyhow!("a client panicked"))??;
            Ok(Tally { bad: sum.bad + tally.bad, busy: sum.busy + tally.busy })
        })
    })
}

struct Client {
    address: SocketAddr,
    connection: Option<Connection>,
    tally: Tally,
}

impl Client {
    fn post_clip(&mut self, Case { audio, answer }: &Case, agreement: Agreement) -> Result<()> {
        let reply = self.post("application/octet-stream", audio)?;
        let given = reply.json();
        let (best, expected) = (&given["matches"][0], &answer["matches"][0]);
        let agrees = match agreement {
            Agreement::Exact => ["matches", "reason"].iter().all(|it| given[it] == answer[it]),
            Agreement::OnTracks if expected["confidence"].as_f64() > Some(0.999_999) => {
                best["id"] == expected["id"]
            }
            Agreement::OnTracks => best["name"].is_null(),
        };
        ensure!(reply.status == 200 && agrees, "got {given} instead of {answer}");
        Ok(())
    }

    /// Takes the bad uploads in turn, and after the last one hangs up in mid-upload.
    fn misbehave(&mut self, bad: &BadUploads, turn: usize, case: &Case) -> Result<()> {
        self.tally.bad += 1;
        let Some((kind, body, code)) = bad.0.get(turn % (bad.0.len() + 1)) else {
            let mut abandoned = Connection::open(self.address)?;
            abandoned.send_head(
                REQUEST,
                &[("Content-Length", &case.audio.len().to_string()), AUTHORIZATION],
            )?;
            return abandoned.send(&case.audio[..case.audio.len() / 2]);
        };
        let given = self.post(kind, body)?.json();
        ensure!(given["code"] == *code, "got {given} instead of the refusal {code}");
        Ok(())
    }

    fn post(&mut self, kind: &str, body: &[u8]) -> Result<Reply> {
        for _ in 0..MOST_TRIES {
            let kept = self.connection.take();
            let mut connection = kept.map_or_else(|| Connection::open(self.address), Ok)?;
            let reply = connection.ask(REQUEST, &[("Content-Type", kind), AUTHORIZATION], body)?;
            self.connection = (reply.header("connection") != Some("close")).then_some(connection);
            if reply.json()["code"] != "busy" {
                return Ok(reply);
            }
            self.tally.busy += 1;
            thread::sleep(Duration::from_millis(50));
        }
        bail!("the server stayed busy")
    }
}
