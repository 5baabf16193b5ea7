//! `index --exclude`, .earmarkignore files, and the folders that are always left out.

use std::fs;

use crate::harness::Scratch;
use crate::harness::music::{piece, wav};

/// With the same short piece under each of the names.
fn folder(names: &[&str]) -> Scratch {
    let (scratch, music) = (Scratch::new(), wav(&piece(20, 1.0)));
    names.iter().for_each(|name| _ = scratch.write(name, &music));
    scratch
}

#[test]
fn trash_snapshots_and_thumbnails_are_left_out_unless_named_or_let_in() {
    let scratch = folder(&[
        "m/$Recycle.Bin/1.wav",
        "m/.Trash-1000/files/2.wav",
        "m/.snapshot/3.wav",
        "m/Trash/4.wav",
        "m/a/@eaDir/5.wav",
        "m/share/Trash/files/6.wav",
    ]);
    let run = scratch.run(["index", "m", "--json"]).expect_code(0);
    assert_eq!(run.json()[0]["excluded"], 5);
    assert_eq!(scratch.listed(), ["m/Trash/4.wav"]);
    assert_eq!(earmark::audio_files(scratch.path("m")).len(), 1);

    scratch.run(["index", "m", "m/.Trash-1000", "--exclude=!.snapshot", "--prune"]).expect_code(0);
    assert_eq!(
        scratch.listed(),
        ["m/.Trash-1000/files/2.wav", "m/.snapshot/3.wav", "m/Trash/4.wav"]
    );
}

#[test]
fn the_nearest_rule_wins_and_the_command_line_beats_all() {
    let scratch =
        folder(&["m/a/demo.wav", "m/b/demo.wav", "m/b/live/1.wav", "m/live/2.wav", "m/{x}.wav"]);
    scratch.write("m/.earmarkignore", "# Not these\ndemo.*\n/live/\n{x}.wav\n");
    scratch.write("m/b/.earmarkignore", "!demo.wav");
    scratch.run(["index", "m/a"]).expect_code(0);
    assert_eq!(scratch.listed(), [""; 0]);
    scratch.run(["index", "m"]).expect_code(0);
    assert_eq!(scratch.listed(), ["m/b/demo.wav", "m/b/live/1.wav"]);
    scratch
        .run(["index", "m", "--prune", "--exclude", "b/*.wav", "--exclude", "!live"])
        .expect_code(0);
    assert_eq!(scratch.listed(), ["m/b/live/1.wav", "m/live/2.wav"]);
}

#[test]
fn only_prune_forgets_what_is_now_left_out_even_if_that_is_everything() {
    let scratch = folder(&["m/Podcasts/1.wav", "m/2.wav"]);
    scratch.run(["index", "m"]).expect_code(0);
    let index =
        |flags: &[&str]| scratch.run([&["index", "m", "--json"], flags].concat()).expect_code(0);
    assert_eq!(index(&["--exclude=Podcasts"]).counts(), "1 unchanged");
    assert_eq!(index(&["--exclude=Podcasts", "--prune"]).counts(), "1 unchanged, 1 pruned");
    assert_eq!(index(&["--exclude=*", "--prune"]).counts(), "1 pruned");
    scratch.expect_sound();
}

#[test]
fn a_pattern_may_be_a_path_as_a_shell_completes_it() {
    let scratch = folder(&["m/a/1.wav", "m/b/2.wav", "m/c/a/3.wav"]);
    let absolute = scratch.path("m/b").display().to_string();
    scratch.run(["index", "m", "--exclude", "m/a/", "--exclude", &absolute]).expect_code(0);
    assert_eq!(scratch.listed(), ["m/c/a/3.wav"]);
}

#[test]
fn an_ignore_file_may_be_saved_by_any_editor() {
    let scratch = folder(&["m/Hörbücher/1.wav", "m/old/2.wav", "m/3.wav"]);
    let text = "Hörbücher/\r\nold \r\n";
    let marked = format!("\u{feff}{text}");
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.as_bytes(), &wide, &encoding_rs::WINDOWS_1252.encode(text).0] {
        scratch.write("m/.earmarkignore", bytes);
        assert_eq!(scratch.run(["index", "m"]).expect_code(0).stderr, "");
        assert_eq!(scratch.listed(), ["m/3.wav"]);
    }
}

