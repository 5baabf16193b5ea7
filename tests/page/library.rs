//! The list of tracks.

use serde_json::json;

use super::{open_page, with_many_tracks};
use crate::harness::Scratch;

const TITLES: &str = "[...document.querySelectorAll('#tracks .title')].map((it) => it.innerText)";

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn the_list_never_mixes_two_searches_or_two_libraries() {
    let scratch = with_many_tracks(Scratch::new());
    let (mut server, browser) = open_page(&scratch, &[]);
    let expect_listed = |numbers: std::ops::Range<u32>| {
        let titles: Vec<_> = numbers.map(|number| format!("track-{number:02}")).collect();
        browser.wait_until(&format!("{TITLES}.join() === {}", json!(titles.join(","))));
    };
    expect_listed(0..25);
    server.stop();
    browser.click("#more");
    browser.expect_text("#more-fault", "cannot be reached");
    assert!(browser.is_on_screen("#more-fault"));
    server.restart(&scratch, &[]);
    browser.click("#more");
    expect_listed(0..50);

    scratch.run(["remove", "many/track-00.wav"]).expect_code(0);
    browser.click("#more");
    expect_listed(1..26);

    server.stop();
    browser.type_into("#search", "track-4");
    browser.expect_text("#count", "cannot be reached");
    expect_listed(0..0);
    server.restart(&scratch, &[]);
    browser.expect_text("#more", "Try again");
    browser.click("#more");
    expect_listed(40..50);
    browser.expect_no_complaints();
}
