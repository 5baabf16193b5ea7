"""Libraries in the children of multiprocessing's fork."""

import ctypes
import gc
import multiprocessing
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import MUSIC, NOISY, command

import earmark

FORK = multiprocessing.get_context("fork")
SECONDS = 120


@pytest.fixture(scope="module")
def track():
    return earmark.fingerprint(NOISY)


def start(work):
    child = FORK.Process(target=work, daemon=True)
    child.start()
    return child


def expect_success(child):
    child.join(SECONDS)
    assert child.exitcode == 0


def names(place):
    with earmark.Library(place, read_only=True) as library:
        return [track.name for track in library.tracks()]


def write_across_the_parents_close(place, childs_place, track):
    """The child commits before and after the parent closes, and ends without closing."""
    library, turn = earmark.Library(place), FORK.Barrier(2, timeout=SECONDS)
    library.add(track, name="1 parent")

    def write():
        own = earmark.Library(childs_place())
        own.add(track, name="2 child")
        turn.wait()
        turn.wait()
        own.add(track, name="4 child")
        os._exit(0)

    child = start(write)
    turn.wait()
    library.add(track, name="3 parent")
    library.close()
    turn.wait()
    expect_success(child)
    assert names(place) == ["1 parent", "2 child", "3 parent", "4 child"]
    assert command("verify", "--db", place).returncode == 0


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_a_child_loses_no_commit_by_any_name_of_the_file(tmp_path, track, link):
    place = tmp_path / "library.db"

    def childs_place():
        if link:
            link(place, tmp_path / "link.db")
        return tmp_path / "link.db" if link else place

    write_across_the_parents_close(place, childs_place, track)


@pytest.mark.postgres
def test_a_child_has_its_own_connection_to_postgres(track):
    url = os.environ["EARMARK_TEST_URL"]
    with earmark.Library(url) as library:
        library.remove(*library.tracks())
        try:
            write_across_the_parents_close(url, lambda: url, track)
        finally:
            library.remove(*library.tracks())


@pytest.mark.parametrize("is_closed", [False, True])
def test_several_children_write_at_once(tmp_path, track, is_closed):
    library = earmark.Library(place := tmp_path / "library.db")
    library.add(track, name="parent")
    if is_closed:
        library.close()

    def write():
        with earmark.Library(place) as own:
            for number in range(3):
                own.add(track, name=f"{os.getpid()} {number}")

    children = [start(write) for _ in range(3)]
    library.close()
    for child in children:
        expect_success(child)
    assert len(names(place)) == 10


def test_what_a_child_inherits_is_refused_there_and_harmless_to_drop(tmp_path, track):
    library = earmark.Library(tmp_path / "library.db")
    library.index(MUSIC)
    scans = [library.scan(MUSIC / "paper-lanterns.wav"), library.scanner(8000)]

    def use():
        for call in [library.tracks, lambda: next(scans[0]), scans[1].finish]:
            with pytest.raises(earmark.InputError, match="fork.*open the library again"):
                call()
        scans.clear()
        library.close()
        gc.collect()

    expect_success(start(use))
    assert [play.title for play in scans[0]] == ["Paper Lanterns"]
    library.add(track, name="after")
    assert len(names(tmp_path / "library.db")) == 5


def test_a_library_in_memory_outlasts_a_fork(library):
    expect_success(start(lambda: earmark.Library().index(MUSIC / "slow-orbit.wav")))
    assert len(library.tracks()) == 4


def test_the_child_of_a_fork_during_a_call_is_told_the_remedy(tmp_path):
    library = earmark.Library(place := tmp_path / "library.db")
    subprocess.run(["mkfifo", pipe := tmp_path / "pipe"], check=True)

    def open_again():
        with pytest.raises(earmark.InputError, match="fork.*spawn"):
            earmark.Library(place)

    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(library.identify, pipe)
        with open(pipe, "wb") as stream:
            expect_success(start(open_again))
            stream.write(NOISY.read_bytes())
        assert call.result().reason == "empty_library"
    expect_success(start(lambda: earmark.Library(place).close()))


def test_a_fork_that_python_does_not_see_is_refused_the_parents_file(tmp_path, track):
    library = earmark.Library(place := tmp_path / "library.db")
    library.add(track, name="parent")
    if (child := ctypes.PyDLL(None).fork()) == 0:
        try:
            earmark.Library(place)
        except earmark.InputError as error:
            os._exit(0 if "before the fork" in str(error) else 1)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
