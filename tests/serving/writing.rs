//! `serve --writable`

use std::fs;

use earmark::Fingerprint;
use earmark_testkit::http::Reply;
use serde_json::{Value, json};

use super::{FORM, form};
use crate::harness::server::{Server, TOKEN, clip};
use crate::harness::{Scratch, sample};

struct Writable(Server);

impl Writable {
    fn start(scratch: &Scratch, flags: &[&str]) -> Self {
        Self(Server::start(scratch, &[&["--writable", "--token", TOKEN], flags].concat()))
    }

    #[track_caller]
    fn ask(&self, request: &str, body: &[u8]) -> Reply {
        let bearer = format!("Bearer {TOKEN}");
        let is_form = body.starts_with(b"--cut-here");
        let headers = [("Authorization", bearer.as_str()), FORM];
        self.0.ask(request, &headers[..1 + usize::from(is_form)], body)
    }

    fn best(&self, clip_name: &str) -> Value {
        self.ask("POST /v1/match", &clip(clip_name)).json()["matches"][0].clone()
    }

    fn total(&self) -> Value {
        self.ask("GET /v1/tracks", &[]).json()["total"].clone()
    }
}

fn music(name: &str) -> Vec<u8> {
    fs::read(sample(&format!("music/{name}.wav"))).unwrap()
}

#[test]
fn a_posted_track_is_matched_after_a_kill_and_a_restart() {
    let scratch = Scratch::new();
    let body = form(&[
        (r#"name="name""#, b"song:1"),
        (r#"name="audio"; filename="a.wav""#, &music("paper-lanterns")),
        (r#"name="metadata"; filename="a.json""#, br#"{"year": 1971}"#),
    ]);
    let server = Writable::start(&scratch, &[]);
    let reply = server.ask("POST /v1/tracks?artist=Us", &body).expect_status(201);
    drop(server);
    let id = reply.json()["id"].clone();
    assert_eq!(reply.header("location"), Some(&*format!("tracks/{id}")));

    let best = Writable::start(&scratch, &[]).best("noisy");
    let fields = ["id", "name", "title", "artist", "metadata"].map(|field| &best[field]);
    assert_eq!(json!(fields), json!([id, "song:1", "Paper Lanterns", "Us", { "year": 1971 }]));
    scratch.expect_sound();
}

#[test]
fn a_track_is_added_once_then_replaced_and_deleted() {
    let scratch = Scratch::new();
    let server = Writable::start(&scratch, &[]);
    let add = || server.ask("POST /v1/tracks?name=x", &music("paper-lanterns"));
    let first = add().expect_status(201).json();
    let sizes = || server.ask("GET /v1/stats", &[]).json();
    let before = sizes();
    assert_eq!((add().expect_status(200).json(), sizes()), (first.clone(), before));

    let place = format!("/v1/tracks/{}", first["id"]);
    let other = Fingerprint::from_audio_bytes(music("night-ferry")).unwrap().to_bytes();
    let replaced = server.ask(&format!("PUT {place}?title=New"), &other).expect_status(200).json();
    assert_eq!(json!([replaced["id"], replaced["name"]]), json!([first["id"], "x"]));
    assert_eq!(json!([server.best("noisy"), server.best("room")["title"]]), json!([null, "New"]));

    server.ask(&format!("DELETE {place}"), &[]).expect_status(204);
    server.ask(&format!("DELETE {place}"), &[]).expect_status(404);
    server.ask(&format!("PUT {place}"), &other).expect_status(404);
    assert_eq!(json!([server.best("room"), server.total()]), json!([null, 0]));
    let metrics = String::from_utf8(server.ask("GET /metrics", &[]).body).unwrap();
    for (change, count) in [("added", 1), ("replaced", 2), ("deleted", 1)] {
        assert!(metrics.contains(&format!(r#"{{change="{change}"}} {count}"#)), "{metrics}");
    }
}

#[test]
fn a_name_never_leads_to_a_file() {
    let (scratch, indexed) = (Scratch::indexed(), sample("music/slow-orbit.wav"));
    let server = Writable::start(&scratch, &[]);
    let before = server.total().as_u64().unwrap();
    let body =
        form(&[(r#"name="name""#, indexed.as_bytes()), (r#"name="audio""#, &clip("unknown"))]);
    let id = server.ask("POST /v1/tracks", &body).expect_status(201).json()["id"].clone();
    assert_eq!(server.total(), before + 1);
    for part in ["audio", "excerpt"] {
        server.ask(&format!("GET /v1/tracks/{id}/{part}"), &[]).expect_status(404);
    }
}

#[test]
fn a_refused_write_says_why_and_stores_nothing() {
    let scratch = Scratch::indexed();
    let server = Writable::start(&scratch, &["--max-recording=15", "--max-upload=1"]);
    let (short, long) = (clip("unknown"), music("night-ferry"));
    let named = server.ask("POST /v1/tracks?name=kept", &short).json()["id"].clone();
    let (file, before) =
        (server.best("noisy")["id"].clone(), server.ask("GET /v1/tracks", &[]).json());
    let emk = Fingerprint::from_audio_bytes(long.clone()).unwrap().to_bytes();
    let twice = form(&[(r#"name="name""#, b"a"), (r#"name="audio""#, &short)]);
    let deep = format!("{}{}", "%5B".repeat(70), "%5D".repeat(70));
    let add = |query: &str| format!("POST /v1/tracks?{query}");
    for (request, body, code, words) in [
        (add(""), &short[..], "bad_request", "needs a name"),
        (add("name="), &short, "bad_request", "1 to 1024 bytes"),
        (add("name=a%00"), &short, "bad_request", "NUL"),
        (add("name=b"), &twice, "bad_request", "twice"),
        (add("name=a&metadata=nonsense"), &short, "bad_request", "not JSON"),
        (add(&format!("name=a&metadata={deep}")), &short, "bad_request", "64 levels"),
        (add("name=kept"), b"<html>no audio</html>", "unreadable", "not audio"),
        (add("name=kept"), &emk[..emk.len() - 1], "unreadable", "checksum"),
        (add("name=a"), &long, "too_long", "15 s"),
        (add("name=a"), &emk, "too_long", "15 s"),
        (add("name=a"), &vec![0; 1_000_001], "too_large", "1 MB"),
        (format!("PUT /v1/tracks/{file}"), &short, "conflict", "indexed file"),
        (format!("PUT /v1/tracks/{named}?name=b"), &short, "conflict", "another name"),
    ] {
        let refusal = server.ask(&request, body).json();
        let is_right = refusal["code"] == code && refusal["error"].to_string().contains(words);
        assert!(is_right, "{request}: {refusal}");
    }
    for request in ["POST /v1/tracks?name=a", "PUT /v1/tracks/1", "DELETE /v1/tracks/1"] {
        server.0.ask(request, &[], &[]).expect_status(401);
    }
    assert_eq!(server.ask("GET /v1/tracks", &[]).json(), before);
}

#[test]
fn writing_is_off_unless_asked_for_and_needs_a_token() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    for request in ["POST /v1/tracks?name=a", "PUT /v1/tracks/1", "DELETE /v1/tracks/1"] {
        let refusal = server.ask(request, &[], &[]).expect_status(405).json();
        assert!(refusal["error"].to_string().contains("--writable"), "{refusal}");
    }
    assert!(server.description()["paths"]["/v1/tracks"].get("post").is_none());
    for flags in [&["--writable"][..], &["--writable", "--no-token"]] {
        let run = crate::harness::Run::of(&mut Server::command(&scratch, flags));
        run.expect_code(2).expect_message("needs a token");
    }
}
