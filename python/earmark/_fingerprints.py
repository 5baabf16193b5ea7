"""Fingerprints outside a library, so that one machine can make them and another store them."""

from collections.abc import Callable

from . import _audio, _checks, _native


class Fingerprint:
    """All that a library needs of one track. `bytes()` of it is the form of an .emk file.

    Make one with `earmark.fingerprint`, or with a `Fingerprinter`.
    """

    def __init__(self, native: _native.Fingerprint) -> None:
        self._native = native

    @classmethod
    def from_bytes(cls, data: bytes) -> "Fingerprint":
        """Read the file form, which need not be trusted."""
        return cls(_native.Fingerprint.from_bytes(bytes(data)))

    @classmethod
    def load(cls, path: _checks.Path) -> "Fingerprint":
        """Read a file that `save` or `earmark fingerprint` wrote."""
        return cls(_native.Fingerprint.load(_checks.path(path)))

    def save(self, path: _checks.Path) -> None:
        """Write an .emk file. A file that is no fingerprint is never overwritten."""
        self._native.save(_checks.path(path))

    @property
    def duration(self) -> float:
        """The audio's length in seconds."""
        return self._native.seconds()

    @property
    def peaks(self) -> int:
        """About 36 a second, and none for silence."""
        return self._native.peaks()

    def __bytes__(self) -> bytes:
        return self._native.to_bytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fingerprint) and bytes(self) == bytes(other)

    def __hash__(self) -> int:
        return hash(bytes(self))

    def __reduce__(self) -> tuple[Callable[[bytes], "Fingerprint"], tuple[bytes]]:
        return Fingerprint.from_bytes, (bytes(self),)

    def __repr__(self) -> str:
        return f"<Fingerprint of {self.duration:.1f} s, with {self.peaks} peaks>"


class Fingerprinter:
    """Makes a `Fingerprint` from blocks of samples as they come, and holds none of them."""

    def __init__(self, rate: int) -> None:
        self._native = _native.Fingerprinter(_audio.checked_rate(rate))
        self._stream = _audio.stream()

    def push(self, samples: _audio.Samples) -> None:
        """Take the next block."""
        self._native.push(self._stream.mono(samples))

    def finish(self) -> Fingerprint:
        """End the audio."""
        return Fingerprint(self._native.finish())


def fingerprint(audio: _audio.Audio, *, rate: int | None = None) -> Fingerprint:
    """Make the fingerprint of a track, with its tags. An .emk file or its bytes is read as one."""
    return Fingerprint(_native.Fingerprint.of(_audio.source(audio, rate)))
