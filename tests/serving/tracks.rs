//! The tracks, and their audio.

use std::fs;

use earmark::{Clip, ClipLimits, Library, MatchOptions};
use serde_json::Value;

use crate::harness::music::{cut, piece, wav};
use crate::harness::server::Server;
use crate::harness::{Scratch, expect_near};

/// A library of one track, of 40 seconds, and the path of that track on the server.
fn one_track(name: &str) -> (Scratch, Server, String) {
    let scratch = Scratch::new();
    scratch.write(name, wav(&piece(7, 40.0)));
    scratch.run(["index", name]).expect_code(0);
    let server = Server::start(&scratch, &[]);
    let path = format!("/v1/tracks/{}", server.get("/v1/tracks").json()["tracks"][0]["id"]);
    (scratch, server, path)
}

#[test]
fn tracks_can_be_searched_and_paged() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let all = scratch.run(["list", "--json"]).json();
    let page = |query: &str| {
        let page = server.get(&format!("/v1/tracks?{query}")).expect_status(200).json();
        (page["tracks"].as_array().unwrap().clone(), page["total"].as_u64().unwrap())
    };
    assert_eq!(page(""), (all.clone(), 4));
    assert_eq!(page("offset=1&limit=2"), (all[1..3].to_vec(), 4));
    assert_eq!(page("offset=9"), (vec![], 4));
    assert_eq!(page("q=FERRY+night"), (vec![all[1].clone()], 1));
    assert_eq!(page("q=%27%25"), (vec![], 0));
    assert_eq!(server.get(&format!("/v1/tracks/{}", all[2]["id"])).json(), all[2]);
    for query in ["limit=0", "limit=1001", "offset=-1"] {
        let name = query.split('=').next().unwrap();
        server.get(&format!("/v1/tracks?{query}")).expect_refusal(400, "bad_request", name);
    }
}

#[test]
fn tracks_that_are_indexed_meanwhile_are_seen() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    let music = piece(8, 15.0);
    let excerpt = wav(cut(&music, 5.0, 5.0));
    assert_eq!(server.post_clip("", &excerpt).json()["reason"], "not_in_library");
    assert_eq!(server.get("/v1/stats").json()["tracks"], 4);

    scratch.write("new.wav", wav(&music));
    scratch.run(["index", "new.wav"]).expect_code(0);
    server.post_clip("", &excerpt).expect_title("new");
    assert_eq!(server.get("/v1/tracks").json()["total"], 5);
    assert_eq!(server.get("/v1/stats").json()["tracks"], 5);
}

#[test]
fn audio_and_excerpts_are_served_whole_or_by_range() {
    let (scratch, server, track) = one_track("song.wav");
    let file = fs::read(scratch.path("song.wav")).unwrap();
    assert!(server.get(&format!("{track}/audio")).body == file);
    for request in [format!("GET {track}/audio"), format!("GET {track}/excerpt?start=38")] {
        let whole = server.ask(&request, &[], &[]).expect_status(200);
        assert_eq!(whole.header("content-type"), Some("audio/wav"));
        assert_eq!(whole.header("accept-ranges"), Some("bytes"));
        let (length, tag) = (whole.body.len(), whole.header("etag").unwrap());
        let (weak_tag, date) = (format!("W/{tag}"), whole.header("last-modified"));
        for (range, held, part) in [
            ("bytes=100-199", None, Some(100..200)),
            ("BYTES=100-", None, Some(100..length)),
            ("bytes=-5", None, Some(length - 5..length)),
            ("bytes=-99999999", None, Some(0..length)),
            ("bytes=7-99999999999999999999999", None, Some(7..length)),
            ("bytes=0-1", Some(tag), Some(0..2)),
            ("bytes=0-1", date, Some(0..2)),
            ("bytes=0-1", Some("\"stale\""), None),
            ("bytes=0-1", Some(&weak_tag), None),
            ("bytes=99999999-", Some("Sat, 01 Jan 2000 00:00:00 GMT"), None),
            ("bytes=0-1,5-6", None, None),
            ("bytes=9-1", None, None),
            ("seconds=0-1", None, None),
        ] {
            let headers: Vec<_> =
                held.map(|held| ("If-Range", held)).into_iter().chain([("Range", range)]).collect();
            let reply = server.ask(&request, &headers, &[]);
            let stated =
                part.as_ref().map(|it| format!("bytes {}-{}/{length}", it.start, it.end - 1));
            assert_eq!(reply.header("content-range"), stated.as_deref(), "{request} {headers:?}");
            assert_eq!(reply.status, if part.is_some() { 206 } else { 200 });
            assert!(reply.body == whole.body[part.unwrap_or(0..length)], "{request} {headers:?}");
        }
        for range in [&format!("bytes={length}-"), "bytes=-0"] {
            let reply = server.ask(&request, &[("Range", range)], &[]).expect_status(416);
            assert_eq!(reply.header("content-range"), Some(&*format!("bytes */{length}")));
        }
    }
}

