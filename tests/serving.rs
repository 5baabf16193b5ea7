//! `serve`, over real loopback sockets.

mod access;
mod limits;
mod matching;
mod operation;
mod scanning;
mod tracks;
mod writing;

const FORM: (&str, &str) = ("Content-Type", "multipart/form-data; boundary=cut-here");

/// A form of parts, each with the parameters of its disposition and its content.
fn form(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut body = Vec::new();
    for (parameters, content) in parts {
        let head = format!("--cut-here\r\nContent-Disposition: form-data; {parameters}\r\n\r\n");
        body.extend([head.as_bytes(), content, b"\r\n"].concat());
    }
    body.extend(b"--cut-here--\r\n");
    body
}
