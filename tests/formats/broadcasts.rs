//! TV sound, which changes its layout, rate, codec, stream and clock as it goes.

use std::io::Cursor;

use earmark::audio::{AudioError, DecodeOptions, Decoder};

use super::ffmpeg::Folder;
use super::sound::*;

const PACKET_BYTES: usize = 188;
const PIECE_SECONDS: f64 = 3.0;
const PICTURE: &str = "-f lavfi -i color=s=32x32:r=25";
const SURROUND: &str = "-c:a ac3 -ac 6";

/// Makes pieces of a broadcast. The piece that starts at time `t` holds the noise from `t` on.
struct Studio {
    folder: Folder,
    noise: Vec<f32>,
}

impl Studio {
    fn new() -> Self {
        let folder = Folder::new();
        // Noise fits in only one place, and dull noise also if it is half a sample off.
        folder.run("-f lavfi -i anoisesrc=d=10:r=8000:seed=1 -af lowpass=700 noise.wav");
        Self { noise: decode(&folder.read("noise.wav")).unwrap().samples, folder }
    }

    /// The `nth` piece, whose stamps start at `stamp` seconds.
    fn piece(&self, nth: usize, stamp: f64, options: &str) -> Vec<u8> {
        let inputs = format!("{PICTURE} -ss {} -i noise.wav", nth as f64 * PIECE_SECONDS);
        let output = format!("-t {PIECE_SECONDS} -ar 48000 -output_ts_offset {stamp} -f mpegts");
        self.folder.run(&format!("{inputs} {output} {options} piece"));
        self.folder.read("piece")
    }

    /// The sound of the `nth` piece is there, `late` seconds after its own time.
    #[track_caller]
    fn expect_piece(&self, sound: &Sound, nth: usize, late: f64) {
        let start = nth as f64 * PIECE_SECONDS;
        for from in [start + 0.3, start + 2.3] {
            // The muxer shifts a piece whose stamps would be negative by one picture.
            let places = index(from + late - 0.05)..=index(from + late + 0.09);
            let wanted = &self.noise[index(from)..index(from + 0.5)];
            let fit = best_correlation(&sound.samples, wanted, places);
            assert!(fit > 0.9, "{} at {from} s: {fit:.2}; {:?}", sound.name, sound.warnings);
        }
    }

    #[track_caller]
    fn expect_three_pieces(&self, sound: &Sound) {
        (0..3).for_each(|nth| self.expect_piece(sound, nth, 0.0));
        assert!(sound.seconds() < 3.0 * PIECE_SECONDS + 0.2, "{}: {}", sound.name, sound.seconds());
    }
}

