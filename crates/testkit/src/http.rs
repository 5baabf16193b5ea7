//! An HTTP/1.1 client that is small, and lets a test send what a polite one would not.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result};

/// Ends a test that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Connection {
    address: SocketAddr,
    socket: BufReader<TcpStream>,
}

pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
    headers: Vec<(String, String)>,
}

impl Connection {
    pub fn open(address: SocketAddr) -> Result<Self> {
        let socket = TcpStream::connect(address)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.set_nodelay(true)?;
        Ok(Self { address, socket: BufReader::new(socket) })
    }

    /// `request` is a method and a target, such as `GET /`. Writes all before it reads any.
    pub fn ask(&mut self, request: &str, headers: &[(&str, &str)], body: &[u8]) -> Result<Reply> {
        let length = body.len().to_string();
        self.send_head(request, &[headers, &[("Content-Length", &length)]].concat())?;
        self.send(body)?;
        self.reply()
    }

    /// Adds a `Host` header, unless there is one.
    pub fn send_head(&mut self, request: &str, headers: &[(&str, &str)]) -> Result<()> {
        let mut head = format!("{request} HTTP/1.1\r\n");
        if headers.iter().all(|(name, _)| *name != "Host") {
            head += &format!("Host: {}\r\n", self.address);
        }
        head.extend(headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")));
        self.send((head + "\r\n").as_bytes())
    }

    pub fn send(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.socket.get_mut().write_all(bytes)?)
    }

    /// Reads a reply that states its length, or has no body.
    pub fn reply(&mut self) -> Result<Reply> {
        let mut lines = (&mut self.socket).lines();
        let first = lines.next().context("the connection closed with no reply")??;
        let status = first.split(' ').nth(1).context("no status")?.parse()?;
        let mut reply = Reply { status, body: Vec::new(), headers: Vec::new() };
        while let Some((name, value)) = lines.next().context("the headers end")??.split_once(':') {
            reply.headers.push((name.to_ascii_lowercase(), value.trim().to_owned()));
        }
        reply.body.resize(reply.header("content-length").map_or(Ok(0), str::parse)?, 0);
        self.socket.read_exact(&mut reply.body)?;
        Ok(reply)
    }
}

impl Reply {
    /// By its name in lower case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.0 == name).map(|header| header.1.as_str())
    }

    /// Null if the body is not JSON.
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.body).unwrap_or_default()
    }

    #[track_caller]
    pub fn expect_status(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.json());
        self
    }

    /// `cause` is a part of the sentence.
    #[track_caller]
    pub fn expect_refusal(self, status: u16, code: &str, cause: &str) -> Self {
        let body = self.json();
        assert!(
            body["code"] == code
                && body["error"].as_str().is_some_and(|error| error.contains(cause)),
            "{body}"
        );
        self.expect_status(status)
    }

    #[track_caller]
    pub fn expect_title(self, title: &str) -> Self {
        assert_eq!(self.json()["matches"][0]["title"], title, "{}", self.json());
        self.expect_status(200)
    }
}
