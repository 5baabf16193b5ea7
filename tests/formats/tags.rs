//! Tags of every kind and encoding, and cover art in front of the audio.

use encoding_rs::*;

use super::ffmpeg::Folder;
use super::pcm::{self, chunk};
use super::sound::*;

fn seven_bits(size: usize) -> [u8; 4] {
    [21, 14, 7, 0].map(|shift| (size >> shift & 127) as u8)
}

fn id3v2(version: u8, frames: &[(&str, &[u8])]) -> Vec<u8> {
    let frame = |(id, body): &(&str, &[u8])| {
        let size =
            if version == 4 { seven_bits(body.len()) } else { (body.len() as u32).to_be_bytes() };
        match version {
            2 => [id.as_bytes(), &size[1..], body].concat(),
            _ => [id.as_bytes(), &size, &[0, 0], body].concat(),
        }
    };
    let body: Vec<u8> = frames.iter().flat_map(frame).collect();
    [&b"ID3"[..], &[version, 0, 0], &seven_bits(body.len()), &body].concat()
}

fn id3v1(title: &[u8], artist: &[u8]) -> Vec<u8> {
    let mut tag = [&b"TAG"[..], &[0; 125]].concat();
    tag[3..][..title.len()].copy_from_slice(title);
    tag[33..][..artist.len()].copy_from_slice(artist);
    tag
}

fn title_and_artist(bytes: &[u8]) -> [String; 2] {
    let tags = decode(bytes).unwrap().expect_excerpt().expect_no_warning().info.tags.clone();
    [tags.title, tags.artist].map(Option::unwrap_or_default)
}

#[test]
fn each_container_gives_its_tags() {
    for name in
        ["stereo.mp3", "aac.m4a", "mono.flac", "flac.oga", "stereo.ogg", "music.opus", "vorbis.mka"]
    {
        for sound in both_ways(name, &fixture(name)) {
            let tags = sound.info.tags;
            let found = [tags.title, tags.artist, tags.album].map(Option::unwrap_or_default);
            assert_eq!(found, ["Nachtfähre", "earmark samples", "夜"], "{}", sound.name);
        }
    }
}

#[test]
fn legacy_encodings_come_out_readable() {
    let cases = [
        (WINDOWS_1252, "Café au lait", "Les frères"),
        (WINDOWS_1252, "Über die Brücke", "Chor"),
        (WINDOWS_1252, "Canción de mañana", "Trío"),
        (WINDOWS_1252, "Don’t wait", "Ferry"),
        (WINDOWS_1252, "Blå færge", "Søstre"),
        (WINDOWS_1252, "Coração", "Irmãos"),
        (WINDOWS_1250, "Piosenka o żółtej łodzi", "Zespół"),
        (WINDOWS_1251, "Ночной паром", "Оркестр"),
        (KOI8_U, "Ночной паром", "Оркестр"),
        (WINDOWS_1253, "Νυχτερινό καράβι", "Ορχήστρα"),
        (WINDOWS_1254, "Gece vapuru şarkısı", "Çalgıcılar"),
        (SHIFT_JIS, "夜のフェリー", "楽団"),
        (GBK, "夜晚的渡船", "我们的乐队"),
        (BIG5, "夜晚的渡船", "我們的樂隊"),
        (EUC_KR, "밤의 여객선", "우리 악단"),
        (UTF_8, "Nachtfähre", "楽団"),
    ];
    let audio = fixture("bare.mp3");
    for (encoding, title, artist) in cases {
        let [raw_title, raw_artist] = [title, artist].map(|text| encoding.encode(text).0.to_vec());
        let [latin_title, latin_artist] =
            [&raw_title, &raw_artist].map(|text| [&[0], &text[..]].concat());
        let info =
            [b"INFO".to_vec(), chunk(b"INAM", &raw_title), chunk(b"IART", &raw_artist)].concat();
        let files = [
            [id3v2(3, &[("TIT2", &latin_title), ("TPE1", &latin_artist)]), audio.clone()].concat(),
            [audio.clone(), id3v1(&raw_title, &raw_artist)].concat(),
            pcm::wav_with(&[], &chunk(b"LIST", &info)),
        ];
        for bytes in files {
            assert_eq!(title_and_artist(&bytes), [title, artist], "{}", encoding.name());
        }
    }
}

