"""Threads, signals and the command."""

import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import COMMAND, MUSIC, NOISY, command

import earmark


def test_threads_share_a_library(library):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(library.identify, [NOISY] * 8)) == [library.identify(NOISY)] * 8


def test_python_runs_while_a_call_waits(library, tmp_path):
    subprocess.run(["mkfifo", tmp_path / "pipe"], check=True)
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(library.identify, tmp_path / "pipe")
        # The call waits for these bytes, so it would never end if it held the GIL.
        (tmp_path / "pipe").write_bytes(NOISY.read_bytes())
        assert answer.result()[0].title == "Paper Lanterns"


@pytest.mark.parametrize("call", ["identify", "scan", "add"])
def test_ctrl_c_stops_a_call_that_would_not_end(library, tmp_path, call):
    subprocess.run(["mkfifo", pipe := tmp_path / "pipe"], check=True)

    def feed():
        with open(pipe, "wb", buffering=0) as stream, pytest.raises(BrokenPipeError):
            stream.write(NOISY.read_bytes().replace(b"data", b"data\xff\xff\xff\xff", 1))
            signal.raise_signal(signal.SIGINT)
            while True:
                stream.write(bytes(4096))

    feeder = threading.Thread(target=feed)
    calls = {
        "identify": lambda: library.identify(pipe),
        "scan": lambda: list(library.scan(pipe)),
        "add": lambda: library.add(pipe, name="endless"),
    }
    with pytest.raises(KeyboardInterrupt):
        feeder.start()
        calls[call]()
    assert library.identify(NOISY) and library.stats().tracks == 4


def test_an_exception_from_progress_comes_through_and_index_can_go_on():
    library = earmark.Library()
    with pytest.raises(ZeroDivisionError):
        library.index(MUSIC, progress=lambda done, total: 1 / 0)
    library.index(MUSIC)
    assert len(library.tracks()) == 4


def test_the_command_is_installed_and_exits_as_grep_does():
    assert command("--version").stdout == f"earmark {earmark.__version__}\n"
    assert "Paper Lanterns at 0:07" in command("match", NOISY, "--in", MUSIC).stdout
    assert command("match", NOISY, "--in", MUSIC / "slow-orbit.wav").returncode == 1
    assert command("match", "gone.wav", "--in", MUSIC).returncode == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_commands_server_cleanly(number):
    arguments = [COMMAND, "serve", "--in", MUSIC, "--listen", "0", "--json"]
    arguments = ["env", "--default-signal", *arguments]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as server:
        assert json.loads(server.stdout.readline())["url"].startswith("http://127.0.0.1:")
        server.send_signal(number)
        assert server.wait() == 0


def test_the_command_starts_without_numpy():
    code = "import sys, earmark.__main__; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
