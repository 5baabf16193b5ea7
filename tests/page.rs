//! The web page, in real Chromium. A browser is slow to start, so each test takes a whole walk.

mod browser;
mod files;
mod library;
mod listening;
mod playing;
mod proxy;

use browser::Browser;

use crate::harness::music::{piece, wav};
use crate::harness::server::Server;
use crate::harness::{Scratch, sample};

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

/// Enough short tracks for three pages of the list, named `track-00` and so on.
fn with_many_tracks(scratch: Scratch) -> Scratch {
    let audio = wav(&piece(9, 1.0));
    for number in 0..60 {
        scratch.write(format!("many/track-{number:02}.wav"), &audio);
    }
    scratch.run(["index", "many"]).expect_code(0);
    scratch
}
