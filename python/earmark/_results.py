"""What calls return: plain values, with the fields of the command's JSON. Times are seconds."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

Json: TypeAlias = dict[str, Any]
TrackId: TypeAlias = int


@dataclass(frozen=True, kw_only=True)
class Song:
    """One song of a file that a cue sheet or chapters divide."""

    number: int
    title: str
    artist: str | None
    album: str | None
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Track:
    """An indexed file, or audio that was added under a `name`. Its `path` is then `name:NAME`."""

    id: TrackId
    path: str
    title: str
    artist: str | None
    album: str | None
    duration: float
    name: str | None = None
    metadata: Any = field(default=None, hash=False)
    fingerprint_only: bool = field(default=False, repr=False)
    songs: list[Song] = field(default_factory=list, repr=False, hash=False)


@dataclass(frozen=True, kw_only=True)
class Match(Track):
    """A track that a clip comes from.

    `offset` is the time in the track at the clip's first sample, and `offsets` has every place that
    fits about as well. `confidence` is the chance that unknown music would show less evidence.
    `tempo` and `pitch` are ratios to the track's.
    """

    offset: float
    offsets: list[float] = field(default_factory=list, repr=False, hash=False)
    jaccard: float
    confidence: float
    tempo: float
    pitch: float
    song: Song | None = field(default=None, repr=False)
    song_offset: float | None = field(default=None, repr=False)


class Matches(list[Match]):
    """Best first. If it is empty, `reason` says why, and `hints` what would help."""

    reason: str | None
    hints: list[str]


@dataclass(frozen=True, kw_only=True)
class Play(Match):
    """A stretch of a recording in which one track is heard. `play` numbers it within its scan."""

    event: Literal["started", "ended"]
    play: int
    start: float
    end: float
    track_start: float
    track_end: float
    song_start: float | None = field(default=None, repr=False)
    song_end: float | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Similar(Track):
    """A track that sounds like another. `cosine` is 1 for the same sound, and 0 for unrelated."""

    cosine: float


@dataclass(frozen=True, kw_only=True)
class Duplicate(Track):
    """A file in a group of copies. `kind` is what it is to the track whose id is `original`.

    With advice, a file to keep has a `reason`. One to delete has `freed_bytes`, and is
    `replaced_by` a track that stays.
    """

    format: str
    bit_rate: int
    audio_bit_rate: int | None
    lossless: bool
    on_disk: bool
    kind: str
    original: TrackId
    similarity: float
    overlap: float
    offset: float
    advice: str | None = None
    reason: str | None = None
    replaced_by: TrackId | None = None
    freed_bytes: int | None = None


@dataclass(frozen=True, kw_only=True)
class Candidate(Track):
    """A track that was weighed closely against a clip."""

    level: int
    offset: float
    tempo: float
    pitch: float
    votes: float
    evidence: float
    confidence: float
    jaccard: float
    exact_jaccard: float
    accepted: bool
    level_number: int = 0


@dataclass(frozen=True, kw_only=True)
class Level:
    """The work of one level of a search."""

    level: int
    calmed: bool
    warped: bool
    lookups: int
    postings: int
    candidates: int
    number: int = 0
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """A clip's answer, with the levels that were tried and the tracks that were weighed."""

    matches: Matches
    reason: str | None
    hints: list[str]
    levels: list[Level]
    candidates: list[Candidate]


@dataclass(frozen=True, kw_only=True)
class SharedStretch:
    """What two recordings share, with its times in each. `tempo` and `pitch` are B's to A's."""

    a_start: float
    a_end: float
    b_start: float
    b_end: float
    jaccard: float
    tempo: float
    pitch: float


class SharedStretches(list[SharedStretch]):
    """In B's order. `only_in_a` and `only_in_b` have the start and end of all the rest."""

    only_in_a: list[tuple[float, float]]
    only_in_b: list[tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class TimingBreak:
    """A dropout, an insert or a change of speed, near the second `time` of a recording.

    It lacks `jump_ms` of audio there, which is negative for an insert, and goes on with `drift_ppm`.
    """

    time: float
    jump_ms: float
    drift_ppm: float


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where a recording lies on the first one's clock. `offset` is `None` if it cannot be placed.

    `error_ms` is the most by which the offset and the drift miss any place that was measured, and
    `breaks` says where they stop fitting. One that cannot be placed may have `shares_audio_with`:
    the place among the arguments of one to `compare` it with.

    `through` is the place among the arguments of the one that it was found in, unless that is the
    first. `path`, and the `ffmpeg` arguments that apply the result, are there for a file.
    """

    path: str | None
    offset: float | None = None
    drift_ppm: float | None = None
    refined: bool = False
    through: int | None = None
    error_ms: float | None = None
    breaks: tuple[TimingBreak, ...] = ()
    shares_audio_with: int | None = None
    ffmpeg: list[str] | None = field(default=None, repr=False, hash=False)


@dataclass(frozen=True, kw_only=True)
class IndexSummary:
    """How many files met each fate."""

    added: int
    updated: int
    moved: int
    unchanged: int
    pruned: int
    spared: int
    excluded: int
    failed: int
    decoded: int
    interrupted: bool


@dataclass(frozen=True, kw_only=True)
class Stats:
    """A library's sizes."""

    tracks: int
    outdated: int
    recordings: int
    duration: float
    peaks: int
    bands: int
    postings: int
    segments: int
    removed_duration: float
    bytes: int


AnyTrack = TypeVar("AnyTrack", bound=Track)


def tracks(kind: type[AnyTrack], rows: list[Json]) -> list[AnyTrack]:
    """Tracks of one kind, from their JSON."""
    for row in rows:
        if "songs" in row:
            row["songs"] = [Song(**song) for song in row["songs"]]
        if "song" in row:
            row["song"] = Song(**row["song"])
    return [kind(**row) for row in rows]


def matches(answer: Json) -> Matches:
    """A clip's answer, from its JSON."""
    found = Matches(tracks(Match, answer["matches"]))
    found.reason, found.hints = answer.get("reason"), answer.get("hints", [])
    return found
