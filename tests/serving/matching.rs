//! What `POST /v1/match` takes, and what it answers.

use std::io::ErrorKind;
use std::net::TcpListener;
use std::process::Command;

use super::{FORM, form};
use crate::harness::music::{cut, piece, wav};
use crate::harness::server::{Server, clip};
use crate::harness::{Scratch, expect_near, sample};

#[test]
fn a_request_may_ask_for_less_effort_than_the_server_allows_but_not_for_more() {
    let scratch = Scratch::indexed();
    for (allowed, asked, is_quick) in
        [("normal", "normal", false), ("normal", "quick", true), ("quick", "thorough", true)]
    {
        let server = Server::start(&scratch, &["--effort", allowed]);
        let answer = server.post_clip(&format!("?effort={asked}"), &clip("unknown")).json();
        assert_eq!(answer["hints"].to_string().contains("thorough"), is_quick, "{answer}");
    }
}

#[test]
fn every_sample_clip_gets_the_answer_that_the_command_gives() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let lines = scratch.run(["match", &sample("clips"), "--json"]).json();
    assert_eq!(lines.len(), 4);
    for mut line in lines {
        let audio = std::fs::read(line["clip"].as_str().unwrap()).unwrap();
        line["clip"] = "-".into();
        assert_eq!(server.post_clip("", &audio).expect_status(200).json(), line);
    }
}

#[test]
fn a_form_gives_the_clip_its_name() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let audio = clip("noisy");
    let named = form(&[(r#"name="note""#, b"hello"), (r#"name="x"; filename="café.wav""#, &audio)]);
    let reply = server.ask("POST /v1/match", &[FORM], &named).expect_title("Paper Lanterns");
    assert_eq!(reply.json()["clip"], "café.wav");
    let unnamed = form(&[(r#"name="audio""#, &audio)]);
    server.ask("POST /v1/match", &[FORM], &unnamed).expect_title("Paper Lanterns");
}

#[test]
fn a_form_must_be_whole_and_hold_one_file() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let file = (r#"name="x"; filename="a.wav""#, &b"RIFF"[..]);
    for (body, cause) in [
        (form(&[(r#"name="note""#, b"hello")]), "no file"),
        (form(&[file, file]), "several files"),
        (form(&[file])[..70].to_vec(), "malformed"),
    ] {
        server.ask("POST /v1/match", &[FORM], &body).expect_refusal(400, "bad_request", cause);
    }
}

#[test]
fn an_upload_too_large_for_memory_arrives_whole_and_in_order() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--max-warp", "0"]);
    let audio = wav(&[&vec![0.0; 80 * 8_000][..], cut(&piece(1, 20.0), 0.0, 10.0)].concat());
    scratch.write("music/late.wav", wav(&piece(1, 20.0)));
    scratch.run(["index", "music"]).expect_code(0);
    let in_form = form(&[(r#"name="audio""#, &audio)]);
    for reply in [server.post_clip("", &audio), server.ask("POST /v1/match", &[FORM], &in_form)] {
        let answer = reply.expect_status(200).json();
        let matches = answer["matches"].as_array().unwrap();
        let found = matches.iter().find(|found| found["title"] == "late").unwrap();
        expect_near(found["offset"].as_f64().unwrap(), -80.0, 0.05);
        assert!(answer.get("warnings").is_none(), "{answer}");
    }
}

#[test]
fn a_damaged_clip_is_used_with_a_warning() {
    let scratch = Scratch::indexed();
    let audio = clip("fast");
    let reply = Server::start(&scratch, &[]).post_clip("", &audio[..audio.len() * 9 / 10]);
    let answer = reply.expect_title("Copper Rain").json();
    assert!(answer["warnings"][0].as_str().unwrap().contains("cut off"), "{answer}");
}

#[test]
fn only_a_match_marks_peaks_of_the_constellation() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let count_peaks = |name| {
        let answer = server.post_clip("?constellation=true", &clip(name)).json();
        let peaks = answer["constellation"]["peaks"].as_array().unwrap();
        (peaks.iter().filter(|peak| peak["matched"] == true).count(), peaks.len())
    };
    let (known, unknown) = (count_peaks("noisy"), count_peaks("unknown"));
    assert!(known.0 >= 10 && known.0 < known.1, "{known:?}");
    assert!(unknown.0 == 0 && unknown.1 > 0, "{unknown:?}");
    let brief = server.post_clip("?constellation=true", &wav(&piece(1, 0.1)));
    assert_eq!(brief.expect_status(200).json()["reason"], "too_short");
}

#[test]
fn parameters_steer_the_search_and_bad_ones_are_named() {
    let scratch = Scratch::indexed();
    scratch.copy_sample("music/paper-lanterns.wav", "copy.wav");
    scratch.run(["index", "copy.wav"]).expect_code(0);
    let (server, audio) = (Server::start(&scratch, &[]), clip("noisy"));
    let count = |query| server.post_clip(query, &audio).json()["matches"].as_array().unwrap().len();
    assert_eq!([count(""), count("?top=1"), count("?attempts=8")], [2, 1, 2]);
    let lenient = server.post_clip("?min_confidence=0", &clip("unknown"));
    assert_ne!(lenient.expect_status(200).json()["matches"][0], serde_json::Value::Null);
    for query in ["top=0", "top=many", "min_confidence=NaN", "attempts=0", "constellation=2"] {
        let name = query.split('=').next().unwrap();
        server.post_clip(&format!("?{query}"), &audio).expect_refusal(400, "bad_request", name);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_decodes_uploads_but_follows_no_playlist() {
    let scratch = Scratch::indexed();
    for name in ["clip.wv", "clip.ts"] {
        let arguments = ["-v", "error", "-i", &sample("clips/noisy.wav")];
        let status = Command::new("ffmpeg").args(arguments).arg(scratch.path(name)).status();
        assert!(status.unwrap().success());
    }
    let mut command = Server::command(&scratch, &[]);
    // Uploads reach ffmpeg as files in this folder, so a relative name would find the clip.
    command.env("PATH", std::env::var_os("PATH").unwrap()).env("TMPDIR", scratch.path(""));
    let server = Server::spawn(&mut command);
    let wavpack = std::fs::read(scratch.path("clip.wv")).unwrap();
    server.post_clip("", &wavpack).expect_title("Paper Lanterns");

    let bait = TcpListener::bind("127.0.0.1:0").unwrap();
    let hls = |segment: &str| {
        format!("#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{segment}\n#EXT-X-ENDLIST\n")
    };
    for playlist in [
        hls(&format!("http://{}/clip.ts", bait.local_addr().unwrap())),
        hls(scratch.path("clip.ts").to_str().unwrap()),
        "ffconcat version 1.0\nfile clip.wv\n".to_owned(),
    ] {
        // With bytes that are not text behind it, a playlist gets as far as ffmpeg.
        for tail in [&[][..], &[0xfe, 0x01].repeat(2_000)] {
            let upload = [playlist.as_bytes(), b"#", tail].concat();
            server.post_clip("", &upload).expect_refusal(422, "unreadable", "");
        }
    }
    bait.set_nonblocking(true).unwrap();
    assert_eq!(bait.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
