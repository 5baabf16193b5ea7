"""The jobs that need no library."""

import json
from collections.abc import Callable, Sequence

from . import _audio, _native
from ._audio import Audio
from ._errors import InputError
from ._results import Json, Placement, SharedStretch, SharedStretches, TimingBreak
from ._search import Effort, Search


def compare(
    a: Audio,
    b: Audio,
    *,
    rate: int | None = None,
    max_warp: float | None = None,
    effort: Effort = "normal",
    progress: Callable[[int, int], object] | None = None,
) -> SharedStretches:
    """Find the stretches that two recordings share, in any order and at any speed.

    `rate` is that of the arrays; where they differ, give each as a `Part` with its own.
    `progress` is called with the work that is done, and the work in all.
    """
    first, second = _sources([a, b], rate)
    found = json.loads(_native.compare(first, second, Search(effort, max_warp=max_warp), progress))
    shared = SharedStretches(SharedStretch(**stretch) for stretch in found["shared"])
    shared.only_in_a = [(span["start"], span["end"]) for span in found["only_in_a"]]
    shared.only_in_b = [(span["start"], span["end"]) for span in found["only_in_b"]]
    return shared


def align(
    first: Audio,
    *others: Audio,
    rate: int | None = None,
    effort: Effort = "normal",
    progress: Callable[[int, int], object] | None = None,
) -> list[Placement]:
    """Put recordings of one event on the first one's clock. There is a result for each, in order.

    It warns of one that no single offset fits. `rate` and `progress` are as for `compare`.
    """
    if not others:
        raise InputError("align needs two recordings or more, each as an argument of its own")
    sources = _sources([first, *others], rate)
    found = json.loads(_native.align(sources, Search(effort), progress))
    return [_placement(source.path, *result) for source, result in zip(sources, found, strict=True)]


def _sources(recordings: Sequence[Audio], rate: int | None) -> list[_audio.Source]:
    def own_rate(audio: Audio) -> int | None:
        whole = audio.audio if isinstance(audio, _audio.Part) else audio
        return None if _audio.is_encoded(whole) else rate

    return [_audio.source(audio, own_rate(audio)) for audio in recordings]


def _placement(
    path: str | None, found: Json | None, ffmpeg: list[str] | None, partner: int | None
) -> Placement:
    if found is None:
        return Placement(path=path, shares_audio_with=partner)
    found["through"] = found["through"] or None
    found["breaks"] = tuple(TimingBreak(**it) for it in found["breaks"])
    return Placement(path=path, ffmpeg=ffmpeg, **found)