#[track_caller]
fn as_file(name: &str, bytes: &[u8]) -> Sound {
    Sound { name: name.to_owned(), ..decode_with_ffmpeg(bytes).unwrap() }
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_layout_the_rate_the_codec_and_the_stream_may_change() {
    let studio = Studio::new();
    let [first, last] = [0, 2].map(|nth| studio.piece(nth, nth as f64 * PIECE_SECONDS, SURROUND));
    for change in [
        "-c:a ac3 -ac 2",
        "-c:a ac3 -ac 6 -ar 32000",
        "-c:a aac -mpegts_flags latm",
        "-c:a mp2 -mpegts_start_pid 0x300",
        "-c:a eac3 -mpegts_service_id 7 -mpegts_pmt_start_pid 0x50 -mpegts_flags system_b",
    ] {
        let bytes = [&first[..], &studio.piece(1, PIECE_SECONDS, change), &last].concat();
        let sound = as_file(change, &bytes);
        studio.expect_three_pieces(sound.expect_no_warning());
        let piped = Decoder::from_stream(Cursor::new(bytes), &DecodeOptions::new(RATE));
        assert!(piped.unwrap().read_to_end().unwrap() == sound.samples, "a pipe changes {change}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn stamps_that_start_again_wrap_or_jump_take_no_time() {
    let studio = Studio::new();
    let wrap = f64::from(1 << 30) * 8.0 / 90_000.0;
    for options in ["-c:a mp2", "-c:a mp2 -vn"] {
        let join = |stamps: [f64; 3]| {
            let pieces =
                (0..).zip(stamps).flat_map(|(nth, stamp)| studio.piece(nth, stamp, options));
            as_file(&format!("{options} {stamps:?}"), &pieces.collect::<Vec<_>>())
        };
        studio.expect_three_pieces(join([0.0; 3]).expect_no_warning());
        studio.expect_three_pieces(join([wrap - 6.0, wrap - 3.0, wrap]).expect_no_warning());
        studio.expect_three_pieces(join([0.0, 900.0, 20.0]).expect_warning("jump at 0:03"));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn time_passes_while_the_sound_or_the_whole_signal_is_away() {
    let studio = Studio::new();
    let first = studio.piece(0, 0.0, SURROUND);
    let outage = as_file("outage", &[first.clone(), studio.piece(1, 23.0, SURROUND)].concat());
    studio.expect_piece(outage.expect_warning("at 0:03"), 1, 20.0);

    let mute = studio.piece(1, 0.0, "-an -t 7");
    let ends = as_file("ends", &[&first[..], &mute].concat());
    ends.expect_warning("the sound ends at 0:03");
    let returns = as_file("returns", &[first, mute, studio.piece(2, 0.0, "-c:a mp2")].concat());
    studio.expect_piece(returns.expect_warning("at 0:03"), 2, 4.0);
}

#[test]
#[ignore = "needs ffmpeg"]
fn another_track_takes_over_while_the_first_is_listed_but_not_sent() {
    let studio = Studio::new();
    let whole = studio.piece(0, 0.0, "-t 9 -map 0 -map 1 -map 1 -c:a:0 ac3 -c:a:1 mp2");
    let packets: Vec<&[u8]> = whole.chunks(PACKET_BYTES).collect();
    let is_dropped = |at: usize| {
        let is_middle = (packets.len() / 3..2 * packets.len() / 3).contains(&at);
        (packets[at][1] & 0x1f, packets[at][2]) == (1, if is_middle { 1 } else { 2 })
    };
    let kept = (0..packets.len()).filter(|at| !is_dropped(*at)).flat_map(|at| packets[at]);
    let sound = as_file("two tracks", &kept.copied().collect::<Vec<_>>());
    for from in [1.0, 4.0, 7.5] {
        let wanted = &studio.noise[index(from)..index(from + 1.0)];
        let fit = best_correlation(&sound.samples, wanted, index(from - 0.02)..=index(from + 0.02));
        assert!(fit > 0.9, "at {from} s: {fit:.2}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_part_after_a_join_is_that_of_the_whole() {
    let studio = Studio::new();
    let bytes = [studio.piece(0, 0.0, "-c:a aac"), studio.piece(1, 0.0, "-c:a mp2")].concat();
    let from = |start| {
        Decoder::from_bytes(bytes.clone(), &DecodeOptions::new(RATE).start_at(start))?.read_to_end()
    };
    let (whole, part) = (from(0.0).unwrap(), from(5.0).unwrap());
    assert!(correlation(&whole[index(5.0)..][..4000], &part[..4000]) > 0.999);
    assert!(from(9.0).unwrap_err().to_string().contains("it ends at 0:06"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_picture_that_cannot_be_read_costs_no_sound_and_encrypted_sound_is_called_so() {
    let studio = Studio::new();
    let mut bytes = studio.piece(0, 0.0, "-c:a mp2");
    let of_stream = |number| move |packet: &&mut [u8]| (packet[1] & 0x1f, packet[2]) == (1, number);
    for picture in bytes.chunks_mut(PACKET_BYTES).filter(of_stream(0)) {
        let start = picture.windows(4).position(|it| it == b"\0\0\x01\xb3").unwrap_or(PACKET_BYTES);
        picture[start..].fill(0x55);
    }
    studio.expect_piece(as_file("no picture", &bytes).expect_no_warning(), 0, 0.0);

    let mut programme = studio.piece(0, 0.0, "-c:a mp2 -f mpeg");
    while let Some(at) = programme.windows(5).position(|it| it == b"\0\0\x01\xb3\x02") {
        programme[at + 4..at + 7].fill(0);
    }
    studio.expect_piece(&as_file("no picture in MPEG-PS", &programme), 0, 0.0);

    bytes.chunks_mut(PACKET_BYTES).filter(of_stream(1)).for_each(|sound| sound[3] |= 0x80);
    assert!(matches!(decode_with_ffmpeg(&bytes), Err(AudioError::Encrypted)));
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_layout_may_change_in_a_copy_in_another_container() {
    let studio = Studio::new();
    for (codec, wide, containers) in [("ac3", 6, &["mkv", "mp4", "vob"][..]), ("mp2", 2, &["mkv"])]
    {
        let piece = |nth, channels| {
            studio.piece(
                nth,
                nth as f64 * PIECE_SECONDS,
                &format!("-c:a {codec} -b:a 192k -ac {channels}"),
            )
        };
        studio.folder.write("tv.ts", &[piece(0, wide), piece(1, 1), piece(2, wide)].concat());
        for container in containers {
            studio.folder.run(&format!("-i tv.ts -c copy {codec}.{container}"));
            studio.expect_three_pieces(&studio.folder.decode(&format!("{codec}.{container}")));
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn joined_files_follow_each_other_even_if_only_some_need_ffmpeg() {
    let studio = Studio::new();
    for options in [
        ["-vn -c:a aac -f adts", "-vn -c:a aac -ac 6 -f adts", "-vn -c:a aac -f adts"],
        ["-vn -c:a pcm_s16le -f caf"; 3],
    ] {
        let pieces = (0..).zip(options).flat_map(|(nth, options)| studio.piece(nth, 0.0, options));
        studio.expect_three_pieces(&as_file(options[1], &pieces.collect::<Vec<_>>()));
    }
    for options in ["-c:a ac3 -f matroska", "-c:a ac3 -f mp4"] {
        as_file(options, &studio.piece(0, 0.0, options).repeat(2)).expect_warning("is joined");
    }
}
