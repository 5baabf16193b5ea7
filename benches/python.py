"""What a call costs from Python, beside the same call from Rust; see docs/python.md.

python benches/python.py LIBRARY CLIPS
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import earmark

ROUNDS = 7
COMMAND = Path(sys.executable).with_name("earmark")


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main(database: str, folder: str) -> None:
    library, clips = earmark.Library(database, read_only=True), sorted(Path(folder).iterdir())

    def command(*paths: Path) -> None:
        arguments: list[str | Path] = [COMMAND, "match", "--threads=1", "--db", database, *paths]
        if subprocess.run(arguments, stdout=subprocess.DEVNULL, check=False).returncode > 1:
            sys.exit("`earmark match` failed")

    def on_two_threads() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(library.identify, clips))

    costs, gains = [], []
    for _ in range(ROUNDS):
        # The command calls the Rust library in a loop. The difference leaves out its start.
        rust = seconds(lambda: command(clips[0], *clips)) - seconds(lambda: command(clips[0]))
        python = seconds(lambda: [library.identify(clip) for clip in clips])
        costs.append(python / rust)
        gains.append(python / seconds(on_two_threads))
    print(f"{len(clips)} clips, {1e3 * python / len(clips):.1f} ms each")
    print(f"Python / Rust: {statistics.median(costs):.2f}")
    print(f"clips a second on two threads / on one: {statistics.median(gains):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
