//! `duplicates` lists a file only if one that stays has all that it has.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use earmark_testkit::synth;

use crate::harness::music::{piece, tagged_wav, wav};
use crate::harness::{Run, Scratch};

const FULL_RATE: u32 = 44_100;
/// Two pieces, of which [`Studio`] makes a stereo mix.
static PARTS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let part = |seed| synth::compose(seed, 6.0, FULL_RATE);
    [30, 31].map(|seed| earmark_testkit::wav::encode(&part(seed), FULL_RATE, &[]).unwrap())
});

/// A folder with `s.wav`, six seconds of stereo music, in which ffmpeg makes the files of `m`.
struct Studio(Scratch);

impl Studio {
    fn new() -> Self {
        let studio = Self(Scratch::new());
        studio.0.write("1.wav", &PARTS[0]);
        studio.0.write("2.wav", &PARTS[1]);
        fs::create_dir(studio.0.path("m")).unwrap();
        let mix = "amerge,pan=stereo|c0=0.5*c0+0.2*c1|c1=0.5*c0-0.2*c1";
        studio.make(&format!("-i 1.wav -i 2.wav -filter_complex {mix} s.wav"))
    }

    fn make(self, arguments: &str) -> Self {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg
            .current_dir(self.0.path(""))
            .args(["-v", "error"])
            .args(arguments.split_whitespace());
        Run::of(&mut ffmpeg).expect_code(0);
        self
    }

    fn advice(&self) -> Vec<String> {
        advice(&self.0, &[])
    }
}

/// Indexes `m`, and gives each file's "name: reason" or "name: delete", in order.
fn advice(scratch: &Scratch, flags: &[&str]) -> Vec<String> {
    scratch.run(["index", "m"]).expect_code(0);
    let groups = scratch.run(["duplicates", "--json"].iter().chain(flags)).json();
    let tracks: Vec<_> = groups.iter().flat_map(|it| it["tracks"].as_array().unwrap()).collect();
    let describe = |track: &&serde_json::Value| {
        let is_replacement =
            |it: &&serde_json::Value| it["id"] == track["replaced_by"] && it["advice"] == "keep";
        assert_eq!(track["advice"] == "delete", tracks.iter().any(is_replacement));
        let name = track["path"].as_str().unwrap().rsplit(['/', '\\']).next().unwrap();
        format!("{name}: {}", track["reason"].as_str().unwrap_or("delete"))
    };
    let mut lines: Vec<String> = tracks.iter().map(describe).collect();
    lines.sort();
    lines
}

fn deleted(advice: &[String]) -> Vec<&str> {
    advice.iter().filter_map(|line| line.strip_suffix(": delete")).collect()
}