#[test]
fn a_hash_finds_its_track_in_another_library_whatever_has_its_id_there() {
    let (scratch, server, track) = one_track("song.wav");
    let listed = server.get("/v1/tracks?hashes=true").json();
    let hash = listed["hashes"][listed["tracks"][0]["id"].to_string()].as_str().unwrap();
    let audio = fs::read(scratch.path("song.wav")).unwrap();

    let other = Scratch::indexed();
    let server = Server::start(&other, &[]);
    server.get(&track).expect_status(200);
    for part in ["", "/audio", "/excerpt"] {
        let get = |hash: &str| server.get(&format!("{track}{part}?hash={hash}"));
        get(hash).expect_refusal(410, "gone", "changed");
        get("not-a-hash").expect_refusal(400, "bad_request", "hexadecimal");
    }
    other.write("renamed.wav", &audio);
    other.run(["index", "renamed.wav"]).expect_code(0);
    assert_eq!(server.get(&format!("{track}?hash={hash}")).json()["title"], "renamed");
    assert!(server.get(&format!("{track}/audio?hash={hash}")).body == audio);
}

#[test]
fn mp4_audio_has_its_registered_type() {
    for name in ["song.m4a", "book.M4B"] {
        let (_scratch, server, track) = one_track(name);
        assert_eq!(server.get(&format!("{track}/audio")).header("content-type"), Some("audio/mp4"));
    }
}

#[test]
fn audio_is_reached_by_id_alone_and_never_as_a_page() {
    let (scratch, server, track) = one_track("song.html");
    let audio = server.get(&format!("{track}/audio")).expect_status(200);
    assert_eq!(audio.header("content-type"), Some("application/octet-stream"));
    for path in [
        "/v1/tracks/99/audio",
        "/v1/tracks/18446744073709551615/audio",
        "/v1/tracks/song.html/audio",
        "/v1/tracks/..%2Flibrary.db/audio",
        "/page/..%2Flibrary.db",
        "/page/../library.db",
        "/page/%FF",
        "/library.db",
    ] {
        server.get(path).expect_refusal(404, "not_found", "");
    }
    fs::remove_file(scratch.path("song.html")).unwrap();
    for part in ["audio", "excerpt"] {
        server.get(&format!("{track}/{part}")).expect_refusal(404, "not_found", "out of reach");
    }
}

#[test]
fn an_excerpt_starts_where_asked_and_ends_in_time() {
    let (scratch, server, track) = one_track("song.wav");
    let library = Library::open(scratch.database()).unwrap();
    for (start, seconds) in [(2.5, 30.0), (34.0, 6.0)] {
        let reply = server.get(&format!("{track}/excerpt?start={start}")).expect_status(200);
        let excerpt = Clip::from_bytes(reply.body, &ClipLimits::default()).unwrap();
        expect_near(excerpt.seconds(), seconds, 0.001);
        let found = library.identify(&excerpt, &MatchOptions::default()).unwrap();
        expect_near(found.matches[0].offset, start, 0.05);
    }
    let at_the_end = server.get(&format!("{track}/excerpt?start=40")).expect_status(200);
    assert_eq!(at_the_end.body.len(), wav(&[]).len());
    let past_the_end: Value = server.get(&format!("{track}/excerpt?start=41")).json();
    assert_eq!(past_the_end["error"], "bad parameter: start: give 0 to 40");
}
