//! The web page, in real Chromium. A browser is slow to start, so each test takes a whole walk.

mod browser;

use browser::{Browser, ENTER, ESCAPE, INSECURE_HOST, TAB};
use serde_json::json;

use crate::harness::music::{RATE, cut, piece, tagged_wav, wav};
use crate::harness::server::{Server, TOKEN};
use crate::harness::{Scratch, expect_near, sample};

/// Keeps the microphone's track where a test can ask for its settings and state.
const WATCH_MICROPHONE: &str = "void ((devices, open) => {
    devices.getUserMedia = async (wishes) => {
        const stream = await open.call(devices, wishes);
        [window.microphone] = stream.getTracks();
        window.settings = microphone.getSettings();
        return stream;
    };
})(navigator.mediaDevices, navigator.mediaDevices.getUserMedia)";

/// A server, and a browser at its page whose microphone hears Paper Lanterns in noise.
fn open_page(scratch: &Scratch, flags: &[&str]) -> (Server, Browser) {
    let server = Server::start(scratch, flags);
    let browser = Browser::hearing(&sample("clips/noisy.wav"));
    browser.visit(&format!("http://{}/", server.address));
    (server, browser)
}

/// Returns the time in the file at which playing began.
fn wait_for_sound(browser: &Browser) -> f64 {
    browser.wait_until("$('#audio').played.length && !$('#audio').paused");
    browser.evaluate("$('#audio').played.start(0)").as_f64().unwrap()
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_tap_names_what_the_microphone_hears() {
    let scratch = Scratch::indexed();
    let (_server, browser) = open_page(&scratch, &[]);
    browser.set_microphone("granted");
    browser.evaluate(WATCH_MICROPHONE);
    browser.click("#listen");
    browser.wait_until("$('#dial').style.getPropertyValue('--level') > 0");
    browser.expect_text("#title", "Paper Lanterns");
    browser.expect_text("#byline", "earmark samples");
    browser.expect_text("#facts", "99.9");
    browser.wait_until("$('#sky .matched') && microphone.readyState === 'ended'");
    let processing =
        "[settings.echoCancellation, settings.noiseSuppression, settings.autoGainControl]";
    assert_eq!(browser.evaluate(processing), json!([false, false, false]));
    browser.expect_no_complaints();
}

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
    browser.wait_until("$('#sky .peak') && !$('#sky .matched')");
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
    browser.wait_until("$('#timeline').hidden && $('#sky .matched')");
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
fn the_keyboard_is_enough_to_unlock_search_play_and_listen() {
    let scratch = Scratch::new();
    scratch.copy_sample("music/night-ferry.wav", "music/a.wav");
    scratch.copy_sample("music/slow-orbit.wav", "music/b.wav");
    scratch.run(["index", "music"]).expect_code(0);
    let (_server, browser) = open_page(&scratch, &["--token", TOKEN]);
    browser.expect_text("#unlock", "locked");
    browser.press(&format!("{}{ENTER}", &TOKEN[..4]));
    browser.expect_text("#unlock", "not the token");
    browser.press(&format!("{}{ENTER}", &TOKEN[4..]));
    browser.expect_text("#count", "2 tracks");

    browser.set_microphone("granted");
    browser.evaluate(WATCH_MICROPHONE);
    browser.press(ENTER);
    browser.expect_text("#status", "Listening");
    browser.press(ESCAPE);
    browser.wait_until("microphone.readyState === 'ended' && $('#listen').innerText === 'Listen'");

    browser.press(&format!("{TAB}{TAB}orbit"));
    browser.expect_text("#count", "1 track found");
    browser.press(&format!("{TAB}{ENTER}"));
    browser.expect_text("#playing", "Slow Orbit");
    expect_near(wait_for_sound(&browser), 0.0, 0.1);
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn each_obstacle_gets_a_helpful_sentence() {
    let scratch = Scratch::new();
    scratch.copy_sample("music/night-ferry.wav", "other.wav");
    scratch.run(["index", "other.wav"]).expect_code(0);
    let (server, browser) = open_page(&scratch, &["--allow-host", INSECURE_HOST, "--token", TOKEN]);
    browser.visit(&format!("http://{}/#token={TOKEN}", server.address));
    browser.expect_text("#count", "1 track");
    assert_eq!(browser.evaluate("location.hash"), "");

    browser.set_microphone("denied");
    browser.click("#listen");
    browser.expect_text("#status", "The microphone is blocked. Allow it");
    browser.set_microphone("granted");
    browser.click("#listen");
    browser.expect_text("#byline", "not in your library");

    browser.visit(&format!("http://{INSECURE_HOST}:{}/#token={TOKEN}", server.address.port()));
    browser.expect_text("#count", "1 track");
    browser.expect_text("#status", "only over HTTPS or on localhost");
    browser.drop_file(&sample("clips/room.wav"));
    browser.expect_text("#title", "Night Ferry");

    std::fs::remove_file(scratch.path("other.wav")).unwrap();
    browser.click("#play-match");
    browser.expect_text("#playing", "may have moved");
    drop(server);
    browser.drop_file(&sample("clips/room.wav"));
    browser.expect_text("#status", "cannot be reached");
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_format_that_the_browser_lacks_plays_in_excerpts() {
    let (scratch, music) = (Scratch::new(), piece(6, 45.0));
    scratch.write("song.aiff", aiff(&music));
    scratch.run(["index", "song.aiff"]).expect_code(0);
    let (_server, browser) = open_page(&scratch, &[]);
    browser.drop_file(scratch.write("clip.wav", wav(cut(&music, 3.0, 6.0))).to_str().unwrap());
    browser.expect_text("#play-match", "Play from 0:03");
    browser.click("#play-match");
    wait_for_sound(&browser);
    let start = "Math.round(new URL($('#audio').src).searchParams.get('start'))";
    assert_eq!(browser.evaluate(start), 3);
    browser.evaluate("$('#audio').playbackRate = 16");
    browser.wait_until(&format!("{start} === 33"));
    browser.expect_no_complaints();
}

fn aiff(samples: &[f32]) -> Vec<u8> {
    /// 8,000 as an 80-bit float.
    const RATE_BYTES: [u8; 10] = [0x40, 0x0b, 0xfa, 0, 0, 0, 0, 0, 0, 0];
    const { assert!(RATE == 8_000) };
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_be_bytes(), body].concat();
    let format =
        [&[0, 1], &(samples.len() as u32).to_be_bytes()[..], &[0, 16], &RATE_BYTES].concat();
    let words = samples.iter().flat_map(|sample| ((sample * 32_767.0) as i16).to_be_bytes());
    let sound: Vec<u8> = [0; 8].into_iter().chain(words).collect();
    chunk(b"FORM", &[&b"AIFF"[..], &chunk(b"COMM", &format), &chunk(b"SSND", &sound)].concat())
}
