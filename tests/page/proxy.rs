//! A reverse proxy on loopback that drops the port from `Host`, as nginx does with `$host`.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;

use crate::harness::server::Server;

pub struct Proxy {
    pub port: u16,
    body_bytes: Arc<AtomicU64>,
}

impl Proxy {
    /// The path of an empty page of the proxy's own.
    pub const BLANK: &str = "/blank";

    /// It lasts as long as the process.
    pub fn to(server: &Server) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy =
            Self { port: listener.local_addr().unwrap().port(), body_bytes: Arc::default() };
        let (address, body_bytes) = (server.address, proxy.body_bytes.clone());
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let body_bytes = body_bytes.clone();
                thread::spawn(move || forward(&client, address, &body_bytes));
            }
        });
        proxy
    }

    /// The size of all requests' bodies so far.
    pub fn body_bytes(&self) -> u64 {
        self.body_bytes.load(SeqCst)
    }
}

/// Passes on one request and its reply.
fn forward(mut client: &TcpStream, address: SocketAddr, body_bytes: &AtomicU64) -> io::Result<()> {
    let (mut request, mut head, mut length) = (BufReader::new(client), String::new(), 0);
    for line in (&mut request).lines() {
        let line = line?;
        match line.split_once(": ") {
            None if line.is_empty() => break,
            Some(("Connection", _)) => continue,
            Some(("Host", host)) => head += &format!("Host: {}", host.split(':').next().unwrap()),
            _ => head += &line,
        }
        head += "\r\n";
        length = line.strip_prefix("Content-Length: ").map_or(length, |it| it.parse().unwrap());
    }
    if head.starts_with(&format!("GET {} ", Proxy::BLANK)) {
        return client
            .write_all(b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nConnection: close\r\n\r\n");
    }
    let mut server = TcpStream::connect(address)?;
    server.write_all(format!("{head}Connection: close\r\n\r\n").as_bytes())?;
    body_bytes.fetch_add(io::copy(&mut request.take(length), &mut server)?, SeqCst);
    io::copy(&mut server, &mut client)?;
    client.shutdown(Shutdown::Write)
}
