//! The microphone, the keyboard and the token.

use serde_json::json;

use super::browser::{ENTER, ESCAPE, INSECURE_HOST, TAB};
use super::{open_page, wait_for_sound};
use crate::harness::server::TOKEN;
use crate::harness::{Scratch, expect_near, sample};

/// Keeps the microphone's track where a test can ask for its settings and state.
const WATCH_MICROPHONE: &str = "void ((devices, open) => {
    devices.getUserMedia = async (constraints) => {
        const stream = await open.call(devices, constraints);
        [window.microphone] = stream.getTracks();
        window.settings = microphone.getSettings();
        return stream;
    };
})(navigator.mediaDevices, navigator.mediaDevices.getUserMedia)";

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_tap_names_what_the_microphone_hears() {
    let scratch = Scratch::indexed();
    let (_server, browser) = open_page(&scratch, &[]);
    browser.set_microphone("granted");
    browser.evaluate(WATCH_MICROPHONE);
    // The level shows only until the answer comes, which may be before the next look.
    browser.evaluate(
        "new MutationObserver(() => (window.level ||= +$('#meter').style.getPropertyValue('--level')))
            .observe($('#meter'), { attributes: true })",
    );
    browser.click("#listen");
    browser.wait_until("window.level > 0");
    browser.expect_text("#title", "Paper Lanterns");
    browser.expect_text("#byline", "earmark samples");
    browser.expect_text("#facts", "99.9");
    browser.wait_until("$('#plot .matched') && microphone.readyState === 'ended'");
    let processing =
        "[settings.echoCancellation, settings.noiseSuppression, settings.autoGainControl]";
    assert_eq!(browser.evaluate(processing), json!([false, false, false]));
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

    drop(server);
    browser.drop_file(&sample("clips/room.wav"));
    browser.expect_text("#status", "cannot be reached");
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn the_unlock_form_fits_a_phone() {
    let scratch = Scratch::indexed();
    let (_server, browser) = open_page(&scratch, &["--token", TOKEN]);
    browser.expect_text("#unlock", "locked");
    for width in [390, 320] {
        browser.set_screen(width, 640, "light");
        browser.wait_until(&format!("innerWidth === {width}"));
        let right = |part: &str| {
            browser
                .evaluate(&format!("$('{part}').getBoundingClientRect().right"))
                .as_f64()
                .unwrap()
        };
        assert!(right("#unlock button") + 10.0 < right("#unlock"));
        assert!(right("#unlock") < f64::from(width));
    }
}
