//! Size, length, time and concurrency are bounded, and each refusal names its cause.

use std::thread::sleep;
use std::time::Duration;

use earmark::{Clip, ClipLimits, Error, Library, MatchOptions};

use super::{FORM, form};
use crate::harness::Scratch;
use crate::harness::music::{piece, wav};
use crate::harness::server::{Server, clip, eventually};

#[test]
fn what_is_not_audio_is_refused_as_the_command_refuses_it() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &[]);
    for upload in [&b""[..], b"<!doctype html><p>Not found</p>", &clip("noisy")[..30]] {
        scratch.write("bad", upload);
        let line = &scratch.run(["match", "bad", "--json"]).json()[0];
        let cause = line["error"].as_str().unwrap();
        server.post_clip("", upload).expect_refusal(422, "unreadable", cause);
    }
}

#[test]
fn too_large_an_upload_is_refused_however_it_is_sent() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--max-upload", "1"]);

    let mut announced = server.connect();
    announced.send_head("POST /v1/match", &[("Content-Length", "1000001")]).unwrap();
    announced.reply().unwrap().expect_refusal(413, "too_large", "1 MB");

    // This client reads nothing until it has written far more than the sockets can hold.
    server.post_clip("", &vec![0; 30_000_000]).expect_refusal(413, "too_large", "1 MB");

    let bytes = vec![0; 1_000_001];
    for (kind, body) in [(("Accept", "*/*"), &bytes), (FORM, &form(&[("name=file", &bytes)]))] {
        let mut endless = server.connect();
        endless.send_head("POST /v1/match", &[kind, ("Transfer-Encoding", "chunked")]).unwrap();
        endless.send(&[format!("{:x}\r\n", body.len()).as_bytes(), body].concat()).unwrap();
        endless.reply().unwrap().expect_refusal(413, "too_large", "1 MB");
    }

    let padded = server.ask("POST /v1/match", &[FORM], &vec![b'x'; 900_000]);
    padded.expect_refusal(413, "too_large", "beside its file");
    server.post_clip("", &bytes[1..]).expect_status(422);
}

#[test]
fn too_long_a_clip_is_refused() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--max-length", "3"]);
    server.post_clip("", &wav(&piece(9, 3.0))).expect_status(200);
    server.post_clip("", &wav(&piece(9, 3.1))).expect_refusal(422, "too_long", "limit of 3 s");
}

#[test]
fn a_stalled_upload_is_given_up() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--timeout", "0.2"]);
    let mut stalled = server.connect();
    stalled.send_head("POST /v1/match", &[("Content-Length", "1000")]).unwrap();
    stalled.reply().unwrap().expect_refusal(408, "slow_upload", "0.2 s");
    assert_eq!(server.metric("earmark_queue_length"), Some(0.0));
}

#[test]
fn an_upload_may_outlast_the_timeout_while_it_makes_real_progress() {
    let scratch = Scratch::indexed();
    let (server, audio) = (Server::start(&scratch, &["--timeout", "3"]), clip("noisy"));
    let in_form = form(&[(r#"name="audio""#, &audio)]);
    let begin = |kind, body: &[u8]| {
        let (mut upload, length) = (server.connect(), body.len().to_string());
        upload.send_head("POST /v1/match", &[kind, ("Content-Length", &length)]).unwrap();
        upload
    };
    let [mut plain, mut dripping, mut stopping] =
        [(); 3].map(|()| begin(("Accept", "*/*"), &audio));
    let mut multipart = begin(FORM, &in_form);
    stopping.send(&audio[1..]).unwrap();
    for step in 0..20 {
        let piece =
            |body: &[u8]| body[body.len() * step / 20..body.len() * (step + 1) / 20].to_vec();
        sleep(Duration::from_millis(250));
        plain.send(&piece(&audio)).unwrap();
        multipart.send(&piece(&in_form)).unwrap();
        dripping.send(&audio[step..=step]).unwrap();
    }
    for mut upload in [plain, multipart] {
        upload.reply().unwrap().expect_title("Paper Lanterns");
    }
    // Had the drip counted as progress, this would complete its upload.
    dripping.send(&audio[20..]).unwrap();
    for mut upload in [dripping, stopping] {
        upload.reply().unwrap().expect_refusal(408, "slow_upload", "stalled");
    }
}

#[test]
fn a_full_queue_refuses_matches_alone_and_only_while_it_is_full() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--threads", "1", "--queue", "1", "--timeout", "300"]);
    let mut uploads = [server.connect(), server.connect()];
    for upload in &mut uploads {
        upload.send_head("POST /v1/match", &[("Content-Length", "1000")]).unwrap();
    }
    assert!(eventually(|| server.metric("earmark_queue_length") == Some(2.0)));
    let refused = server.post_clip("", &clip("noisy")).expect_refusal(503, "busy", "queue is full");
    assert_eq!(refused.header("retry-after"), Some("1"));
    server.get("/healthz").expect_status(200);
    server.get("/v1/tracks").expect_status(200);

    drop(uploads);
    assert!(eventually(|| server.metric("earmark_queue_length") == Some(0.0)));
    server.post_clip("", &clip("noisy")).expect_title("Paper Lanterns");
}

#[test]
fn an_interrupt_ends_decoding_and_searching() {
    let (mut limits, mut options) = (ClipLimits::default(), MatchOptions::default());
    options.interrupt = limits.interrupt.clone();
    limits.most_seconds = 60.0;
    let decoded = Clip::from_bytes(clip("noisy"), &limits).unwrap();
    limits.interrupt.raise();
    assert!(matches!(Clip::from_bytes(clip("noisy"), &limits), Err(Error::Interrupted)));
    let library = Library::temporary().unwrap();
    assert!(matches!(library.identify(&decoded, &options), Err(Error::Interrupted)));
    assert!(matches!(library.explain(&decoded, &options), Err(Error::Interrupted)));
}
