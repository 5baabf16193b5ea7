//! `earmark serve`

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use earmark::{Clip, Library};
use earmark_core::parallel;
use tokio::sync::Notify;

use super::options::{Search, Source, within};
use super::{Status, interrupt, output};
use crate::command::server::{self, Access, Settings, Token};

const CLIP_SECONDS: f64 = 600.0;
const CLIP_TIMEOUT: f64 = 30.0;
const RECORDING_SECONDS: f64 = 4.0 * 3_600.0;
const RECORDING_TIMEOUT: f64 = 600.0;
const DAY: f64 = 24.0 * 3_600.0;

#[derive(clap::Args)]
pub struct Args {
    /// Listen at this address and port, or at this port of 127.0.0.1; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3277", value_parser = address)]
    listen: SocketAddr,

    /// Answer only those who show this secret, of 16 characters or more
    #[arg(long, env = "EARMARK_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// Let anyone who can reach the server search and download the library
    #[arg(long, conflicts_with = "token")]
    no_token: bool,

    /// Let those who have the token add, replace and delete tracks; makes the library if need be
    #[arg(long, conflicts_with = "within")]
    writable: bool,

    /// Also answer to this host name, such as a proxy's; may be repeated
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    allow_host: Vec<String>,

    /// Refuse a larger upload
    #[arg(long, value_name = "MB", default_value_t = 64, value_parser = value_parser!(u64).range(1..=4_000))]
    max_upload: u64,

    /// Refuse a longer clip [default: 600]
    #[arg(long, value_name = "SECONDS", value_parser = within(1.0, Clip::MOST_SECONDS))]
    max_length: Option<f64>,

    /// Give up on an upload that stalls for this long, or an answer that takes this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = within(0.001, 300.0))]
    timeout: Option<f64>,

    /// Refuse a longer track, or recording to scan [default: any --max-length, or else 14400]
    #[arg(long, value_name = "SECONDS", value_parser = within(1.0, DAY))]
    max_recording: Option<f64>,

    /// As --timeout, for tracks and scans [default: any --timeout, or else 600]
    #[arg(long, value_name = "SECONDS", value_parser = within(0.001, DAY))]
    recording_timeout: Option<f64>,

    /// Run this many matches at once [default: one for each core]
    #[arg(long, short = 'j', value_name = "N")]
    threads: Option<NonZeroUsize>,

    /// Let this many more matches wait, and refuse the rest
    #[arg(long, value_name = "N", default_value_t = 64)]
    queue: u16,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    source: Source,
}

pub fn run(args: &Args) -> Result<Status> {
    let settings = args.settings()?;
    let listener = TcpListener::bind(args.listen)
        .with_context(|| format!("cannot listen at {}", args.listen))?;
    let url = format!("http://{}/", listener.local_addr()?);
    let (library, failed) = match args.writable {
        true => (Library::open_or_create(args.source.common.database()?)?, false),
        false => args.source.open()?,
    };
    let stop = Arc::new(Notify::new());
    let notify = |stop: Arc<Notify>| Box::new(move || stop.notify_one()) as interrupt::Handler;
    interrupt::on_requests([stop.clone(), stop.clone()].map(notify));
    match args.source.common.json {
        true => output::json(&serde_json::json!({ "url": url }))?,
        false => output::note(&format!("Listening at {url} (Ctrl-C stops)")),
    }
    server::run(library, listener, settings, &stop)?;
    // A request that was given up on may still have an ffmpeg, and a copy of its upload.
    drop(earmark::audio::cleanup::remove_all());
    Ok(Status::of_search(true, failed))
}

impl Args {
    fn settings(&self) -> Result<Settings> {
        let access = Access {
            address: self.listen.ip(),
            hosts: self.allow_host.clone(),
            token: self.token.as_deref().map(Token::new).transpose()?,
        };
        ensure!(
            !self.writable || access.token.is_some(),
            "--writable needs a token, or anyone who can reach the server could delete your tracks; \
             set one with EARMARK_TOKEN or --token"
        );
        ensure!(
            !access.is_exposed() || access.token.is_some() || self.no_token,
            "other machines could reach this server and download your music; \
             set a token with EARMARK_TOKEN or --token, or go without one with --no-token"
        );
        Ok(Settings {
            access,
            is_writable: self.writable,
            search: self.search.options(),
            threads: parallel::thread_count(self.threads),
            queue: self.queue.into(),
            most_upload_megabytes: self.max_upload,
            most_clip_seconds: self.max_length.unwrap_or(CLIP_SECONDS),
            timeout: Duration::from_secs_f64(self.timeout.unwrap_or(CLIP_TIMEOUT)),
            most_recording_seconds: (self.max_recording.or(self.max_length))
                .unwrap_or(RECORDING_SECONDS),
            recording_timeout: Duration::from_secs_f64(
                self.recording_timeout.or(self.timeout).unwrap_or(RECORDING_TIMEOUT),
            ),
            log: output::note,
        })
    }
}

fn address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    // Of a name with both kinds of address, such as localhost, more clients reach the IPv4 one.
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or_else(|| "give a port, or an address and a port such as 127.0.0.1:3277".into())
}

fn host_name(text: &str) -> Result<String, String> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_');
    let is_name = !text.is_empty() && text.chars().all(is_plain);
    if is_name || text.trim_matches(['[', ']']).parse::<Ipv6Addr>().is_ok() {
        return Ok(text.to_owned());
    }
    Err("give a name or an address alone, with no scheme or port".into())
}