#[test]
fn a_bad_pattern_is_named_and_the_others_hold() {
    let scratch = folder(&["m/old/1.wav", "m/2.wav"]);
    scratch
        .run(["index", "m", "--exclude=[z-a]"])
        .expect_code(2)
        .expect_message("exclude \"[z-a]\"");
    scratch.write("m/.earmarkignore", "Podcasts\\2020\nold");
    scratch.run(["index", "m"]).expect_code(0).expect_message("line 1 is not used: a backslash");
    assert_eq!(scratch.listed(), ["m/2.wav"]);

    fs::remove_file(scratch.path("m/.earmarkignore")).unwrap();
    fs::create_dir(scratch.path("m/.earmarkignore")).unwrap();
    scratch.run(["index", "m"]).expect_code(0).expect_message("not a regular file");
}

/// What is indexed of `m` with this `--exclude`, which must draw no warning.
#[track_caller]
fn listed_without(scratch: &Scratch, exclusion: &str) -> Vec<String> {
    let run = scratch.run(["index", "m", "--prune", "--exclude", exclusion]).expect_code(0);
    assert_eq!(run.stderr, "", "{exclusion}");
    scratch.listed()
}

#[cfg(unix)]
#[test]
fn a_path_that_exists_is_taken_literally_however_it_is_spelled() {
    for name in ["Live [12]", "#1 Hits", "!New", "[24-192] {a,b}", "Live*", "AC\\DC", "end "] {
        let scratch = folder(&[&format!("m/{name}/1.wav"), "m/Live 1/2.wav"]);
        let absolute = scratch.path("m").display().to_string();
        for start in ["", "/", "./", "m/", "./m/", "m//", "m/../m/", &format!("{absolute}/")] {
            let end = if start.len() % 2 == 0 { "/" } else { "" };
            assert_eq!(
                listed_without(&scratch, &format!("{start}{name}{end}")),
                ["m/Live 1/2.wav"]
            );
        }
    }
}

#[test]
fn a_name_fits_itself_at_any_depth_and_a_pattern_may_start_with_a_path() {
    let scratch = folder(&["m/a/#1 [FLAC]/1.wav", "m/a/2.wav"]);
    for exclusion in ["#1 [FLAC]", "#1*", "./m/a/#1 [FLAC]/*.wav", "./m/*/#1*"] {
        assert_eq!(listed_without(&scratch, exclusion), ["m/a/2.wav"]);
    }
}

#[cfg(unix)]
#[test]
fn a_link_stands_for_its_target_only_from_outside() {
    let scratch = folder(&["m/a/1.wav", "m/2.wav"]);
    std::os::unix::fs::symlink("a", scratch.path("m/alias")).unwrap();
    std::os::unix::fs::symlink("m/a", scratch.path("shortcut")).unwrap();
    assert_eq!(listed_without(&scratch, "m/alias/"), ["m/2.wav", "m/a/1.wav"]);
    fs::remove_file(scratch.path("m/alias")).unwrap();
    assert_eq!(listed_without(&scratch, "shortcut"), ["m/2.wav"]);
}

#[test]
fn composed_and_decomposed_names_are_one() {
    for [on_disk, typed] in [["Björk", "Bjo\u{308}rk"], ["Bjo\u{308}rk", "Björk"]] {
        let scratch = folder(&[&format!("m/{on_disk}/a [b]/1.wav"), "m/2.wav"]);
        for exclusion in [typed, &format!("{typed}*"), &format!("m/{typed}/a [b]")] {
            assert_eq!(listed_without(&scratch, exclusion), ["m/2.wav"]);
        }
        scratch.write("m/.earmarkignore", format!("/{typed}/"));
        scratch.run(["index", "m"]).expect_code(0);
        assert_eq!(scratch.listed(), ["m/2.wav"]);
    }
}

#[test]
fn an_exclusion_that_fits_nothing_under_any_given_path_is_warned_of() {
    let scratch = folder(&["m/1.wav", "n/Podcasts/a/2.wav"]);
    let exclusions =
        ["Podcasts", "Pod*", "n/Podcasts/a", "podcast"].map(|it| format!("--exclude={it}"));
    let run = scratch.run(["index", "m", "n"].map(String::from).into_iter().chain(exclusions));
    let warning = "earmark: warning: podcast: this exclusion fits nothing under the given paths\n";
    assert_eq!(run.expect_code(0).stderr, warning);
}
