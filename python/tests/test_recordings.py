"""Long recordings: scan, compare and align."""

import numpy as np
import pytest
import soundfile
from conftest import MUSIC, music

import earmark

(FERRY, RATE), (ORBIT, _) = music("night-ferry"), music("slow-orbit")
SHOW = np.concatenate([FERRY, np.zeros(5 * RATE), ORBIT])
PLAYS = [("Night Ferry", 0, 20), ("Slow Orbit", 25, 45)]


def outline(plays):
    return [(play.title, round(play.start), round(play.end)) for play in plays]


def test_a_file_an_array_and_blocks_give_the_same_plays(library, tmp_path):
    soundfile.write(tmp_path / "show.wav", np.stack([SHOW, SHOW], axis=1), RATE)
    assert outline(library.scan(tmp_path / "show.wav")) == PLAYS
    assert outline(library.scan(SHOW, rate=RATE)) == PLAYS
    # The last block has two frames of two channels.
    blocks = soundfile.blocks(tmp_path / "show.wav", blocksize=len(SHOW) // 2 - 1)
    assert outline(library.scan(blocks, rate=RATE)) == PLAYS
    assert outline(library.scan(earmark.Part(tmp_path / "show.wav", start=22))) == PLAYS[1:]


def test_a_scanner_tells_of_a_play_while_it_runs(library):
    scanner = library.scanner(RATE)
    (started,) = scanner.push(FERRY[: 15 * RATE])
    (ended,) = scanner.finish()
    assert [(it.event, it.play) for it in (started, ended)] == [("started", 1), ("ended", 1)]
    with pytest.raises(earmark.InputError, match="has ended"):
        scanner.push(FERRY)


def test_compare_gives_what_is_shared_and_what_is_not():
    shared = earmark.compare(MUSIC / "slow-orbit.wav", SHOW, rate=RATE)
    (stretch,) = shared
    times = stretch.a_start, stretch.a_end, stretch.b_start, stretch.b_end
    assert times == pytest.approx((0, 20, 25, 45), abs=0.5)
    assert shared.only_in_b[0] == pytest.approx((0, 25), abs=0.5)


def test_align_places_each_recording_or_says_that_it_cannot():
    others = MUSIC / "slow-orbit.wav", MUSIC / "copper-rain.wav"
    first, inside, apart = earmark.align(SHOW, *others, rate=RATE)
    assert (first.path, first.offset, apart.offset) == (None, 0, None)
    assert inside.offset == pytest.approx(25, abs=0.001)
    assert any(str(others[0]) in word for word in inside.ffmpeg)


def test_align_warns_of_a_dropout():
    cut = np.concatenate([FERRY[: 12 * RATE], FERRY[12 * RATE + RATE // 5 :]])
    with pytest.warns(UserWarning, match="lacks 200 ms"):
        _, placed = earmark.align(FERRY, cut, rate=RATE)
    (dropout,) = placed.breaks
    assert not placed.refined and placed.error_ms == pytest.approx(200, abs=1)
    assert dropout.time == pytest.approx(12, abs=1.5)
