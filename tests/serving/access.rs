//! Who is answered.

use crate::harness::server::{Server, TOKEN, clip};
use crate::harness::{Run, Scratch};

#[test]
fn only_this_servers_own_names_are_answered() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--allow-host", "music.test", "--no-token"]);
    for host in ["localhost", "LOCALHOST:80", "127.0.0.1:1", "[::1]:3277", "music.test:8443"] {
        server.ask("GET /v1/tracks", &[("Host", host)], &[]).expect_status(200);
    }
    for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test", "192.0.2.1", ""] {
        for request in ["GET /", "GET /v1/tracks", "GET /nowhere"] {
            let reply = server.ask(request, &[("Host", host)], &[]);
            reply.expect_refusal(403, "foreign_host", "--allow-host");
        }
    }
}

#[test]
fn another_sites_page_may_not_post() {
    let scratch = Scratch::indexed();
    let (server, audio) = (Server::start(&scratch, &[]), clip("noisy"));
    for header in [
        ("Origin", "http://other.test"),
        ("Origin", "null"),
        ("Sec-Fetch-Site", "cross-site"),
        ("Sec-Fetch-Site", "same-site"),
    ] {
        server.ask("POST /v1/match", &[header], &audio).expect_refusal(403, "foreign_origin", "");
    }
    let own = format!("http://{}", server.address);
    server.ask("POST /v1/match", &[("Origin", &own)], &audio).expect_status(200);
}

#[test]
fn a_proxy_may_change_the_host_of_the_pages_own_requests_and_of_no_others() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--allow-host", "music.test", "--no-token"]);
    // The statuses without the header that only the server's own page can send, and with it.
    for (host, origin, expected) in [
        ("music.test", "http://music.test:8080", [403, 204]),
        ("127.0.0.1:3277", "http://music.test:8080", [403, 204]),
        ("music.test:80", "http://Music.Test", [204, 204]),
        ("music.test:443", "https://music.test", [204, 204]),
        ("music.test:8080", "http://music.test:9090", [403, 403]),
        ("music.test", "http://other.test:8080", [403, 403]),
        ("music.test", "http://music.test.other.test", [403, 403]),
        ("music.test", "http://localhost:8080", [403, 403]),
        ("music.test", "null", [403, 403]),
        ("other.test", "http://other.test:8080", [403, 403]),
    ] {
        let headers = [("Host", host), ("Origin", origin), ("Earmark-Page", "1")];
        let status = |count| server.ask("POST /v1/session", &headers[..count], &[]).status;
        assert_eq!([status(2), status(3)], expected, "{origin} to {host}");
    }
}

#[test]
fn exposing_the_library_takes_a_token_or_a_flag() {
    // With no database, a server that got past the check would end with another message.
    let scratch = Scratch::new();
    let run = |flags: &[&str]| {
        Run::of(scratch.command(["serve"]).args(flags).env_remove("EARMARK_TOKEN")).expect_code(2)
    };
    run(&["--listen", "0.0.0.0:0"]).expect_message("--no-token");
    run(&["--listen", "[::]:0"]).expect_message("--no-token");
    run(&["--listen", "0", "--allow-host", "music.test"]).expect_message("--no-token");
    run(&["--listen", "0", "--token", "short"]).expect_message("16 or more");
    run(&["--listen", "0", "--allow-host", "https://music.test"]).expect_message("no scheme");
    run(&["--listen", "0"]).expect_message("no database");
}

#[test]
fn a_token_guards_every_route_that_the_description_does_not_call_open() {
    let scratch = Scratch::indexed();
    let server = Server::spawn(Server::command(&scratch, &[]).env("EARMARK_TOKEN", TOKEN));
    let (right, wrong) = (format!("Bearer {TOKEN}"), format!("Bearer {TOKEN}x"));
    for (path, operations) in server.description()["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let request = format!("{} {}", method.to_uppercase(), path.replace("{id}", "1"));
            let body =
                if operation.get("requestBody").is_some() { clip("noisy") } else { Vec::new() };
            let status = |headers: &[_]| server.ask(&request, headers, &body).status;
            assert!(matches!(status(&[("Authorization", &right)]), 200 | 204), "{request}");
            let refusal = if operation.get("security").is_some() { 200 } else { 401 };
            let strangers = [status(&[]), status(&[("Authorization", &wrong)])];
            assert_eq!(strangers, [refusal; 2], "{request}");
        }
    }
    server.get("/").expect_status(200);
}

#[test]
fn a_session_cookie_stands_for_the_token_without_holding_it() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--token", TOKEN]);
    let bearer = format!("bearer {TOKEN}");
    let headers = [
        ("Authorization", bearer.as_str()),
        ("Origin", "https://localhost"),
        ("Host", "localhost"),
    ];
    let session = server.ask("POST /v1/session", &headers, &[]).expect_status(204);
    let (cookie, attributes) = session.header("set-cookie").unwrap().split_once(';').unwrap();
    assert!(attributes.ends_with("HttpOnly; SameSite=Strict; Secure") && !cookie.contains(TOKEN));
    let with = |cookies: &str| server.ask("GET /v1/tracks", &[("Cookie", cookies)], &[]).status;
    assert_eq!(with(&format!("other=é; {cookie}")), 200);
    let name = cookie.split_once('=').unwrap().0;
    assert_eq!(with(&format!("{name}={}", "0".repeat(64))), 401);
}
