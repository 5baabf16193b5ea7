//! Tags of every kind and encoding, and cover art in front of the audio.

use encoding_rs::*;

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
        id3v2(4, &[("TIT2", b"\x02\0F\0\xe4"), ("TPE1", b"\x03Band\0Guest")]),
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
