//! The player.

use std::fs;
use std::process::Command;

use earmark::{Fingerprint, Library, NewTrack};

use super::browser::{Browser, ENTER};
use super::{open_page, wait_for_sound};
use crate::harness::music::{RATE, cut, piece, wav};
use crate::harness::server::{Server, TOKEN};
use crate::harness::{Scratch, expect_near, sample};

/// Clicks the row of the list that has this title.
#[track_caller]
fn choose(browser: &Browser, title: &str) {
    browser.expect_text("#tracks", title);
    let rows = "[...document.querySelectorAll('#tracks li')]";
    let place = browser.evaluate(&format!(
        "{rows}.findIndex((it) => it.querySelector('.title')?.innerText === '{title}') + 1"
    ));
    let button = format!("#tracks li:nth-child({place}) button");
    // The player may lie over it.
    browser.evaluate(&format!("$('{button}').scrollIntoView({{ block: 'center' }})"));
    browser.click(&button);
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn after_a_restart_the_page_plays_the_same_audio_or_says_that_it_is_gone() {
    let scratch = Scratch::new();
    for (seed, name, seconds) in [(6, "kept", 21.0), (7, "moved", 22.0), (8, "replaced", 23.0)] {
        scratch.write(format!("old/{name}.wav"), wav(&piece(seed, seconds)));
    }
    let (mut server, browser) = open_page(&scratch, &["--in", "old"]);
    browser.expect_text("#count", "3 tracks");

    // The tracks that are indexed first take the ids that the page holds.
    server.stop();
    scratch.write_pieces(&["new/a.wav", "new/b.wav", "new/c.wav"]);
    scratch.run(["index", "new"]).expect_code(0);
    fs::rename(scratch.path("old/moved.wav"), scratch.path("old/elsewhere.wav")).unwrap();
    scratch.write("old/replaced.wav", wav(&piece(9, 23.0)));
    scratch.run(["index", "old"]).expect_code(0);
    server.restart(&scratch, &[]);
    for (title, seconds) in [("kept", 21.0), ("moved", 22.0)] {
        choose(&browser, title);
        wait_for_sound(&browser);
        expect_near(browser.evaluate("$('#audio').duration").as_f64().unwrap(), seconds, 0.1);
    }
    choose(&browser, "replaced");
    browser.expect_text("#playing", "no longer has this track");
    assert_eq!(browser.evaluate("$('#audio').played.length"), 0);
    browser.expect_text("#count", "6 tracks");
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn play_names_the_cause_of_each_failure() {
    const NEW_TOKEN: &str = "another-token-for-the-tests";
    let scratch = Scratch::new();
    scratch.write_pieces(&["m/deleted.wav", "m/emptied.wav", "m/garbled.wav"]);
    scratch.write("m/sound.wav", wav(&piece(6, 30.0)));
    scratch.run(["index", "m"]).expect_code(0);
    let named = NewTrack::new(
        "named",
        Fingerprint::from_audio_file(sample("music/night-ferry.wav")).unwrap(),
    );
    Library::open_or_create(scratch.database()).unwrap().add(named.title("named")).unwrap();
    fs::remove_file(scratch.path("m/deleted.wav")).unwrap();
    scratch.write("m/emptied.wav", "");
    scratch.write("m/garbled.wav", "This is a text, and has no sound in it.");
    let (mut server, browser) = open_page(&scratch, &[]);
    for (title, cause) in [
        ("deleted", "may have moved"),
        ("emptied", "is empty"),
        ("garbled", "not audio"),
        ("named", "only this track's fingerprint"),
    ] {
        choose(&browser, title);
        browser.expect_text("#playing", cause);
    }

    server.stop();
    choose(&browser, "sound");
    browser.expect_text("#playing", "server cannot be reached");
    server.restart(&scratch, &["--token", TOKEN]);
    browser.click("#toggle");
    browser.expect_text("#unlock", "locked");
    browser.press(&format!("{TOKEN}{ENTER}"));
    browser.expect_text("#count", "5 tracks");

    server.restart(&scratch, &["--token", NEW_TOKEN]);
    browser.click("#toggle");
    browser.expect_text("#playing", "token has changed");
    browser.press(&format!("{NEW_TOKEN}{ENTER}"));
    browser.wait_until("$('#playing').innerText === 'sound'");
    browser.click("#toggle");
    wait_for_sound(&browser);
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_song_of_an_album_plays_alone_and_by_its_own_clock() {
    const SHEET: &str = "TITLE Record\nFILE album.wav WAVE
        TRACK 01 AUDIO\nTITLE Opening\nINDEX 01 00:00:00
        TRACK 02 AUDIO\nTITLE Middle\nINDEX 01 00:10:00
        TRACK 03 AUDIO\nTITLE Finale\nINDEX 01 00:30:00\n";
    let (scratch, album) =
        (Scratch::new(), [piece(20, 10.0), piece(21, 20.0), piece(22, 15.0)].concat());
    scratch.write("m/album.wav", wav(&album));
    scratch.write("m/album.cue", SHEET);
    scratch.run(["index", "m"]).expect_code(0);
    let (_server, browser) = open_page(&scratch, &[]);
    browser.expect_text("#tracks", "Show 3 songs");
    browser.click("#tracks .unfold");
    choose(&browser, "Finale");
    expect_near(wait_for_sound(&browser), 30.0, 0.1);

    browser.type_into("#search", "middle");
    browser.expect_text("#count", "1 track found");
    browser.expect_text("#tracks li:last-child", "0:20");
    choose(&browser, "Middle");
    browser.expect_text("#playing", "Middle");
    expect_near(wait_for_sound(&browser), 10.0, 0.1);
    browser.evaluate("$('#seek').value = 19, $('#seek').dispatchEvent(new Event('change'))");
    browser.wait_until("$('#audio').paused && !$('#audio').ended");
    browser.expect_text("#time", "0:20 / 0:20");

    browser.drop_file(scratch.write("clip.wav", wav(cut(&album, 14.0, 5.0))).to_str().unwrap());
    browser.expect_text("#play-match", "Play from 0:04");
    let time_at_click = browser.evaluate("$('#play-match').click(), $('#time').innerText");
    assert_eq!(time_at_click, "0:04 / 0:20");
    expect_near(wait_for_sound(&browser), 14.0, 0.1);
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn the_player_can_be_closed_on_a_phone() {
    let scratch = Scratch::indexed();
    let (_server, browser) = open_page(&scratch, &[]);
    browser.set_screen(390, 844, "light");
    choose(&browser, "Night Ferry");
    wait_for_sound(&browser);
    assert!(browser.is_on_screen("#close"));
    browser.click("#close");
    browser.wait_until("$('#player').hidden && $('#audio').paused");
    browser.wait_until("document.activeElement.innerText.includes('Night Ferry')");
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
    browser.evaluate("$('#seek').value = 45, $('#seek').dispatchEvent(new Event('change'))");
    browser.wait_until("$('#audio').paused && $('#toggle').ariaLabel === 'Play'");
    browser.expect_text("#time", "0:45 / 0:45");
    browser.expect_no_complaints();
}

#[test]
#[ignore = "needs Chromium, chromedriver and ffmpeg"]
fn a_video_whose_sound_the_browser_lacks_plays_in_excerpts() {
    let scratch = Scratch::new();
    let flags = "-v error -f lavfi -i color=s=16x16:r=5:d=20 -c:v libvpx -c:a ac3 -ar 48000";
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-i", &sample("music/night-ferry.wav")]).args(flags.split(' '));
    assert!(ffmpeg.arg(scratch.path("film.mkv")).status().unwrap().success());
    let mut serve = Server::command(&scratch, &["--in", "film.mkv"]);
    let server = Server::spawn(serve.env("PATH", std::env::var_os("PATH").unwrap()));
    let browser = Browser::hearing(&sample("clips/noisy.wav"));
    browser.visit(&format!("http://{}/", server.address));
    browser.expect_text("#count", "1 track");
    browser.click("#tracks button");
    browser.wait_until("$('#audio').webkitAudioDecodedByteCount > 0 && !$('#audio').paused");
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
