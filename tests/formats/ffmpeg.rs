//! Files that ffmpeg makes while the tests run.

use std::fs;
use std::process::Command;

use super::pcm::{FLOAT, chunk, format_chunk, riff};
use super::sound::{Sound, best_correlation, decode_at, decode_with_ffmpeg, index};
use crate::harness::{Scratch, sample};

/// A folder with `music.wav` and `other.wav`: two unlike stereo excerpts at 44.1 kHz.
pub struct Folder(Scratch);

/// The length of each.
pub const SECONDS: f64 = 1.5;
/// Makes a few pictures the next input.
pub const VIDEO: &str = "-f lavfi -i color=s=32x32:r=10:d=1.5";

impl Folder {
    pub fn new() -> Self {
        let folder = Self(Scratch::sqlite());
        folder.write("1.wav", &fs::read(sample("music/night-ferry.wav")).unwrap());
        folder.write("2.wav", &fs::read(sample("music/copper-rain.wav")).unwrap());
        // The sides differ, so that a fault in either, or in their difference, shows.
        let stereo = "-filter_complex amerge,pan=stereo|c0=0.7*c0+0.2*c1|c1=0.5*c0-0.4*c1";
        for (name, start) in [("music.wav", 5), ("other.wav", 9)] {
            let inputs = format!("-ss {start} -i 1.wav -ss {start} -i 2.wav");
            folder
                .run(&format!("{inputs} {stereo} -t {SECONDS} -ar 44100 -map_metadata -1 {name}"));
        }
        folder
    }

    /// Runs ffmpeg in the folder, with arguments that are separated by spaces.
    #[track_caller]
    pub fn run(&self, args: &str) {
        let mut command = Command::new("ffmpeg");
        command.args(["-nostdin", "-y", "-v", "error"]).args(args.split_whitespace());
        let output = command.current_dir(self.0.path("")).output().unwrap();
        assert!(output.status.success(), "{args}: {}", String::from_utf8_lossy(&output.stderr));
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        self.0.write(name, bytes);
    }

    /// A WAV file of one second, with a later part of the music in each channel.
    pub fn unlike_channels(&self, channels: u16) -> Vec<u8> {
        let music = decode_at(&self.read("music.wav"), 44_100).unwrap().samples;
        let places =
            (0..44_100).flat_map(|at| (0..channels.into()).map(move |n: usize| at + 997 * n));
        let data: Vec<u8> = places.flat_map(|at| music[at].to_le_bytes()).collect();
        riff(&[format_chunk(FLOAT, channels, 44_100, 32), chunk(b"data", &data)])
    }

    #[track_caller]
    pub fn decode(&self, name: &str) -> Sound {
        let sound = decode_with_ffmpeg(&self.read(name));
        Sound { name: name.to_owned(), ..sound.unwrap_or_else(|error| panic!("{name}: {error}")) }
    }
}

/// The sound holds the music from `start` on, to within `slack` seconds.
#[track_caller]
pub fn expect_music_at(sound: &Sound, music: &Sound, start: f64, slack: f64) {
    let wanted = &music.samples[index(0.3)..index(1.0)];
    let places = index(0.3 + start - slack)..=index(0.3 + start + slack);
    let best = best_correlation(&sound.samples, wanted, places);
    assert!(best > 0.9, "{} correlates by {best:.2}", sound.name);
    sound.expect_no_warning();
}
