"""The forms in which audio is taken, and the one in which the native half takes it."""

import math
import os
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from . import _checks
from ._errors import InputError

if TYPE_CHECKING:
    from ._samples import Stream


class Samples(Protocol):
    """A NumPy array, or what converts to one."""

    def __array__(self) -> Any: ...


Whole: TypeAlias = _checks.Path | bytes | bytearray | memoryview | Samples


@dataclass(frozen=True)
class Part:
    """Audio with its own rate, or a part of it. Times in results stay those of the whole.

    `start` and `end` are seconds. `audio_track` chooses one of a video's tracks, and `channel`
    one channel in place of the mix of all. Both count from 1.
    """

    audio: Whole
    _: KW_ONLY
    rate: int | None = None
    start: float = 0.0
    end: float = math.inf
    audio_track: int | None = None
    channel: int | None = None


Audio: TypeAlias = Whole | Part


class Source(NamedTuple):
    """A file, a file's bytes, or with a rate interleaved floats."""

    path: str | None = None
    data: bytes = b""
    rate: int | None = None
    channels: int = 1
    start: float = 0.0
    end: float = math.inf
    audio_track: int | None = None
    channel: int | None = None


def is_encoded(audio: object) -> bool:
    """Whether it is a file or a file's bytes, which know their own rate."""
    return isinstance(audio, str | os.PathLike | bytes | bytearray | memoryview)


def source(audio: Audio, rate: int | None) -> Source:
    """Check audio, and describe it for the native half."""
    if isinstance(audio, Part):
        track, channel = audio.audio_track, audio.channel
        return source(audio.audio, rate if audio.rate is None else audio.rate)._replace(
            start=audio.start,
            end=audio.end,
            audio_track=None if track is None else _checks.count("audio_track", track),
            channel=None if channel is None else _checks.count("channel", channel),
        )
    if rate is not None and is_encoded(audio):
        raise InputError(
            "a file and its bytes have their own rate, so leave rate out; "
            "for bare samples, make an array with numpy.frombuffer"
        )
    if isinstance(audio, str | os.PathLike):
        return Source(path=_checks.path(audio))
    if isinstance(audio, bytes | bytearray | memoryview):
        return Source(data=bytes(audio))
    if isinstance(audio, tuple) and len(audio) == 2:
        raise InputError("give the samples alone, and their rate as rate=")

    # Imported late, since NumPy would make the command slow to start.
    from ._samples import frames

    array = frames(audio)
    return Source(data=array.tobytes(), rate=checked_rate(rate), channels=array.shape[1])


def checked_rate(rate: int | None) -> int:
    """The rate that must come with samples."""
    if rate is None:
        raise InputError("samples need their rate, such as rate=44100")
    return _checks.count("rate", rate)


def stream() -> "Stream":
    """A converter for the blocks of one signal."""
    from ._samples import Stream

    return Stream()
