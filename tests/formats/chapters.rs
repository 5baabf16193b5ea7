//! Chapters and embedded cue sheets, in each container that has them.

use super::ffmpeg::Folder;
use super::sound::{Sound, decode, fixture};

/// Each as "start title".
fn chapters(sound: &Sound) -> Vec<String> {
    let chapters = sound.info.tags.chapters.iter();
    chapters.map(|it| format!("{:?} {}", it.start, it.title.as_deref().unwrap_or("-"))).collect()
}

/// The FLAC fixture, with more blocks after its first.
fn flac_with(blocks: &[(u8, &[u8])]) -> Sound {
    let mut bytes = fixture("mono.flac");
    let block = |(kind, body): &(u8, &[u8])| {
        [&[*kind], &(body.len() as u32).to_be_bytes()[1..], body].concat()
    };
    bytes.splice(42..42, blocks.iter().flat_map(block));
    decode(&bytes).unwrap()
}

fn comments(texts: &[&str]) -> Vec<u8> {
    let sized = |text: &&str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    [0, texts.len() as u32]
        .into_iter()
        .flat_map(u32::to_le_bytes)
        .chain(texts.iter().flat_map(sized))
        .collect()
}

#[test]
fn flac_has_three_ways_and_one_with_titles_wins() {
    let rate = u64::from(flac_with(&[]).info.sample_rate);
    let mut block = vec![0; 396];
    for (number, second, indexes) in [(1, 0, &[1][..]), (2, 1, &[0, 1]), (170, 3, &[])] {
        block.extend(
            [&(second * rate).to_be_bytes()[..], &[number], &[0; 26], &[indexes.len() as u8]]
                .concat(),
        );
        for (half, index) in (0..).zip(indexes) {
            block.extend([&(half * rate / 2).to_be_bytes()[..], &[*index, 0, 0, 0]].concat());
        }
    }
    assert_eq!(chapters(&flac_with(&[(5, &block)])), ["0ns -", "1.5s -"]);

    let sheet = comments(&["cuesheet=TRACK 1\nTITLE A\nINDEX 1 0:00:00\nTRACK 2\nINDEX 1 0:01:15"]);
    assert_eq!(chapters(&flac_with(&[(5, &block), (4, &sheet)])), ["0ns A", "1.2s -"]);
    let listed =
        comments(&["CHAPTER002=00:00:02.250", "CHAPTER002NAME=B", "Chapter001=00:00:00.000"]);
    assert_eq!(chapters(&flac_with(&[(4, &listed)])), ["0ns -", "2.25s B"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn each_container_gives_the_chapters_that_ffmpeg_wrote() {
    let folder = Folder::new();
    let chapter = |start, end, title| {
        format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={end}\ntitle={title}\n")
    };
    let text =
        [";FFMETADATA1\ntitle=Book\n".into(), chapter(0, 250, "Début"), chapter(250, 1_500, "夜")];
    folder.write("list.txt", text.concat().as_bytes());
    for output in [
        "a.mp3",
        "-id3v2_version 3 b.mp3",
        "a.m4b",
        "-movflags disable_chpl+faststart b.m4b",
        "a.mka",
        "-c:a ac3 b.mka",
        "a.opus",
        "a.wma",
    ] {
        folder.run(&format!("-i music.wav -i list.txt -map_metadata 1 {output}"));
        let sound = folder.decode(output.rsplit(' ').next().unwrap());
        assert_eq!(chapters(&sound), ["0ns Début", "250ms 夜"], "{output}");
        assert_eq!(sound.info.tags.title.as_deref(), Some("Book"), "{output}");
    }

    // With no reference to the track of titles, only Nero's list is left.
    let mut bytes = folder.read("a.m4b");
    let at = bytes.windows(4).rposition(|name| name == b"tref").unwrap();
    bytes[at..at + 4].copy_from_slice(b"free");
    assert_eq!(chapters(&decode(&bytes).unwrap()), ["0ns Début", "250ms 夜"]);
}
