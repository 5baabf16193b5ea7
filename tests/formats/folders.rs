//! What a folder stands for.

use super::sound::fixture;
use crate::harness::Scratch;

/// Each entry's path in the folder, with a "!" in front if it is an error.
fn walk(scratch: &Scratch) -> Vec<String> {
    let name = |path: &std::path::Path| {
        path.strip_prefix(scratch.path("")).unwrap().to_string_lossy().replace('\\', "/")
    };
    let describe = |entry: earmark::Result<std::path::PathBuf>| match entry {
        Ok(path) => name(&path),
        Err(earmark::Error::File { path, .. }) => format!("!{}", name(&path)),
        Err(error) => panic!("{error}"),
    };
    earmark::audio_files(scratch.path("")).into_iter().map(describe).collect()
}

#[test]
fn audio_is_found_under_any_name() {
    let scratch = Scratch::new();
    let names =
        [".hidden/a.Mp3", "B.FLAC", "folder.mp3/c.ogg", "no extension", "song.txt", "track.01"];
    for name in names {
        scratch.write(name, fixture("bare.mp3"));
    }
    assert_eq!(walk(&scratch), names);
}

#[test]
fn what_comes_with_music_is_passed_over() {
    let scratch = Scratch::new();
    let log: Vec<u8> =
        "\u{feff}Ripped without errors".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [(&str, &[u8]); 11] = [
        ("Cover.JPG", b"\xff\xd8\xff\xe0\0\x10JFIF"),
        ("photo.heic", b"\0\0\0\x18ftypheic"),
        ("album.cue", b"FILE \"album.flac\" WAVE"),
        ("list.M3U", b"#EXTM3U\nsong.mp3"),
        ("rip.log", &log),
        ("script.ts", b"Go();"),
        (".DS_Store", b"\0\0\0\x01Bud1"),
        (".nomedia", b""),
        ("._song.mp3", b"\0\x05\x16\x07"),
        (".AppleDouble/song.mp3", b"\0\x05\x16\x07"),
        ("song.mp3.part", &fixture("bare.mp3")),
    ];
    for (name, bytes) in files {
        scratch.write(name, bytes);
    }
    assert_eq!(walk(&scratch), [""; 0]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_broken_ones_are_reported() {
    use std::os::unix::fs::symlink;

    let (scratch, elsewhere) = (Scratch::new(), Scratch::new());
    scratch.write("music/a.mp3", "");
    elsewhere.write("b.mp3", "");
    for (link, target) in [
        ("alias", "music"),
        ("music/up", ".."),
        ("gone.mp3", "nowhere"),
        ("loop.mp3", "loop.mp3"),
        ("stale", "nowhere"),
    ] {
        symlink(target, scratch.path(link)).unwrap();
    }
    symlink(elsewhere.path(""), scratch.path("more")).unwrap();
    assert_eq!(walk(&scratch), ["!gone.mp3", "!loop.mp3", "more/b.mp3", "music/a.mp3"]);
}

#[cfg(unix)]
#[test]
fn a_socket_is_never_opened() {
    let scratch = Scratch::new();
    let _socket = std::os::unix::net::UnixListener::bind(scratch.path("s.wav")).unwrap();
    assert_eq!(walk(&scratch), [""; 0]);
}

/// Permissions would not stop root, but a path that is too long stops anyone.
#[cfg(unix)]
#[test]
fn a_folder_that_cannot_be_read_does_not_end_the_walk() {
    let scratch = Scratch::new();
    scratch.write("deep/a.mp3", "");
    for _ in 0..20 {
        std::fs::create_dir(scratch.path("outer")).unwrap();
        std::fs::rename(scratch.path("deep"), scratch.path("outer").join("x".repeat(250))).unwrap();
        std::fs::rename(scratch.path("outer"), scratch.path("deep")).unwrap();
    }
    scratch.write("z.mp3", "");
    let entries = walk(&scratch);
    assert!(
        matches!(&entries[..], [deep, last] if deep.starts_with("!deep/") && last == "z.mp3"),
        "{entries:?}"
    );
}
