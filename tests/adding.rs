//! Tracks that a program adds under its own names, and libraries in memory.

use std::{fs, thread};

use earmark::{
    Clip, DuplicateOptions, Error, Fingerprint, IndexOptions, Interrupt, Library, MatchOptions,
    NewTrack, Track,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::harness::music::{RATE, cut, piece, tagged_wav, wav};
use crate::harness::server::Server;
use crate::harness::{Run, Scratch, expect_near, sample};

fn track(name: &str, seed: u64) -> NewTrack {
    NewTrack::new(name, Fingerprint::from_samples(&piece(seed, 6.0), RATE).unwrap())
}

fn clip(seed: u64) -> Clip {
    Clip::from_samples(cut(&piece(seed, 6.0), 2.0, 3.0), RATE).unwrap()
}

fn heard(library: &Library, seed: u64) -> Vec<Track> {
    let matches = library.identify(&clip(seed), &MatchOptions::default()).unwrap().matches;
    matches.into_iter().map(|found| found.track).collect()
}

fn awkward_json() -> Value {
    json!({ "text": "it's \u{0} \"é\" 🎵", "id": u64::MAX, "gain": 0.1 + 0.2, "path": [null, {}] })
}

#[test]
fn a_match_brings_back_the_name_the_tags_and_the_metadata() {
    let scratch = Scratch::new();
    let library = Library::open_or_create(scratch.database()).unwrap();
    let bytes = tagged_wav(&piece(31, 6.0), &[("INAM", "Tagged"), ("IART", "Them")]);
    let encoded = NewTrack::new("b", Fingerprint::from_audio_bytes(bytes).unwrap()).artist("Us");
    let added = library.add_all([track("a'; --", 30).metadata(awkward_json()), encoded]).unwrap();
    assert_eq!((&*added[0].title, &added[0].metadata), ("a'; --", &Some(awkward_json())));
    assert_eq!((&*added[1].title, added[1].artist.as_deref()), ("Tagged", Some("Us")));
    assert_eq!([heard(&library, 30), heard(&library, 31)].concat(), added);
    assert_eq!(library.track_named("b").unwrap().as_ref(), added.last());

    scratch.write("clip.wav", wav(cut(&piece(30, 6.0), 2.0, 3.0)));
    let answer = scratch.run(["match", "clip.wav", "--json"]).expect_code(0).json().remove(0);
    let best = &answer["matches"][0];
    assert_eq!((&best["name"], &best["metadata"]), (&json!("a'; --"), &awkward_json()));
    expect_near(best["offset"].as_f64().unwrap(), 2.0, 0.05);
}

#[test]
fn a_name_is_replaced_in_place_and_two_names_may_share_their_audio() {
    let scratch = Scratch::new();
    let library = Library::open_or_create(scratch.database()).unwrap();
    let first = library.add(track("a", 30).title("First").metadata(json!(1))).unwrap();
    assert_eq!(library.add(track("a", 30).title("First").metadata(json!(1))).unwrap(), first);
    let twin = library.add(track("a/", 30).title("Twin")).unwrap();
    assert_eq!(library.stats().unwrap().recordings, 1);
    assert_eq!(heard(&library, 30).len(), 2);

    let second = library.add(track("a", 31)).unwrap();
    assert_eq!((second.id, &*second.title, &second.metadata), (first.id, "a", &None));
    assert_eq!((heard(&library, 30), heard(&library, 31)), (vec![twin], vec![second]));
    assert_eq!(library.remove_named(&["a", "a/", "a", "b"]).unwrap().len(), 2);
    assert_eq!(library.stats().unwrap().recordings, 0);
    assert_eq!(library.verify().unwrap(), []);
}

#[test]
fn tracks_are_removed_by_id_and_by_their_listed_path() {
    let scratch = Scratch::new();
    let library = Library::open_or_create(scratch.database()).unwrap();
    let added = library.add_all([track("a", 30), track("b", 31), track("b/c", 32)]).unwrap();
    assert_eq!(library.remove_ids(&[added[0].id, earmark::TrackId(99)]).unwrap(), added[..1]);
    assert_eq!(scratch.run(["remove", "name:b", "--json"]).expect_code(0).json()[0]["name"], "b");
    assert_eq!(library.tracks("").unwrap(), added[2..]);
    assert_eq!(heard(&library, 30), []);
}

#[test]
fn one_bad_track_stores_none_of_its_batch() {
    let library = Library::in_memory().unwrap();
    let deep = (0..65).fold(json!(1), |inner, _| json!([inner]));
    for (bad, cause) in [
        (track("", 31), "1 to 1024 bytes"),
        (track(&"n".repeat(1_025), 31), "1 to 1024 bytes"),
        (track("a\0b", 31), "NUL"),
        (track("b", 31).album("\0"), "NUL"),
        (track("good", 31), "twice"),
        (track("b", 31).metadata(deep), "64 levels"),
        (track("b", 31).metadata(json!("x".repeat(1 << 20))), "1 MiB"),
    ] {
        let error = library.add_all([track("good", 30), bad]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(library.stats().unwrap().recordings, 0);
}

#[test]
fn a_batch_that_the_database_refuses_half_way_is_undone() {
    let scratch = Scratch::new();
    let library = Library::open_or_create(scratch.database()).unwrap();
    scratch.alter("UPDATE timeline SET next_frame = (CAST(1 AS BIGINT) << 40) - 1024");
    let outcome = library.add_all([track("a", 30), track("b", 31)]);
    assert!(matches!(outcome, Err(Error::OverLimit(_))), "{outcome:?}");
    assert_eq!(library.stats().unwrap().recordings, 0);
}

#[test]
fn named_tracks_survive_prune_upkeep_and_merge() {
    let (scratch, other) = (Scratch::new(), Scratch::new());
    scratch.write_pieces(&["music/kept.wav", "music/gone.wav"]);
    let library = Library::open_or_create(scratch.database()).unwrap();
    let absent = scratch.path("music/absent.wav").display().to_string();
    let named = library.add(track(&absent, 30).album("Ours").metadata(awkward_json())).unwrap();
    scratch.run(["index", "music"]).expect_code(0);
    fs::remove_file(scratch.path("music/gone.wav")).unwrap();
    let pruned = scratch.run(["index", "music", "--prune", "--json"]).expect_code(0).counts();
    assert_eq!(pruned, "1 unchanged, 1 pruned");
    for command in ["verify --rebuild", "index --bands 3", "remove /", "compact", "verify"] {
        scratch.run(command.split(' ')).expect_code(0);
    }
    assert_eq!(heard(&library, 30), [named]);

    let merge = |to: &Scratch, from: &Scratch| {
        Run::of(to.command(["merge", "--json"]).arg(from.database())).expect_code(0).counts()
    };
    assert_eq!(merge(&other, &scratch), "1 added");
    let copy = Library::open_writable(other.database()).unwrap();
    let merged = heard(&copy, 30).remove(0);
    assert_eq!((merged.album.as_deref(), merged.metadata), (Some("Ours"), Some(awkward_json())));
    copy.add(track(&absent, 30)).unwrap();
    assert_eq!([merge(&other, &scratch), merge(&scratch, &other)], ["1 unchanged", "1 updated"]);
    assert_eq!(heard(&library, 30)[0].metadata, None);
}

#[test]
fn a_name_never_leads_to_a_file() {
    let scratch = Scratch::new();
    let secret = scratch.write("secret.wav", wav(&piece(30, 6.0)));
    scratch.write("name:secret.wav", wav(&piece(30, 6.0)));
    let library = Library::open_or_create(scratch.database()).unwrap();
    let names = [secret.to_str().unwrap(), "secret.wav"];
    let added = library.add_all(names.map(|name| track(name, 30))).unwrap();
    assert_eq!(library.track_at(&secret).unwrap(), None);

    let server = Server::start(&scratch, &[]);
    for track in &added {
        assert_eq!(track.audio_file(), None);
        server.get(&format!("/v1/tracks/{}", track.id)).expect_status(200);
        for route in ["audio", "excerpt"] {
            let reply = server.get(&format!("/v1/tracks/{}/{route}", track.id));
            reply.expect_refusal(404, "not_found", "fingerprint");
        }
    }

    // The file of that path is another track, and of the three it is the one to keep.
    library.index(&[&secret], &IndexOptions::default(), |_| {}).unwrap();
    let groups = library.duplicates(&DuplicateOptions::default()).unwrap();
    assert_eq!(groups[0].tracks[0].track.audio_file(), Some(&*secret));
    scratch.run(["similar", "secret.wav", "--m3u", "like.m3u"]);
    assert_eq!(fs::read_to_string(scratch.path("like.m3u")).unwrap(), "#EXTM3U\n");
}

#[test]
fn a_fingerprint_file_does_not_take_over_a_name_with_the_same_audio() {
    let scratch = Scratch::new();
    let library = Library::open_or_create(scratch.database()).unwrap();
    let fingerprint = Fingerprint::from_samples(&piece(30, 6.0), RATE).unwrap();
    fingerprint.save(scratch.path("a.emk")).unwrap();
    library.add(NewTrack::new("a", fingerprint)).unwrap();
    assert_eq!(scratch.run(["index", "a.emk", "--json"]).expect_code(0).counts(), "1 added");
    assert_eq!(scratch.listed(), ["a.emk", "name:a"]);
}

#[test]
fn a_library_in_memory_is_shared_by_threads_and_by_no_other_library() {
    let (library, other) = (Library::in_memory().unwrap(), Library::in_memory().unwrap());
    thread::scope(|scope| {
        for seed in 30..34 {
            let library = &library;
            scope.spawn(move || {
                let added = library.add(track(&seed.to_string(), seed)).unwrap();
                assert_eq!(heard(library, seed), [added]);
            });
        }
    });
    assert_eq!(other.tracks("").unwrap(), []);
    let merge = |to: &Library| to.merge(&library, &Interrupt::default(), |_| {}).unwrap();
    assert_eq!((merge(&library).unchanged, merge(&other).added), (4, 4));
    library.compact(&Interrupt::default()).unwrap();
    assert_eq!([library.verify().unwrap(), other.verify().unwrap()], [[], []]);
}

#[test]
fn results_come_back_from_their_json() {
    #[track_caller]
    fn expect_round_trip<T: Serialize + DeserializeOwned>(value: T) {
        let text = serde_json::to_string(&value).unwrap();
        assert!(text.len() > 2, "an empty result shows nothing");
        assert_eq!(
            serde_json::to_string(&serde_json::from_str::<T>(&text).unwrap()).unwrap(),
            text
        );
    }
    let (library, options) = (Library::in_memory().unwrap(), MatchOptions::default());
    let file = [sample("clips/unknown.wav")];
    expect_round_trip(library.index(&file, &IndexOptions::default(), |_| {}).unwrap());
    let added = library.add_all([track("a", 30).metadata(awkward_json()), track("b", 30)]).unwrap();
    expect_round_trip(library.identify(&clip(30), &options).unwrap());
    expect_round_trip(library.identify(&clip(31), &options).unwrap());
    expect_round_trip(library.explain(&clip(30), &options).unwrap());
    expect_round_trip(library.duplicates(&DuplicateOptions::default()).unwrap());
    let mut exact = earmark::SimilarOptions::default();
    exact.exact = true;
    expect_round_trip(library.similar(added[0].id, &exact).unwrap());
    expect_round_trip((library.stats().unwrap(), library.bucket_load().unwrap()));
    expect_round_trip(library.remove(&file).unwrap());
}
