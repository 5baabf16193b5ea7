//! What `ffmpeg -i FILE` says that a file holds. ffprobe would say it more neatly, but is not
//! installed wherever ffmpeg is.

use crate::audio_track::Disposition;
use crate::chapters::{Chapter, parse_clock, tidy};
use crate::tags::{Field, RawTags, Tags};

/// ffmpeg's names for codecs, by their start, with their usual names and whether they are lossless.
const CODECS: [(&str, &str, bool); 27] = [
    ("aac", "AAC", false),
    ("ac3", "AC-3", false),
    ("adpcm", "ADPCM", false),
    ("alac", "ALAC", true),
    ("amr", "AMR", false),
    ("ape", "Monkey's Audio", true),
    ("atrac", "ATRAC", false),
    ("dsd", "DSD", true),
    ("dst", "DSD", true),
    ("dts (DTS-HD MA", "DTS", true),
    ("eac3", "E-AC-3", false),
    ("flac", "FLAC", true),
    ("mlp", "MLP", true),
    ("musepack", "Musepack", false),
    ("opus", "Opus", false),
    ("pcm_alaw", "PCM", false),
    ("pcm_mulaw", "PCM", false),
    ("pcm", "PCM", true),
    ("shorten", "Shorten", true),
    ("speex", "Speex", false),
    ("tak", "TAK", true),
    ("truehd", "TrueHD", true),
    ("tta", "TTA", true),
    ("vorbis", "Vorbis", false),
    ("wavpack", "WavPack", true),
    ("wmalossless", "WMA", true),
    ("wma", "WMA", false),
];

#[derive(Default)]
pub struct Listing {
    /// ffmpeg's name for the container.
    pub format: String,
    /// In the file's order.
    pub audio: Vec<AudioStream>,
    /// The first that is not cover art.
    pub video: Option<VideoStream>,
    pub seconds: Option<f64>,
    pub tags: Tags,
}

#[derive(Clone, Copy)]
pub struct VideoStream {
    pub index: u32,
    /// Whether ffmpeg could tell the size of its pictures.
    pub has_size: bool,
}

#[derive(Clone, Default)]
pub struct AudioStream {
    /// Its place among streams of all kinds.
    pub index: u32,
    pub disposition: Disposition,
    pub codec: String,
    pub is_lossless: bool,
    pub bit_depth: Option<u32>,
    pub bit_rate: Option<f64>,
}

impl Listing {
    pub fn parse(text: &str) -> Self {
        let mut listing = Self::default();
        let (mut tags, mut streams, mut file_bit_rate) = (RawTags::default(), 0, None);
        // The file's tags come before its duration, and its streams after that.
        let mut is_past_duration = false;
        for line in text.lines().skip_while(|line| !line.starts_with("Input #0")) {
            let (indent, line) = (line.len() - line.trim_start().len(), line.trim());
            if let (0, Some(rest)) = (indent, line.strip_prefix("Input #0, ")) {
                listing.format = rest.split(',').next().unwrap_or(rest).to_owned();
            } else if indent == 2 && line.starts_with("Duration:") {
                (is_past_duration, file_bit_rate) = (true, bit_rate(line));
                listing.seconds = duration(line);
            } else if is_past_duration && indent <= 4 && line.starts_with("Stream #0:") {
                streams += 1;
                listing.add_stream(line);
            } else if let Some((key, text)) = line.split_once(": ")
                && let Some(field) = field(key.trim())
                // Ogg keeps its tags with a stream. Elsewhere, a stream's title is "Stereo" or such.
                && (!is_past_duration || (listing.format == "ogg" && streams > 0))
            {
                tags.set(field, text.as_bytes());
            }
        }
        // A broadcast's streams are listed by programme.
        listing.audio.sort_by_key(|stream| stream.index);
        listing.audio.dedup_by_key(|stream| stream.index);
        if let (1, [only]) = (streams, &mut listing.audio[..]) {
            only.bit_rate = only.bit_rate.or(file_bit_rate);
        }
        listing.tags = tags.decode();
        listing.tags.fill_from(Tags::of_chapters(chapters(text)));
        listing
    }

