//! Starting, watching and stopping a server.

use std::fs::{self, File};

use crate::harness::server::{Server, clip};
use crate::harness::{Scratch, sample};

#[test]
fn metrics_count_requests_by_route_and_clips_by_outcome() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    for audio in [clip("noisy"), clip("noisy"), clip("unknown"), Vec::new()] {
        server.post_clip("", &audio);
    }
    server.get("/v1/tracks/77/audio");
    server.get("/no/such/page");
    server.get("/v1/match").expect_refusal(405, "wrong_method", "GET");
    for (series, count) in [
        (r#"earmark_requests_total{route="/v1/match",status="200"}"#, 3.0),
        (r#"earmark_requests_total{route="/v1/match",status="422"}"#, 1.0),
        (r#"earmark_requests_total{route="/v1/tracks/{id}/audio",status="404"}"#, 1.0),
        (r#"earmark_requests_total{route="other",status="404"}"#, 1.0),
        (r#"earmark_request_duration_seconds_bucket{route="/v1/match",le="+Inf"}"#, 5.0),
        (r#"earmark_clips_total{outcome="match"}"#, 2.0),
        (r#"earmark_clips_total{outcome="no_match"}"#, 1.0),
    ] {
        assert_eq!(server.metric(series), Some(count), "{series}");
    }
}

#[test]
fn a_failing_database_is_a_503_and_a_log_line_until_it_recovers() {
    let scratch = Scratch::sqlite().with_samples();
    let log = File::create(scratch.path("log")).unwrap();
    let server = Server::spawn(Server::command(&scratch, &[]).stderr(log));
    let database = rusqlite::Connection::open(scratch.database()).unwrap();
    database.execute_batch("ALTER TABLE files RENAME TO mislaid").unwrap();
    for reply in [server.get("/healthz"), server.post_clip("", &clip("noisy"))] {
        reply.expect_refusal(503, "database", "no such table");
    }
    assert!(fs::read_to_string(scratch.path("log")).unwrap().contains("/healthz: the database"));
    database.execute_batch("ALTER TABLE mislaid RENAME TO files").unwrap();
    assert_eq!(server.get("/healthz").json()["status"], "ok");
    server.post_clip("", &clip("noisy")).expect_title("Paper Lanterns");
}

#[test]
fn serving_leaves_the_database_as_it_was() {
    let scratch = Scratch::sqlite().with_samples();
    let before = fs::read(scratch.database()).unwrap();
    Server::start(&scratch, &[]).post_clip("", &clip("noisy")).expect_status(200);
    assert!(fs::read(scratch.database()).unwrap() == before);
}

#[test]
fn a_folder_can_be_served_with_no_database() {
    let scratch = Scratch::new();
    let mut command = Server::command(&scratch, &["--in", &sample("music")]);
    let server = Server::spawn(command.env("TMPDIR", scratch.path("")));
    server.post_clip("", &clip("noisy")).expect_title("Paper Lanterns");
    assert!(!scratch.database().exists());
}

#[test]
fn a_port_that_is_taken_is_named() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let address = server.address.to_string();
    let second = scratch.run(["serve", "--listen", &address]);
    second.expect_code(2).expect_message(&format!("cannot listen at {address}"));
}

#[test]
fn the_page_comes_with_a_strict_policy_and_names_no_other_site() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let files =
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/command/server/page")).unwrap();
    for file in files.map(Result::unwrap) {
        let name = file.file_name().into_string().unwrap();
        let path = if name == "index.html" { "/".to_owned() } else { format!("/page/{name}") };
        let reply = server.get(&path).expect_status(200);
        let policy = reply.header("content-security-policy").unwrap();
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"));
        let text = String::from_utf8(reply.body).unwrap();
        assert_eq!(text, fs::read_to_string(file.path()).unwrap());
        assert!(!text.replace("http://www.w3.org/2000/svg", "").contains("://"), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_lets_a_match_finish_but_waits_for_no_idle_client() {
    use std::net::TcpStream;
    use std::process::Command;

    use crate::harness::server::eventually;

    let (scratch, audio) = (Scratch::indexed(), clip("noisy"));
    for signal in ["TERM", "INT"] {
        let mut server = Server::start(&scratch, &[]);
        let (_idle, mut uploading) = (server.connect(), server.connect());
        let length = audio.len().to_string();
        uploading.send_head("POST /v1/match", &[("Content-Length", &length)]).unwrap();
        assert!(eventually(|| server.metric("earmark_queue_length") == Some(1.0)));

        let kill = format!("kill -{signal} {}", server.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert!(eventually(|| TcpStream::connect(server.address).is_err()));
        uploading.send(&audio).unwrap();
        uploading.reply().unwrap().expect_title("Paper Lanterns");
        assert_eq!(server.process.wait().unwrap().code(), Some(0));
    }
}
