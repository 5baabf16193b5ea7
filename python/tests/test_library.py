"""Filling a library, and asking it."""

import dataclasses
import json
import os
import pickle
import shutil

import numpy as np
import pandas
import pytest
import soundfile
from conftest import MUSIC, NOISY, SAMPLES, command, music

import earmark


def test_a_match_has_the_fields_and_values_of_the_commands_json(tmp_path):
    with earmark.Library(tmp_path / "music.db") as library:
        library.index(MUSIC)
        best = dataclasses.asdict(library.identify(NOISY)[0])
    printed = json.loads(command("match", NOISY, "--json", "--db", tmp_path / "music.db").stdout)
    assert printed["matches"][0].items() <= best.items()
    with pytest.raises(earmark.InputError, match="closed"):
        library.tracks()


def test_results_pickle_print_and_fill_a_data_frame(library):
    found = library.identify(NOISY)
    frame = pandas.DataFrame(found)
    assert frame.title.tolist() == ["Paper Lanterns"] and frame.offset.dtype == float
    for result in found, library.explain(NOISY), library.stats(), earmark.fingerprint(NOISY):
        assert pickle.loads(pickle.dumps(result)) == result
    assert "title='Paper Lanterns'" in str(found[0]) and len(set(found)) == 1
    assert str(pickle.loads(pickle.dumps(earmark.AudioError("why")))) == "why"


def test_no_match_is_an_empty_list_with_a_reason(library):
    found = pickle.loads(pickle.dumps(library.identify(np.zeros(40_000), rate=8000)))
    assert (found, found.reason) == ([], "silent")
    explanation = library.explain(SAMPLES / "clips/unknown.wav", effort="quick")
    assert explanation.hints[-1] == "thorough" and explanation.levels[0].level == 1
    assert not any(candidate.accepted for candidate in explanation.candidates)


@pytest.mark.parametrize("option", [{"effort": "most"}, {"max_warp": 55}, {"top": -1}])
def test_a_bad_option_is_a_value_error(library, option):
    with pytest.raises(ValueError, match=next(iter(option)).removeprefix("max_")):
        library.identify(NOISY, **option)


def test_reread_sees_a_change_under_the_same_size_and_time(tmp_path):
    file = tmp_path / "a.wav"
    shutil.copy2(MUSIC / "night-ferry.wav", file)
    library = earmark.Library()
    library.index(file)
    file.write_bytes(file.read_bytes().replace(b"Night Ferry", b"Early Ferry"))
    shutil.copystat(MUSIC / "night-ferry.wav", file)
    assert library.index(file).unchanged == 1
    assert library.index(file, reread=True).updated == 1
    assert [track.title for track in library.tracks("éarly")] == ["Early Ferry"]


def test_index_reports_progress_and_bad_files_and_prunes(tmp_path):
    shutil.copytree(MUSIC, tmp_path / "music")
    (tmp_path / "music/empty.mp3").touch()
    library, steps = earmark.Library(), []
    with pytest.warns(earmark.AudioWarning, match="empty.mp3: not indexed"):
        summary = library.index(
            [tmp_path / "music"], exclude="slow-*", progress=lambda *step: steps.append(step)
        )
    assert (summary.added, summary.failed, summary.excluded) == (3, 1, 1)
    assert steps[-1][0] == steps[-1][1] > 0
    (tmp_path / "music/night-ferry.wav").unlink()
    assert library.index(tmp_path / "music", prune=True, exclude=["*.mp3"]).pruned == 1
    with pytest.raises(earmark.FileError, match="Musik"):
        library.index(tmp_path / "Musik")


def test_a_song_of_a_cue_sheet_is_named(tmp_path):
    (first, rate), (second, _) = music("slow-orbit"), music("paper-lanterns")
    soundfile.write(tmp_path / "album.wav", np.concatenate([first, second]), rate)
    songs = [f'TRACK {n} AUDIO\nTITLE "Song {n}"\nINDEX 01 00:{20 * n - 20}:00\n' for n in (1, 2)]
    (tmp_path / "album.cue").write_text('FILE "album.wav" WAVE\n' + "".join(songs))
    library = earmark.Library()
    library.index(tmp_path)
    assert [song.start for song in library.tracks()[0].songs] == [0, 20]
    best = library.identify(NOISY)[0]
    assert (best.song.number, round(best.song_offset)) == (2, 7)


