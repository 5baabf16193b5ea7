//! Files that are dropped or chosen.

use serde_json::json;

use super::browser::{Browser, INSECURE_HOST};
use super::proxy::Proxy;
use super::{open_page, wait_for_sound, with_many_tracks};
use crate::harness::music::{cut, piece, tagged_wav, wav};
use crate::harness::server::{Server, TOKEN, clip};
use crate::harness::{Scratch, expect_near, sample};

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_dropped_file_is_named_and_its_track_plays_from_there() {
    let scratch = Scratch::indexed();
    let (_server, browser) = open_page(&scratch, &[]);
    browser.drop_file(&sample("clips/fast.wav"));
    browser.expect_text("#title", "Copper Rain");
    browser.expect_text("#facts", "0:04");
    browser.expect_text("#facts", "Speed");
    browser.click("#play-match");
    expect_near(wait_for_sound(&browser), 4.0, 0.1);

    browser.type_into("#file", &sample("clips/unknown.wav"));
    browser.expect_text("#byline", "not in your library");
    browser.wait_until("$('#plot .peak') && !$('#plot .matched')");
    browser.drop_file(&sample("clips.csv"));
    browser.expect_text("#status", "clips.csv: It is not audio");
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_dropped_long_recording_shows_its_timeline() {
    const MARKUP: &str = "<b>Second</b>";
    let (scratch, first, second) = (Scratch::new(), piece(6, 30.0), piece(7, 40.0));
    scratch.write("music/First.wav", wav(&first));
    scratch.write("music/b.wav", tagged_wav(&second, &[("INAM", MARKUP)]));
    scratch.run(["index", "music"]).expect_code(0);
    let show = [&first, &piece(8, 20.0), cut(&second, 10.0, 30.0)].concat();
    let (_server, browser) = open_page(&scratch, &[]);
    browser.drop_file(scratch.write("show.wav", wav(&show)).to_str().unwrap());
    browser.expect_text("#title", "2 plays");
    browser.expect_text("#plays li:first-child", "0:00 – 0:30");
    browser.expect_text("#plays li:last-child", MARKUP);
    let share = "$('#lanes span:last-child').offsetLeft / $('#lanes').offsetWidth";
    expect_near(browser.evaluate(share).as_f64().unwrap(), 50.0 / 80.0, 0.02);
    browser.click("#lanes span:last-child");
    expect_near(wait_for_sound(&browser), 10.0, 1.5);
    browser.set_screen(320, 640, "dark");
    browser.wait_until("innerWidth === 320 && document.documentElement.scrollWidth <= 320");

    browser.drop_file(scratch.write("clip.wav", wav(cut(&first, 3.0, 5.0))).to_str().unwrap());
    browser.expect_text("#title", "First");
    browser.wait_until("$('#timeline').hidden && $('#plot .matched')");
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn tags_and_file_names_stay_text_and_fit_a_phone() {
    const MARKUP: &str = r#"<img src=x onerror="document.title='broken'"><b>Bold</b> &amp;"#;
    let (scratch, music, album) = (Scratch::new(), piece(6, 12.0), "wide".repeat(60));
    let tags = [("INAM", MARKUP), ("IART", "<script>alert(1)</script>"), ("IPRD", &album)];
    scratch.write("music/tagged.wav", tagged_wav(&music, &tags));
    scratch.write("music/<u>copy.wav", wav(&music));
    scratch.run(["index", "music"]).expect_code(0);
    let (_server, browser) = open_page(&scratch, &[]);
    browser.drop_file(scratch.write("clip.wav", wav(cut(&music, 3.0, 5.0))).to_str().unwrap());
    for place in ["#result", "#tracks"] {
        browser.expect_text(place, MARKUP);
        browser.expect_text(place, "<script>alert(1)</script>");
        browser.expect_text(place, "<u>copy");
    }
    browser.click("#tracks li:last-child button");
    browser.expect_text("#playing", MARKUP);
    browser.drop_file(scratch.write("<b>empty", "").to_str().unwrap());
    browser.expect_text("#status", "<b>empty");
    let intruders = "[document.title, $('body b, body script, img[src=x], li u')]";
    assert_eq!(browser.evaluate(intruders), json!(["earmark", null]));

    browser.drop_file(scratch.path("music/tagged.wav").to_str().unwrap());
    browser.expect_text("#result", MARKUP);
    let backgrounds = ["light", "dark"].map(|scheme| {
        browser.set_screen(320, 640, scheme);
        browser.wait_until("innerWidth === 320 && document.documentElement.scrollWidth <= 320");
        browser.evaluate("getComputedStyle(document.body).backgroundColor")
    });
    assert_ne!(backgrounds[0], backgrounds[1]);
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_long_file_on_a_slow_link_is_uploaded_once_and_in_time() {
    let (scratch, music) = (Scratch::new(), piece(6, 20.0));
    scratch.write("First.wav", wav(&music));
    scratch.run(["index", "First.wav"]).expect_code(0);
    let show = wav(&[music, vec![0.0; 50 * 8_000]].concat());
    let server = Server::start(&scratch, &["--timeout", "5", "--recording-timeout", "600"]);
    let (proxy, browser) = (Proxy::to(&server), Browser::hearing(&sample("clips/noisy.wav")));
    browser.visit(&format!("http://127.0.0.1:{}/", proxy.port));
    browser.limit_uploads(show.len() / 8);
    browser.drop_file(scratch.write("show.wav", &show).to_str().unwrap());
    browser.expect_text("#title", "Uploading…");
    browser.expect_text("#title", "1 play");
    assert_eq!(proxy.body_bytes(), show.len() as u64);
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn every_dropped_file_gets_its_answer_and_its_warnings() {
    let (scratch, audio) = (Scratch::indexed(), clip("fast"));
    let damaged = scratch.write("damaged.wav", &audio[..audio.len() * 9 / 10]);
    let (_server, browser) = open_page(&scratch, &[]);
    browser.drop_files(&[
        damaged.to_str().unwrap(),
        &sample("clips.csv"),
        &sample("clips/room.wav"),
    ]);
    browser.expect_text("#files li:nth-child(3)", "Night Ferry");
    browser.expect_text("#files li:nth-child(2)", "It is not audio");
    browser.expect_text("#title", "Copper Rain");
    browser.expect_text("#warnings", "cut off");
    browser.click("#files li:nth-child(3) button");
    browser.expect_text("#title", "Night Ferry");
    assert_eq!(browser.evaluate("$('#warnings').hidden"), true);

    // A drop during an upload does not end it.
    browser.limit_uploads(1_000);
    browser.drop_file(&sample("clips/noisy.wav"));
    browser.drop_file(&sample("clips/fast.wav"));
    browser.expect_text("#files li:nth-child(2)", "fast.wav");
    browser.limit_uploads(10_000_000);
    browser.expect_text("#files li:nth-child(1)", "Paper Lanterns");
    browser.expect_text("#title", "Copper Rain");
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_refusal_is_seen_from_the_foot_of_the_library() {
    let scratch = with_many_tracks(Scratch::new());
    let (_server, browser) = open_page(&scratch, &["--max-upload", "1"]);
    browser.expect_text("#count", "60 tracks");
    let large = scratch.write("large.wav", vec![0; 2_000_000]);
    for (file, cause) in [(&*sample("clips.csv"), "not audio"), (large.to_str().unwrap(), "1 MB")] {
        browser.evaluate("scrollTo(0, document.body.scrollHeight)");
        assert!(!browser.is_on_screen("#status"));
        browser.drop_file(file);
        browser.expect_text("#status", cause);
        assert!(browser.is_on_screen("#status"));
    }
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn behind_a_proxy_that_drops_the_port_only_the_servers_own_page_may_post() {
    let scratch = Scratch::indexed();
    let server = Server::start(&scratch, &["--allow-host", INSECURE_HOST, "--token", TOKEN]);
    let (proxy, browser) = (Proxy::to(&server), Browser::hearing(&sample("clips/noisy.wav")));
    // Over plain HTTP, the browser does not say whether a request is from the same origin.
    let page = format!("http://{INSECURE_HOST}:{}/", proxy.port);
    browser.visit(&format!("{page}#token={TOKEN}"));
    browser.expect_text("#count", "4 tracks");
    browser.drop_file(&sample("clips/room.wav"));
    browser.expect_text("#title", "Night Ferry");
    browser.expect_no_complaints();

    // A page at another port of that name shares the cookie, and tries with and without the header.
    browser.visit(&format!("http://{INSECURE_HOST}:{}{}", Proxy::to(&server).port, Proxy::BLANK));
    for options in ["mode: 'no-cors'", "headers: { 'Earmark-Page': '1' }"] {
        let options = format!("{{ method: 'POST', credentials: 'include', {options} }}");
        browser.evaluate(&format!(
            "fetch('{page}v1/match', {options}).catch(() => {{}}).then(() => 0)"
        ));
    }
    let metrics = server.ask("GET /metrics", &[("Authorization", &format!("Bearer {TOKEN}"))], &[]);
    let metrics = String::from_utf8(metrics.body).unwrap();
    let series = r#"earmark_requests_total{route="/v1/match",status="#;
    let counts: Vec<_> = metrics.lines().filter_map(|line| line.strip_prefix(series)).collect();
    assert_eq!(counts, [r#""403"} 1"#, r#""405"} 1"#], "the plain post and the preflight");
}