#[test]
fn every_version_and_encoding_of_id3v2_is_read() {
    let tags = [
        id3v2(2, &[("TT2", b"\x01\xff\xfeF\0\xe4\0"), ("TP1", b"\0Band\0")]),
        id3v2(3, &[("TIT2", b"\x01\xfe\xff\0F\0\xe4\0\0"), ("TPE2", b"\0Band")]),
        id3v2(4, &[("TIT2", b"\x02\0F\0\xe4"), ("TPE1", b"\x03Band\0")]),
    ];
    for tag in tags {
        assert_eq!(title_and_artist(&[&tag[..], &fixture("bare.mp3")].concat()), ["Fä", "Band"]);
        assert_eq!(title_and_artist(&pcm::wav_with(&[], &chunk(b"id3 ", &tag))), ["Fä", "Band"]);
    }
}

#[test]
fn an_ape_tag_outranks_id3v1_and_neither_is_taken_for_audio() {
    let item = b"\x04\0\0\0\0\0\0\0Title\0Long";
    let footer = [2000, item.len() as u32 + 32, 1, 0, 0, 0].map(u32::to_le_bytes).concat();
    let bytes =
        [&fixture("bare.mp3")[..], item, b"APETAGEX", &footer, &id3v1(b"Short", b"Band")].concat();
    assert_eq!(title_and_artist(&bytes), ["Long", "Band"]);
}

#[test]
fn large_cover_art_is_stepped_over_even_if_it_looks_like_audio() {
    let cover = fixture("variable.mp3").repeat(400);
    let tag = id3v2(3, &[("APIC", &cover), ("TIT2", b"\0Behind")]);
    let flac = fixture("stereo.flac");
    let picture = [&[6], &(cover.len() as u32).to_be_bytes()[1..], &cover].concat();
    let mut files = vec![
        ("FLAC picture", [&flac[..42], &picture, &flac[42..]].concat()),
        ("WAV chunk", pcm::wav_with(&chunk(b"id3 ", &tag), &[])),
    ];
    for name in ["stereo.mp3", "adts.aac", "mono.flac", "mono.ogg", "aac.m4a", "pcm.wav"] {
        files.push((name, [tag.clone(), pcm::file(name)].concat()));
    }
    for (name, bytes) in files {
        for sound in both_ways(name, &bytes) {
            let title = &sound.expect_excerpt().expect_no_warning().info.tags.title;
            assert_eq!(title.as_deref(), (name != "FLAC picture").then_some("Behind"), "{name}");
        }
    }
}

#[test]
fn a_tag_of_the_wrong_size_hides_no_audio() {
    for size in [3, 1 << 20] {
        let mut bytes = [id3v2(3, &[("TIT2", b"\0A title")]), fixture("bare.mp3")].concat();
        bytes[6..10].copy_from_slice(&seven_bits(size));
        decode(&bytes).unwrap().expect_excerpt();
    }
}

#[test]
fn an_endless_title_is_cut() {
    let title = [&[3], "ä".repeat(100_000).as_bytes()].concat();
    let bytes = [id3v2(4, &[("TIT2", &title)]), fixture("bare.mp3")].concat();
    assert_eq!(title_and_artist(&bytes)[0], "ä".repeat(1024));
}

#[test]
fn every_artist_is_kept() {
    let mp3 = fixture("bare.mp3");
    let item = b"\x0b\0\0\0\0\0\0\0Artist\0Alpha\0Omega";
    let footer = [2000, item.len() as u32 + 32, 1, 0, 0, 0].map(u32::to_le_bytes).concat();
    let comments =
        b"\0\0\0\0\x03\0\0\0\x0c\0\0\0ARTIST=Alpha\x0c\0\0\0artist=Omega\x0c\0\0\0ARTIST=Alpha";
    let flac = fixture("stereo.flac");
    let info =
        [b"INFO".to_vec(), chunk(b"IART", b"Alpha\0junk"), chunk(b"IART", b"Omega")].concat();
    let utf_16 = b"\x01\xff\xfeA\0l\0p\0h\0a\0\0\0\xff\xfeO\0m\0e\0g\0a\0";
    let data = |text: &[u8]| mp4_box(b"data", &[b"\0\0\0\x01\0\0\0\0", text].concat());
    let artists = mp4_box(b"\xa9ART", &[data(b"Alpha"), data(b"Omega")].concat());
    let files = [
        [id3v2(4, &[("TPE1", b"\x03Alpha\0Omega\0")]), mp3.clone()].concat(),
        [id3v2(4, &[("TPE1", utf_16)]), mp3.clone()].concat(),
        [id3v2(3, &[("TPE1", b"\0Alpha"), ("TPE1", b"\0Omega")]), mp3.clone()].concat(),
        [&mp3[..], item, b"APETAGEX", &footer].concat(),
        [&flac[..42], &[4, 0, 0, comments.len() as u8], comments, &flac[42..]].concat(),
        pcm::wav_with(&chunk(b"LIST", &info), &[]),
        with_user_data(&mp4_box(b"meta", &[vec![0; 4], mp4_box(b"ilst", &artists)].concat())),
    ];
    for (number, bytes) in files.iter().enumerate() {
        assert_eq!(title_and_artist(bytes)[1], "Alpha; Omega", "file {number}");
    }
}