def exercise_own_tracks(library):
    samples, rate = music("paper-lanterns")
    metadata = {"year": np.int64(1971), "tags": ["é"]}
    added = library.add(samples, rate=rate, name="song:1", title="Stairs", metadata=metadata)
    best = library.identify(NOISY)[0]
    assert (best.id, best.name, best.title) == (added.id, "song:1", "Stairs")
    assert best.metadata == {"year": 1971, "tags": ["é"]}
    assert library.add(MUSIC / "night-ferry.wav", name="song:1").id == added.id
    assert library.identify(NOISY) == []
    assert [track.name for track in library.remove("song:1", "song:2")] == ["song:1"]
    assert library.tracks() == []


def test_own_tracks_in_memory_and_in_a_file(tmp_path):
    exercise_own_tracks(earmark.Library())
    exercise_own_tracks(earmark.Library(tmp_path / "new/music.db"))


@pytest.mark.postgres
def test_own_tracks_on_postgres():
    exercise_own_tracks(earmark.Library(os.environ["EARMARK_TEST_URL"]))


def test_many_tracks_are_added_all_or_none():
    library, good = earmark.Library(), earmark.NewTrack(NOISY, name="a")
    for bad in {"name": ""}, {"name": 5}, {"name": "b", "metadata": {"at": float("nan")}}:
        with pytest.raises(earmark.InputError):
            library.add_all([good, earmark.NewTrack(NOISY, **bad)])
    assert library.stats().tracks == 0


def test_only_a_path_object_removes_a_folder():
    library = earmark.Library()
    library.index(MUSIC)
    first, second, third, fourth = library.tracks()
    assert library.remove(str(MUSIC)) == []
    assert library.remove(first, np.int64(second.id), third.path) == [first, second, third]
    assert library.remove(MUSIC) == [fourth]


def test_a_library_that_is_read_only_is_neither_made_nor_changed(tmp_path):
    with pytest.raises(earmark.DatabaseError, match="no database"):
        earmark.Library(tmp_path / "music.db", read_only=True)
    earmark.Library(tmp_path / "music.db").close()
    with pytest.raises(earmark.DatabaseError):
        earmark.Library(tmp_path / "music.db", read_only=True).add(NOISY, name="a")


def test_a_fingerprint_stands_for_its_audio(tmp_path):
    samples, rate = music("paper-lanterns")
    fingerprinter = earmark.Fingerprinter(rate)
    for block in np.array_split(samples, 7):
        fingerprinter.push(block)
    made = fingerprinter.finish()
    assert (made.duration, made.peaks) == (20, earmark.fingerprint(samples, rate=rate).peaks)
    made.save(tmp_path / "a.emk")
    assert earmark.Fingerprint.load(tmp_path / "a.emk") == made
    for form in made, bytes(made), tmp_path / "a.emk":
        library = earmark.Library()
        library.add(form, name="a")
        assert library.identify(NOISY)[0].name == "a"
    with pytest.raises(earmark.AudioError, match="checksum"):
        earmark.Fingerprint.from_bytes(bytes(made)[:-1])


def test_advice_keeps_the_copy_under_a_preferred_folder(tmp_path):
    for folder in ("a", "z"):
        (tmp_path / folder).mkdir()
        shutil.copy(MUSIC / "slow-orbit.wav", tmp_path / folder)
    library = earmark.Library()
    library.index(tmp_path)
    ((first, last),) = library.duplicates(advice=True, prefer=tmp_path / "z")
    assert (first.advice, first.replaced_by, last.advice) == ("delete", last.id, "keep")
    assert first.freed_bytes == os.path.getsize(first.path)
    with pytest.raises(earmark.InputError, match="advice=True"):
        library.duplicates(prefer=tmp_path)


def test_duplicates_and_similar_tracks():
    library, (samples, rate) = earmark.Library(), music("slow-orbit")
    library.index(MUSIC)
    excerpt = library.add(samples[: 12 * rate], rate=rate, name="excerpt")
    (group,) = library.duplicates()
    assert [(it.title, it.kind) for it in group] == [
        ("Slow Orbit", "reference"),
        ("excerpt", "excerpt"),
    ]
    assert library.similar(excerpt, exact=True)[0].title == "Slow Orbit"
    assert library.similar(MUSIC / "slow-orbit.wav", exact=True)[0].id == excerpt.id
    assert library.similar(samples, rate=rate, exact=True, top=1)[0].title == "Slow Orbit"
