"""A database of fingerprinted music."""

import errno
import json
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from . import _audio, _checks, _native, _results, _scanner
from ._audio import Audio, Samples
from ._checks import Path
from ._errors import FileError, InputError
from ._fingerprints import Fingerprint, fingerprint
from ._results import (
    Candidate,
    Duplicate,
    Explanation,
    IndexSummary,
    Level,
    Matches,
    Play,
    Similar,
    Stats,
    Track,
    TrackId,
)
from ._scanner import Scanner
from ._search import Effort, Search

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclass(frozen=True)
class NewTrack:
    """A track for `Library.add_all`. The fields are the arguments of `Library.add`."""

    audio: Audio | Fingerprint
    _: KW_ONLY
    name: str
    rate: int | None = None
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    metadata: Any = None


class Addition(NamedTuple):
    """A `NewTrack`, as the native half takes it."""

    name: str
    title: str | None
    artist: str | None
    album: str | None
    metadata: str
    fingerprint: _native.Fingerprint


class Library:
    """A library in memory, or at `place`: a SQLite file or a postgres:// URL.

    One that is not there is made, unless it is opened `read_only`. One value serves many threads,
    whose calls run at the same time. Ctrl-C stops a long call.
    """

    def __init__(self, place: Path | None = None, *, read_only: bool = False) -> None:
        self._native = _native.Library(None if place is None else _checks.path(place), read_only)

    def close(self) -> None:
        """Close the database, once the calls and scans that are running have ended."""
        self._native.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def index(
        self,
        *paths: Path | Iterable[Path],
        prune: bool = False,
        reread: bool = False,
        exclude: str | Iterable[str] = (),
        threads: int | None = None,
        progress: Callable[[int, int], object] | None = None,
    ) -> IndexSummary:
        """Add the new and changed audio files at and under `paths`.

        `prune` forgets the tracks there whose files are gone. `reread` reads files again though
        their size and time are the same. `exclude` takes paths, or lines of a .gitignore file.
        `progress` is called with the bytes that are done, and those in all; if it
        raises, the work stops, and what is finished is kept. A bad file gets an `AudioWarning`.
        """
        groups = (it if _is_collection(it) else [it] for it in paths)
        roots = [_checks.path(path) for group in groups for path in cast(Iterable[Path], group)]
        for root in roots:
            if not prune and not os.path.exists(root):
                raise FileError(errno.ENOENT, os.strerror(errno.ENOENT), root)
        patterns = [exclude] if isinstance(exclude, str) else list(exclude)
        threads = None if threads is None else _checks.count("threads", threads)
        summary = self._native.index(roots, prune, reread, patterns, threads, progress)
        return IndexSummary(**json.loads(summary))

    def add(
        self,
        audio: Audio | Fingerprint,
        *,
        name: str,
        rate: int | None = None,
        title: str | None = None,
        artist: str | None = None,
        album: str | None = None,
        metadata: Any = None,
    ) -> Track:
        """Add a track under your own `name`, or replace the one that has it and keep its id.

        The name is only a label. `metadata` is any JSON, and comes back with each match.
        """
        track = NewTrack(
            audio, name=name, rate=rate, title=title, artist=artist, album=album, metadata=metadata
        )
        return self.add_all([track])[0]

    def add_all(self, tracks: Iterable[NewTrack]) -> list[Track]:
        """Add tracks in one transaction: all, or after an error none."""
        additions = [_addition(track) for track in tracks]
        return _results.tracks(Track, json.loads(self._native.add(additions)))

    def remove(self, *tracks: Track | TrackId | Path) -> list[Track]:
        """Forget tracks in one transaction, and return those that were there. No file is touched.

        A str is a name, or else the path of one file. Only a pathlib.Path may be a whole folder.
        """
        ids = [_track_id(it) for it in tracks if not isinstance(it, str | os.PathLike)]
        texts = [_checks.text("a name", it) for it in tracks if isinstance(it, str)]
        paths = [_checks.path(it) for it in tracks if isinstance(it, os.PathLike)]
        return _results.tracks(Track, json.loads(self._native.remove(ids, texts, paths)))

    def tracks(self, words: str = "") -> list[Track]:
        """The tracks by path: all, or those whose path or tags hold every one of the `words`."""
        found = self._native.tracks(_checks.text("words", words))
        return _results.tracks(Track, json.loads(found))

    def stats(self) -> Stats:
        """The library's sizes."""
        return Stats(**json.loads(self._native.stats()))

    def identify(
        self,
        audio: Audio,
        *,
        rate: int | None = None,
        top: int = 5,
        min_confidence: float | None = None,
        max_warp: float | None = None,
        effort: Effort = "normal",
    ) -> Matches:
        """Name the tracks that a clip comes from, best first. Finding none is no error.

        `min_confidence` is 0.9999 by default. `max_warp` is the largest change of speed, tempo or
        pitch as a fraction from 0 to 1, and 0.55 by default. `effort` is how deep the search goes.
        """
        search = Search(effort, min_confidence, max_warp, _checks.count("top", top))
        answer = self._native.identify(_audio.source(audio, rate), search)
        return _results.matches(json.loads(answer))

    def explain(
        self,
        audio: Audio,
        *,
        rate: int | None = None,
        top: int = 5,
        min_confidence: float | None = None,
        max_warp: float | None = None,
        effort: Effort = "normal",
    ) -> Explanation:
        """As `identify`, with the levels that were tried and the tracks that were weighed."""
        search = Search(effort, min_confidence, max_warp, _checks.count("top", top))
        answer = json.loads(self._native.explain(_audio.source(audio, rate), search))
        matches = _results.matches(answer)
        return Explanation(
            matches=matches,
            reason=matches.reason,
            hints=matches.hints,
            levels=[Level(**level) for level in answer["levels"]],
            candidates=_results.tracks(Candidate, answer["candidates"]),
        )

    def scan(
        self,
        audio: Audio | Iterable[Samples],
        *,
        rate: int | None = None,
        exact: bool = False,
        min_confidence: float | None = None,
        max_warp: float | None = None,
        effort: Effort = "normal",
    ) -> Iterator[Play]:
        """Yield each play in a recording, or in an iterable of blocks of samples, when it ends.

        `exact` reports only what is heard: no gap is bridged, and no edge moved.
        """
        search = Search(effort, min_confidence, max_warp, exact=exact)
        if _is_collection(audio) and not _holds_numbers(audio):
            scanner = Scanner(_native.Scanner(self._native, _audio.checked_rate(rate), search))
            events = _scanner.events_of_blocks(scanner, cast(Iterable[Samples], audio))
        else:
            source = _audio.source(cast(Audio, audio), rate)
            events = _scanner.events_of_source(_native.Scanner.over(self._native, source, search))
        return (play for play in events if play.event == "ended")

    def scanner(
        self,
        rate: int,
        *,
        exact: bool = False,
        min_confidence: float | None = None,
        max_warp: float | None = None,
        effort: Effort = "normal",
    ) -> Scanner:
        """Start a scan to which you push samples, and which also tells when a play starts."""
        search = Search(effort, min_confidence, max_warp, exact=exact)
        return Scanner(_native.Scanner(self._native, _audio.checked_rate(rate), search))

    def duplicates(
        self,
        *,
        threshold: float | None = None,
        advice: bool = False,
        prefer: Path | Iterable[Path] = (),
    ) -> list[list[Duplicate]]:
        """The groups of files that hold the same recording, each with its reference first.

        `threshold` is the least similarity; a lower one finds shorter excerpts. With `advice` the
        files are read in full, and each is told "keep" or "delete". Of equal copies, the one under
        a `prefer` folder is kept. Nothing is deleted.
        """
        given = cast(Iterable[Path], prefer if _is_collection(prefer) else [prefer])
        folders = [_checks.path(folder) for folder in given]
        if folders and not advice:
            raise InputError("prefer has an effect only with advice=True")
        groups = json.loads(self._native.duplicates(threshold, advice, folders))
        return [_results.tracks(Duplicate, group["tracks"]) for group in groups]

    def similar(
        self,
        example: Track | TrackId | Audio,
        *,
        rate: int | None = None,
        top: int = 10,
        exact: bool = False,
    ) -> list[Similar]:
        """The tracks that sound most like a track or any audio. `exact` measures every track."""
        given: int | _audio.Source
        if isinstance(example, Track | int | Integral):
            given = _track_id(example)
        else:
            given = _audio.source(example, rate)
        found = self._native.similar(given, _checks.count("top", top), exact)
        return _results.tracks(Similar, json.loads(found))


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not _audio.is_encoded(value)


def _holds_numbers(value: object) -> bool:
    """Whether an iterable is itself samples, and not blocks of them."""
    is_list = isinstance(value, list | tuple) and any(
        isinstance(it, int | float) for it in value[:2]
    )
    return is_list or hasattr(value, "__array__")


def _track_id(track: object) -> TrackId:
    number = track.id if isinstance(track, Track) else track
    return _checks.count("a track's id", number, _checks.MOST_ID, least=0)


def _addition(track: NewTrack) -> Addition:
    try:
        metadata = json.dumps(track.metadata, allow_nan=False, default=_plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the metadata of {track.name!r} is not JSON: {error}") from error
    name, audio = _checks.text("name", track.name), track.audio
    title, artist, album = (
        None if tag is None else _checks.text("a tag", tag)
        for tag in (track.title, track.artist, track.album)
    )
    made = audio if isinstance(audio, Fingerprint) else fingerprint(audio, rate=track.rate)
    return Addition(name, title, artist, album, metadata, made._native)


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, which rows of a DataFrame are full of, as Python's."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")
