//! Numbers and tracks, in words for people.

use earmark::{Match, Song, Track};
pub use earmark_plot::clock;

/// Such as `3:07.4`.
pub fn fine_clock(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    format!("{}.{}", clock((tenths / 10) as f64), tenths % 10)
}

/// Such as `1,234,567`.
pub fn grouped(count: u64) -> String {
    match count / 1_000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1_000),
    }
}

/// Such as `61 kB` or `12.3 MB`.
pub fn bytes(count: u64) -> String {
    match count as f64 {
        size @ ..999.5e3 => format!("{:.0} kB", size / 1e3),
        size @ ..999.95e6 => format!("{:.1} MB", size / 1e6),
        size => format!("{:.2} GB", size / 1e9),
    }
}

/// `Artist - Title`, or the title alone.
pub fn name(track: &Track) -> String {
    credited(&track.title, track.artist.as_deref())
}

/// As [`name`].
pub fn song_name(song: &Song) -> String {
    credited(&song.title, song.artist.as_deref())
}

fn credited(title: &str, artist: Option<&str>) -> String {
    artist.map_or_else(|| title.to_owned(), |artist| format!("{artist} - {title}"))
}

/// A percentage with as many decimals as it takes to show what it lacks of 100.
pub fn confidence(confidence: f64) -> String {
    match (-(1.0 - confidence).log10()).floor() as usize {
        6.. => ">99.9999%".to_owned(),
        nines => {
            let decimals = nines.saturating_sub(1);
            let scale = 10_f64.powi(decimals as i32);
            format!("{:.decimals$}%", (confidence * 100.0 * scale + 1e-9).floor() / scale)
        }
    }
}

/// Such as `sped up 25%`, or `2 semitones down, 6% faster`. Empty if nothing changed.
pub fn warp(tempo: f64, pitch: f64) -> String {
    let tenths = |number: f64| (number.abs() * 10.0).round() / 10.0;
    let (percent, semitones) = (tenths((tempo - 1.0) * 100.0), tenths(12.0 * pitch.log2()));
    if tempo == pitch && percent > 0.0 {
        return format!("{} {percent}%", if tempo > 1.0 { "sped up" } else { "slowed" });
    }
    let unit = if semitones == 1.0 { "semitone" } else { "semitones" };
    let changes = [
        (semitones, format!("{semitones} {unit} {}", if pitch > 1.0 { "up" } else { "down" })),
        (percent, format!("{percent}% {}", if tempo > 1.0 { "faster" } else { "slower" })),
    ];
    let noticed = changes.into_iter().filter_map(|(size, words)| (size > 0.0).then_some(words));
    noticed.collect::<Vec<_>>().join(", ")
}

/// A match on one line.
pub fn summary(found: &Match) -> String {
    let details = [
        format!("similarity {:.2}", found.jaccard),
        format!("confidence {}", confidence(found.confidence)),
        warp(found.tempo, found.pitch),
    ];
    let details = details.join(", ");
    let place = place(found.song_offset.unwrap_or(found.offset));
    format!("{} {place} ({})", name(&found.track), details.trim_end_matches(", "))
}

/// A match's file, and where the clip lies in that if the summary tells only where it lies in a song.
pub fn file(found: &Match) -> String {
    let path = found.track.path.display();
    match &found.song {
        Some(song) => format!("{path} (song {}; in the file {})", song.number, place(found.offset)),
        None => path.to_string(),
    }
}

/// Such as `fits as well at 0:45, 1:10`, if a clip is in its track more than once.
pub fn other_places(found: &Match) -> Option<String> {
    const MOST_NAMED: usize = 8;
    let others: Vec<f64> = found.offsets.iter().copied().filter(|it| *it != found.offset).collect();
    let named: Vec<String> = others.iter().copied().take(MOST_NAMED).map(clock).collect();
    let rest = match others.len() - named.len() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    (!named.is_empty()).then(|| format!("fits as well at {}{rest}", named.join(", ")))
}

/// Where a clip lies in a track. A negative offset means that the track starts within the clip.
fn place(offset: f64) -> String {
    match offset {
        ..=-0.5 => format!("starts {} into the clip", clock(-offset)),
        _ => format!("at {}", clock(offset)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_as_on_a_player() {
        assert_eq!(
            [0.0, 59.6, -0.2, -3.0, 3_723.0].map(clock),
            ["0:00", "1:00", "0:00", "-0:03", "1:02:03"]
        );
        assert_eq!([0.04, 59.96, 3_723.44].map(fine_clock), ["0:00.0", "1:00.0", "1:02:03.4"]);
    }

    #[test]
    fn a_track_that_starts_within_the_clip_is_said_to() {
        assert_eq!(
            [63.0, -0.4, -3.0].map(place),
            ["at 1:03", "at 0:00", "starts 0:03 into the clip"]
        );
    }

    #[test]
    fn large_numbers_read_at_a_glance() {
        assert_eq!([0, 999, 1_002_030].map(grouped), ["0", "999", "1,002,030"]);
        assert_eq!([61_440, 999_999, 2_500_000_000].map(bytes), ["61 kB", "1.0 MB", "2.50 GB"]);
    }

    #[test]
    fn confidence_is_never_rounded_up_to_certainty() {
        assert_eq!(
            [0.0, 0.5, 0.996, 0.999_97, 1.0].map(confidence),
            ["0%", "50%", "99.6%", "99.997%", ">99.9999%"]
        );
    }

    #[test]
    fn a_warp_is_named_by_its_kind() {
        assert_eq!(
            [(1.0, 1.0), (1.25, 1.25), (0.965, 0.965), (1.06, 0.891), (1.0, 1.06), (0.8, 1.0)]
                .map(|(tempo, pitch)| warp(tempo, pitch)),
            [
                "",
                "sped up 25%",
                "slowed 3.5%",
                "2 semitones down, 6% faster",
                "1 semitone up",
                "20% slower"
            ]
        );
    }
}
