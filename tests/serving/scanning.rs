//! `POST /v1/scan` and `POST /v1/match-or-scan`

use serde_json::json;

use super::{FORM, form};
use crate::harness::Scratch;
use crate::harness::music::{cut, piece, wav};
use crate::harness::server::Server;

fn show(scratch: &Scratch) -> Vec<u8> {
    let (first, second) = (piece(6, 20.0), piece(7, 30.0));
    scratch.write("music/first.wav", wav(&first));
    scratch.write("music/second.wav", wav(&second));
    scratch.run(["index", "music"]).expect_code(0);
    wav(&[&first, &piece(8, 10.0), cut(&second, 10.0, 20.0)].concat())
}

#[test]
fn the_plays_are_those_that_the_command_prints() {
    let scratch = Scratch::new();
    let show = show(&scratch);
    scratch.write("show.wav", &show);
    let server = Server::start(&scratch, &[]);
    let body = form(&[(r#"name="audio"; filename="show.wav""#, &show)]);
    for (query, flags) in [("", &[][..]), ("?exact=true", &["--exact"])] {
        let printed = scratch.run([&["scan", "show.wav", "--json"], flags].concat()).json();
        assert_eq!(printed.len(), 2);
        let reply = server.ask(&format!("POST /v1/scan{query}"), &[FORM], &body);
        let expected = json!({ "recording": "show.wav", "duration": 50.0, "plays": printed });
        assert_eq!(reply.expect_status(200).json(), expected);
    }
    assert_eq!(server.metric("earmark_scanned_seconds_total"), Some(100.0));
}

#[test]
fn a_recording_has_the_limit_that_clips_were_given_unless_it_has_its_own() {
    let scratch = Scratch::new();
    let show = show(&scratch);
    let code = |flags: &[&str], request: &str, body: &[u8]| {
        Server::start(&scratch, flags).ask(request, &[], body).json()["code"].clone()
    };
    assert_eq!(code(&["--max-length=30"], "POST /v1/scan", &show), "too_long");
    assert!(code(&["--max-length=30", "--max-recording=60"], "POST /v1/scan", &show).is_null());
    assert_eq!(code(&[], "POST /v1/match?max_length=30", &show), "too_long");
    assert_eq!(code(&["--max-length=30"], "POST /v1/match?max_length=60", &show), "too_long");
    assert_eq!(code(&[], "POST /v1/scan", b"<html>no audio</html>"), "unreadable");
    assert_eq!(code(&[], "POST /v1/scan?min_confidence=2", b""), "bad_request");
}

#[test]
fn one_upload_is_matched_or_scanned_as_its_length_requires() {
    let scratch = Scratch::new();
    let show = show(&scratch);
    let server = Server::start(&scratch, &[]);
    for (query, route) in [("", "match"), ("?max_length=30", "scan")] {
        let reply = server.ask(&format!("POST /v1/match-or-scan{query}"), &[], &show);
        let mut reply = reply.expect_status(200).json();
        let hashes = reply.as_object_mut().unwrap().remove("hashes").unwrap();
        assert_eq!(reply, server.ask(&format!("POST /v1/{route}"), &[], &show).json());
        assert_eq!(hashes, server.get("/v1/tracks?hashes=true").json()["hashes"]);
    }
    let strict = Server::start(&scratch, &["--max-length=30"]);
    strict.ask("POST /v1/match-or-scan", &[], &show).expect_refusal(422, "too_long", "30 s");
}