#[track_caller]
fn expect_line(advice: &[String], start: &str) {
    assert!(advice.iter().any(|line| line.starts_with(start)), "no {start:?} in {advice:#?}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn ordinary_copies_go_beside_a_lossless_file() {
    let copies =
        "m/b.mp3 m/c.m4a m/d.ogg m/e.opus m/f.wav -ac 1 m/g.mp3 -ss 0.2113 -ar 48000 m/h.mp3";
    let studio = Studio::new().make(&format!("-i s.wav m/a.flac {copies}"));
    fs::copy(studio.0.path("m/a.flac"), studio.0.path("m/i.flac")).unwrap();
    let advice = studio.advice();
    let all = ["b.mp3", "c.m4a", "d.ogg", "e.opus", "f.wav", "g.mp3", "h.mp3", "i.flac"];
    assert_eq!(deleted(&advice), all, "{advice:#?}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_lossy_copy_goes_only_beside_a_plainly_better_one() {
    let studio =
        Studio::new().make("-i s.wav -b:a 320k m/a.mp3 -b:a 256k m/b.mp3 -b:a 128k m/c.mp3");
    let advice = studio.advice();
    assert_eq!(deleted(&advice), ["c.mp3"]);
    expect_line(&advice, "b.mp3: the other is lossy too");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_lossy_file_stays_beside_a_lossless_one_that_lacks_something() {
    let studio = Studio::new().make("-i s.wav -b:a 192k m/good.mp3");
    let reversed = "asplit=3[a][b][c];[a]atrim=0:3[d];[b]atrim=3:3.25,areverse[e];[c]atrim=3.25[f];[d][e][f]concat=3:0:1";
    let faults = [
        ("pan=stereo|c0=0.5*c0+0.5*c1|c1=0.5*c0+0.5*c1", "has wider"),
        ("pan=stereo|c0=c0|c1=0*c1", "has wider"),
        ("pan=mono|c0=c0", "has more channels"),
        ("aresample=9000", "has more sound above"),
        (reversed, "sounds different at 0:0"),
        ("aeval=val(ch)*(1-between(t\\,3\\,3.25)):c=same", "sounds different at 0:0"),
        ("aeval=val(ch)+0.005*sin(2*PI*50*t):c=same", "the other hums"),
        ("atrim=0:5.7", "has sound at 0:05"),
    ];
    faults.into_iter().enumerate().fold(studio, |studio, (number, (filter, reason))| {
        let studio = studio.make(&format!("-i s.wav -filter_complex {filter} m/{number}.flac"));
        expect_line(&studio.advice(), &format!("good.mp3: {reason}"));
        fs::remove_file(studio.0.path(format!("m/{number}.flac"))).unwrap();
        studio
    });
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_lossy_file_stays_beside_what_was_made_from_it_or_from_a_worse_one() {
    let studio = Studio::new().make("-i s.wav -b:a 192k m/real.mp3 -b:a 96k poor.mp3");
    let studio = studio.make("-i m/real.mp3 -b:a 320k m/up.mp3 -sample_fmt s16 m/up.flac");
    let advice = studio.make("-i poor.mp3 -b:a 320k m/fake.mp3 m/fake.flac").advice();
    expect_line(&advice, "real.mp3: the other was made from it");
    assert_eq!(deleted(&advice), ["up.mp3"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn lossless_files_that_differ_at_all_stay() {
    let hissy = "-af aeval=val(ch)+0.002*(random(0)-0.5):c=same -sample_fmt s16 m/hissy.flac";
    let mono = "-af pan=stereo|c0=0.5*c0+0.5*c1|c1=0.5*c0+0.5*c1 m/mono.wav";
    let others = "-sample_fmt s32 m/padded.flac -ar 96000 m/fast.flac -ac 6 m/six.flac";
    let advice =
        Studio::new().make(&format!("-i s.wav m/cd.flac {hissy} {mono} {others}")).advice();
    assert_eq!((advice.len(), deleted(&advice)), (6, vec![]));
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_copy_with_a_tag_picture_or_stream_of_its_own_stays() {
    let picture = "-f lavfi -i color=red:s=16x16 -frames:v 1 cover.png";
    let tags = "-metadata title=Ferry -metadata track=3/12 -metadata comment=Live";
    let covered = format!("{tags} -map 0 -map 1 -c:v copy -disposition:v attached_pic");
    let studio = Studio::new().make(picture).make(&format!(
        "-i s.wav -i cover.png -map 0 {tags} m/a.flac -map 0 {tags} m/same.mp3 -map 0 {tags} m/same.ogg \
         -map 0 {tags} m/same.m4a -map 0 -metadata lyrics=La m/lyrics.m4a -map 0 -metadata rating=5 m/rating.opus \
         {covered} m/cover.mp3 {covered} m/cover.m4a -map 0 -map 0 m/two.m4a -map 0 -c:v mpeg4 -map 1 m/film.mp4"
    ));
    let advice = studio.advice();
    assert_eq!(deleted(&advice), ["same.m4a", "same.mp3", "same.ogg"], "{advice:#?}");
    for (file, what) in
        [("lyrics.m4a", "lyrics"), ("rating.opus", "rating"), ("cover.mp3", "cover art")]
    {
        expect_line(&advice, &format!("{file}: has tags that the other lacks: {what}"));
    }
    expect_line(&advice, "two.m4a: has video or other tracks");
    expect_line(&advice, "film.mp4: has video or other tracks");

    let advice = studio.make(&format!("-i s.wav -i cover.png {covered} m/b.flac")).advice();
    ["a.flac", "cover.m4a", "cover.mp3"]
        .iter()
        .for_each(|it| expect_line(&advice, &format!("{it}: delete")));
}

#[test]
#[ignore = "needs ffmpeg"]
fn of_two_files_with_one_stream_the_untagged_one_goes() {
    let studio = Studio::new().make("-i s.wav m/a.mp3");
    let advice = studio.make("-i m/a.mp3 -c copy -metadata artist=Band m/b.mp3").advice();
    assert_eq!(deleted(&advice), ["a.mp3"]);
}

#[test]
fn files_that_each_have_a_tag_of_their_own_stay_until_one_has_both() {
    let (scratch, music) = (Scratch::new(), piece(20, 4.0));
    let [comment, genre] = [("ICMT", "From the tape"), ("IGNR", "Folk")];
    scratch.write("m/a.wav", tagged_wav(&music, &[comment]));
    scratch.write("m/b.wav", tagged_wav(&music, &[genre]));
    scratch.write("m/c.wav", tagged_wav(&music, &[("ISFT", "An encoder")]));
    assert_eq!(deleted(&advice(&scratch, &[])), ["c.wav"]);
    scratch.write("m/d.wav", tagged_wav(&music, &[genre, comment]));
    assert_eq!(deleted(&advice(&scratch, &[])), ["a.wav", "b.wav", "c.wav"]);
}

#[test]
fn a_file_that_changed_under_the_same_size_and_time_is_neither_kept_for_nor_listed() {
    for changed in ["m/a.wav", "m/b.wav"] {
        let scratch = Scratch::new();
        ["m/a.wav", "m/b.wav"].iter().for_each(|it| _ = scratch.write(it, wav(&piece(20, 4.0))));
        assert_eq!(deleted(&advice(&scratch, &[])), ["b.wav"]);
        let time = fs::metadata(scratch.path(changed)).unwrap().modified().unwrap();
        let file =
            fs::File::options().write(true).open(scratch.write(changed, wav(&piece(21, 4.0))));
        file.unwrap().set_modified(time).unwrap();
        let advice = advice(&scratch, &[]);
        assert_eq!((advice.len(), deleted(&advice)), (2, vec![]));
    }
}

#[test]
fn a_preferred_folder_decides_between_equal_copies_only() {
    let (scratch, music) = (Scratch::new(), piece(20, 4.0));
    ["m/a/a.wav", "m/z/z.wav", "m/zz/y.wav"]
        .iter()
        .for_each(|it| _ = scratch.write(it, wav(&music)));
    assert_eq!(deleted(&advice(&scratch, &["--prefer", "m/z/"])), ["a.wav", "y.wav"]);
    assert_eq!(deleted(&advice(&scratch, &["--prefer=m/zz", "--prefer=m"])), ["a.wav", "z.wav"]);
    let group =
        scratch.run(["duplicates", "--removable", "--json", "--prefer=m/z"]).json().remove(0);
    let [kept, copy] = [0, 1].map(|at| &group["tracks"][at]);
    assert_eq!((&kept["title"], &kept["kind"]), (&"z".into(), &"reference".into()));
    assert_eq!((&copy["kind"], &copy["original"]), (&"identical".into(), &kept["id"]));

    scratch.write("m/a/a.wav", tagged_wav(&music, &[("IART", "Band")]));
    assert_eq!(deleted(&advice(&scratch, &["--prefer=m/z"])), ["y.wav", "z.wav"]);
    scratch.run(["duplicates", "--prefer=typo"]).expect_code(2).expect_message("typo");
}

#[test]
fn a_file_that_a_cue_sheet_names_stays_unless_the_sheet_was_copied_too() {
    let (scratch, music) = (Scratch::new(), wav(&piece(20, 4.0)));
    let sheet = |name| format!("FILE \"{name}\" WAVE\nTRACK 1 AUDIO\nINDEX 1 0:00:00");
    ["m/a/a.wav", "m/b/b.wav"].iter().for_each(|it| _ = scratch.write(it, &music));
    scratch.write("m/above.cue", sheet("b\\B.wav"));
    assert_eq!(deleted(&advice(&scratch, &[])), ["a.wav"]);
    scratch.write("m/a/disc.cue", format!("REM Another\n{}", sheet("a.wav")));
    expect_line(&advice(&scratch, &[]), "b.wav: has a cue sheet");
    scratch.write("m/a/disc.cue", sheet("a.wav"));
    assert_eq!(deleted(&advice(&scratch, &[])), ["b.wav"]);
}

#[test]
fn the_table_says_what_to_delete_and_how_much_that_frees() {
    let (scratch, music) = (Scratch::new(), wav(&piece(20, 4.0)));
    ["m/a.wav", "m/b.wav", "m/c.wav"].iter().for_each(|it| _ = scratch.write(it, &music));
    if cfg!(unix) {
        fs::hard_link(scratch.path("m/c.wav"), scratch.path("elsewhere.wav")).unwrap();
    }
    scratch.run(["index", "m"]).expect_code(0);
    let table = scratch.run(["duplicates"]).expect_code(0).stdout;
    let lines: Vec<&str> = table.lines().collect();
    assert!(lines[1].starts_with("keep ") && lines[1].contains("a.wav  (has all that"), "{table}");
    assert!(
        lines[2].starts_with("delete ") && lines[2].ends_with("b.wav  (frees 64 kB)"),
        "{table}"
    );
    assert!(!cfg!(unix) || table.ends_with("Deleting 2 files frees 64 kB.\n"), "{table}");
    assert!(!scratch.run(["duplicates", "--quick"]).stdout.contains("delete"));
    scratch.run(["duplicates", "--quick", "--format=paths"]).expect_code(2);
}
