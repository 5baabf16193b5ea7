"""Arrays as audio libraries give them, turned into frames of 32-bit floats."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Frames: TypeAlias = NDArray[np.float32]

MOST_CHANNELS = 64


def frames(samples: object) -> Frames:
    """Frames by channels, with full scale at 1."""
    array = _numbers(samples)
    if array.size == 0:
        raise InputError("the array has no samples")
    return _scaled(_oriented(array, _channel_axis(array)))


class Stream:
    """Takes the blocks of one signal, of which the last may be too short to show its channels."""

    def __init__(self) -> None:
        self._channel_axis: int | None = None

    def mono(self, block: object) -> bytes:
        """The mean of the block's channels, as little-endian floats."""
        array = _numbers(block)
        if array.size == 0:
            return b""
        if self._channel_axis is None and array.ndim == 2:
            self._channel_axis = _channel_axis(array)
        oriented = _oriented(array, self._channel_axis)
        if oriented.shape[1] > MOST_CHANNELS:
            raise InputError(
                f"the shape {array.shape} has its channels on another axis than before"
            )
        mono: Frames = _scaled(oriented).mean(axis=1, dtype="<f4")
        return mono.tobytes()


def _numbers(samples: object) -> NDArray[Any]:
    try:
        array = np.asarray(samples)
    except (TypeError, ValueError) as error:
        raise InputError(f"the samples are no array: {error}") from error
    if array.ndim == 0:
        kind = type(samples).__name__
        raise InputError(f"audio must be a path, a file's bytes or an array, not {kind}")
    if array.dtype.kind not in "fiu":
        raise InputError(f"samples must be floats or integers, not {array.dtype}")
    if array.ndim > 2:
        raise InputError(f"samples must have one or two dimensions, not the shape {array.shape}")
    return array


def _channel_axis(array: NDArray[Any]) -> int | None:
    if array.ndim == 1:
        return None
    few = [axis for axis, size in enumerate(array.shape) if size <= MOST_CHANNELS]
    if len(few) != 1:
        raise InputError(
            f"the shape {array.shape} is ambiguous: one axis must be of up to {MOST_CHANNELS} "
            "channels, and the other of more frames than that"
        )
    return few[0]


def _oriented(array: NDArray[Any], channel_axis: int | None) -> NDArray[Any]:
    if array.ndim == 1:
        return array[:, np.newaxis]
    return array.T if channel_axis == 0 else array


def _scaled(array: NDArray[Any]) -> Frames:
    with np.errstate(over="ignore"):
        floats: Frames = array.astype("<f4", copy=False)
    if array.dtype.kind == "f":
        if not np.isfinite(floats).all():
            raise InputError("the samples hold NaN or infinity; numpy.nan_to_num would clear them")
        return floats
    bits = 8 * array.dtype.itemsize
    if bits == 64:
        # No audio has such samples. They are what NumPy makes of a list of smaller ones.
        bits = 16 if np.abs(floats).max() <= 2**15 else 32
    half = np.float32(2 ** (bits - 1))
    scaled: Frames = (floats - half if array.dtype.kind == "u" else floats) / half
    return scaled
