//! `similar`

use std::fs;

use earmark::{Library, SimilarOptions};

use crate::harness::music::{cut, piece, wav};
use crate::harness::{Scratch, sample};

#[test]
fn a_piece_is_most_like_its_own_other_half_and_hashing_finds_what_a_scan_does() {
    let scratch = Scratch::new();
    for seed in 20..36 {
        let whole = piece(seed, 32.0);
        for half in [0, 16] {
            scratch.write(format!("music/{seed}-{half}.wav"), wav(cut(&whole, half.into(), 16.0)));
        }
    }
    scratch.run(["index", "music"]).expect_code(0);
    let library = Library::open(scratch.database()).unwrap();
    let (mut halves, mut agreed) = (0, 0);
    for track in library.tracks("").unwrap() {
        let [hashed, exact] = [false, true].map(|exact| {
            let mut options = SimilarOptions::default();
            options.exact = exact;
            library.similar(track.id, &options).unwrap()
        });
        assert!(hashed.is_sorted_by(|a, b| a.cosine >= b.cosine));
        halves += usize::from(hashed[0].track.title[..2] == track.title[..2]);
        agreed += exact.iter().filter(|found| hashed.contains(found)).count();
    }
    assert!(halves >= 26 && agreed >= 32 * 9, "{halves} halves, {agreed} agreed");
}

#[test]
fn a_track_is_named_by_path_or_words_or_need_not_be_indexed() {
    let scratch = Scratch::indexed();
    let similar = |track: &str| scratch.run(["similar", track, "--json", "--exact"]);
    let others = similar(&sample("music/night-ferry.wav")).expect_code(0).json();
    assert_eq!(others.len(), 3);
    assert_eq!(similar("night FERRY").json(), others);
    scratch.copy_sample("music/night-ferry.wav", "copy.wav");
    let with_itself = similar("copy.wav").json();
    assert_eq!(
        (&with_itself[0]["title"], &with_itself[0]["cosine"]),
        (&"Night Ferry".into(), &1.0.into())
    );
    similar("samples").expect_code(2).expect_message("fits 4 tracks");
    similar("missing.mp3").expect_code(2).expect_message("missing.mp3 is neither");
    scratch.write("silent.wav", wav(&[0.0; 40_000]));
    similar("silent.wav").expect_code(1).expect_message("silent");
}

#[test]
fn the_tracks_can_be_written_as_a_playlist_but_not_over_another_kind_of_file() {
    let scratch = Scratch::indexed();
    let write =
        |file| scratch.run(["similar", "ferry", "--top=1", "--json", "--exact", "--m3u", file]);
    let found = write("like.m3u").expect_code(0).json().remove(0);
    let [title, path] = ["title", "path"].map(|field| found[field].as_str().unwrap());
    let expected = format!("#EXTM3U\n#EXTINF:20,earmark samples - {title}\n{path}\n");
    assert_eq!(fs::read_to_string(scratch.path("like.m3u")).unwrap(), expected);
    let song = scratch.write("song.mp3", "precious");
    write("song.mp3").expect_code(2).expect_message("not named like a playlist");
    assert_eq!(fs::read(song).unwrap(), b"precious");
}
