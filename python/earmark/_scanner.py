"""Following audio as it arrives."""

import json
from collections.abc import Iterable, Iterator

from . import _audio, _native
from ._results import Play, tracks


class Scanner:
    """Takes samples, and tells of each play twice: when it has `started`, and when it has `ended`.

    `Library.scanner` makes one. An exception from the search, or Ctrl-C, ends it.
    """

    def __init__(self, native: _native.Scanner) -> None:
        self._native = native
        self._stream = _audio.stream()

    def push(self, samples: _audio.Samples) -> list[Play]:
        """Take the next block. The events do not depend on how the audio is cut into blocks."""
        return _events(self._native.push(self._stream.mono(samples)))

    def finish(self) -> list[Play]:
        """End the audio, and with it the plays that are still running."""
        return _events(self._native.finish())


def events_of_blocks(scanner: Scanner, blocks: Iterable[_audio.Samples]) -> Iterator[Play]:
    """Push each block, and finish after the last."""
    for block in blocks:
        yield from scanner.push(block)
    yield from scanner.finish()


def events_of_source(scanner: _native.Scanner) -> Iterator[Play]:
    """Read a scanner's own source to its end."""
    while (events := scanner.read()) is not None:
        yield from _events(events)


def _events(text: str) -> list[Play]:
    return tracks(Play, json.loads(text))