#[test]
fn an_endless_list_of_artists_is_cut() {
    let list: String = (0..1000).map(|number| format!("{number}\0")).collect();
    let tag = id3v2(4, &[("TPE1", &[b"\x03", list.as_bytes()].concat())]);
    assert!(title_and_artist(&[tag, fixture("bare.mp3")].concat())[1].ends_with("; 30; 31"));
}

fn mp4_box(name: &[u8], contents: &[u8]) -> Vec<u8> {
    [&(8 + contents.len() as u32).to_be_bytes(), name, contents].concat()
}

/// An MP4 file with this in place of its tags, which come last.
fn with_user_data(contents: &[u8]) -> Vec<u8> {
    let bytes = fixture("aac.m4a");
    let (movie, tags) = (find(&bytes, b"moov") - 4, find(&bytes, b"udta") - 4);
    let rest = [&bytes[movie + 8..tags], &mp4_box(b"udta", contents)].concat();
    [&bytes[..movie], &mp4_box(b"moov", &rest)].concat()
}

#[test]
fn quicktime_text_is_read_in_either_encoding() {
    let (mac, unicode) = (b"\0\x02\0\0F\x8a", b"\0\x03\x55\xc4F\xc3\xa4");
    let bytes = with_user_data(&[mp4_box(b"\xa9nam", mac), mp4_box(b"\xa9ART", unicode)].concat());
    assert_eq!(title_and_artist(&bytes), ["Fä", "Fä"]);
}

#[test]
fn id3v1_and_ape_are_told_apart_by_more_than_their_letters() {
    let mp3 = fixture("bare.mp3");
    assert_eq!(title_and_artist(&[&mp3[..], &id3v1(b"EXPLORER", b"")].concat())[0], "EXPLORER");

    // This tag has the "TAG" of "APETAGEX" where an ID3v1 tag would start.
    let item = [&b"\x35\0\0\0\0\0\0\0Title\0"[..], &[b'a'; 53]].concat();
    let margin =
        |flags| [2000, item.len() as u32 + 32, 1, flags, 0, 0].map(u32::to_le_bytes).concat();
    let tag =
        [b"APETAGEX", &margin(0xa000_0000)[..], &item, b"APETAGEX", &margin(1 << 31)].concat();
    assert_eq!(tag.len(), 131);
    assert_eq!(title_and_artist(&[mp3, tag].concat())[0], "a".repeat(53));
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_tags_that_ffmpeg_writes_are_read() {
    let outputs = [
        "a.mov",
        "a.3gp",
        "a.caf",
        "a.spx",
        "a.wv",
        "a.tta",
        "a.wma",
        "a.au",
        "a.avi",
        "-write_id3v2 1 a.aiff",
        "-write_id3v2 1 a.aac",
        "-movflags use_metadata_tags keys.mp4",
        "-movflags use_metadata_tags keys.mov",
        "-c:a ac3 ac3.mp4",
        "-c:a ac3 -metadata:s title=Stereo ac3.mka",
    ];
    let (folder, tags) =
        (Folder::new(), "-metadata title=Fä -metadata artist=Band -metadata album=夜");
    let options = |output: &str| if output.ends_with("3gp") { "-c:a aac" } else { "" };
    let all: String = outputs.map(|it| format!(" {tags} {} {it}", options(it))).concat();
    folder.run(&format!("-i music.wav {all} -metadata album_artist=Band band.wma"));
    for name in outputs.map(|output| output.rsplit(' ').next().unwrap()) {
        let tags = folder.decode(name).info.tags;
        let found = [tags.title, tags.artist, tags.album].map(Option::unwrap_or_default);
        assert_eq!(found, ["Fä", "Band", "夜"], "{name}");
    }
    assert_eq!(folder.decode("band.wma").info.tags.artist.as_deref(), Some("Band"));
}