    fn add_stream(&mut self, line: &str) -> Option<()> {
        let mut numbers = line.strip_prefix("Stream #0:")?.split(|it: char| !it.is_ascii_digit());
        let index = numbers.next()?.parse().ok()?;
        if line.contains(": Video: ") && !line.contains("(attached pic)") {
            let is_size = |word: &str| {
                word.split_once('x').is_some_and(|(it, _)| it.parse().is_ok_and(|it: u32| it > 0))
            };
            self.video.get_or_insert(VideoStream { index, has_size: line.split(' ').any(is_size) });
        }
        let (_, description) = line.split_once(": Audio: ")?;
        let known = CODECS.iter().find(|(start, ..)| description.starts_with(start));
        let own_name = description.split([' ', ',']).next()?.to_uppercase();
        let has = |flag| description.contains(flag);
        self.audio.push(AudioStream {
            index,
            disposition: Disposition {
                is_default: has("(default)"),
                is_commentary: has("(comment)") || has("(visual impaired)"),
            },
            codec: known.map_or(own_name, |(_, name, _)| (*name).to_owned()),
            is_lossless: known.is_some_and(|(.., is_lossless)| *is_lossless),
            bit_depth: bit_depth(description),
            bit_rate: bit_rate(description),
        });
        Some(())
    }
}

/// They are listed between the duration and the streams.
fn chapters(text: &str) -> Vec<Chapter> {
    let mut chapters = Vec::new();
    let lines = text.lines().skip_while(|line| !line.starts_with("  Duration:")).map(str::trim);
    for line in lines.take_while(|line| !line.starts_with("Stream #0:")) {
        let Some((key, value)) = line.split_once(": ") else { continue };
        if key.starts_with("Chapter #0:") {
            let start = value.strip_prefix("start ").and_then(|rest| rest.split(',').next());
            let start = start.and_then(parse_clock).unwrap_or_default();
            chapters.push(Chapter { start, ..Chapter::default() });
        } else if let Some(chapter) = chapters.last_mut() {
            match field(key.trim()) {
                Some(Field::Title) => chapter.title = tidy(value),
                Some(Field::Artist) => chapter.artist = tidy(value),
                _ => {}
            }
        }
    }
    chapters
}

fn field(key: &str) -> Option<Field> {
    // That is ffmpeg's word for the album of an AVI file.
    let field = if key == "product" { Some(Field::Album) } else { Field::named(key.as_bytes()) };
    // The listing cuts long values short.
    field.filter(|field| *field != Field::CueSheet)
}

fn duration(line: &str) -> Option<f64> {
    parse_clock(line.strip_prefix("Duration: ")?.split(',').next()?).map(|it| it.as_secs_f64())
}

/// From a format such as `s16p` or `s32 (24 bit)`.
fn bit_depth(description: &str) -> Option<u32> {
    description.split(", ").skip(1).find_map(|field| {
        let stated = field.split_once(" bit)").and_then(|(start, _)| start.rsplit_once('('));
        match (stated, field.get(..3)) {
            (Some((_, bits)), _) => bits.parse().ok(),
            (None, Some("s16")) => Some(16),
            (None, Some("s32" | "flt")) => Some(32),
            (None, Some("dbl")) => Some(64),
            (None, _) => field.starts_with("u8").then_some(8),
        }
    })
}

fn bit_rate(line: &str) -> Option<f64> {
    let kilobits: u32 = line.split_once(" kb/s")?.0.rsplit(' ').next()?.parse().ok()?;
    Some(1000.0 * f64::from(kilobits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_files_own_tags_and_real_video_count() {
        let listing = Listing::parse(
            "[mp3 @ 0x1] title : a warning
Input #0, matroska,webm, from 'file:a.mka':
  Metadata:
    ALBUM_ARTIST    : Band: Live
  Duration: 00:00:08.00, start: 0.000000, bitrate: 900 kb/s
  Stream #0:0: Video: png, rgb24(pc), 8x8, 90k tbr, 90k tbn (attached pic)
  Stream #0:1(eng): Audio: mp2, 44100 Hz, stereo, fltp, 128 kb/s (comment)
    Metadata:
      title           : Commentary
  Stream #0:2[0x3]: Audio: dts (DTS-HD MA), 48000 Hz, 5.1(side), s16p (default)
",
        );
        assert_eq!((listing.format.as_str(), listing.video.is_some()), ("matroska", false));
        assert_eq!(listing.seconds, Some(8.0));
        assert_eq!((listing.tags.title, listing.tags.artist), (None, Some("Band: Live".into())));
        let [first, second] = &listing.audio[..] else { panic!("not two streams") };
        assert_eq!((first.codec.as_str(), first.bit_rate), ("MP2", Some(128e3)));
        assert!(first.disposition.is_commentary && !first.is_lossless);
        assert_eq!((second.index, second.codec.as_str(), second.bit_rate), (2, "DTS", None));
        assert!(second.disposition.is_default && second.is_lossless);
        assert_eq!(second.bit_depth, Some(16));
    }
}
