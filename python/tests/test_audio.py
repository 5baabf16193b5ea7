"""The forms in which audio is taken."""

import numpy as np
import pytest
import soundfile
from conftest import MUSIC, NOISY
from scipy.io import wavfile
from scipy.signal import resample_poly

import earmark

CLIP, RATE = soundfile.read(NOISY)
STEREO = np.stack([CLIP, 0.5 * CLIP], axis=1)
FORMS = {
    "str": (str(NOISY), None),
    "path": (NOISY, None),
    "bytes": (NOISY.read_bytes(), None),
    "bytearray": (bytearray(NOISY.read_bytes()), None),
    "float64": (CLIP, RATE),
    "float32": (CLIP.astype("float32"), float(RATE)),
    "float16": (CLIP.astype("float16"), np.int64(RATE)),
    "floats at the scale of int16": (CLIP * 32767, RATE),
    "scipy": (wavfile.read(NOISY)[1], RATE),
    "int32": (soundfile.read(NOISY, dtype="int32")[0], RATE),
    "big-endian": ((CLIP * 32767).astype(">i2"), RATE),
    "uint8": ((CLIP * 127 + 128).astype("uint8"), RATE),
    "list of ints": ((CLIP * 32767).astype(int).tolist(), RATE),
    "frames by channels": (STEREO, RATE),
    "channels by frames": (np.ascontiguousarray(STEREO.T), RATE),
    "transposed view": (STEREO.T, RATE),
    "one column": (CLIP[:, None], RATE),
    "strided": (STEREO[:, 0], RATE),
    "another rate": (resample_poly(CLIP, 3, 1), 3 * RATE),
    "own rate": (earmark.Part(CLIP, rate=RATE), None),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_named(library, form):
    audio, rate = FORMS[form]
    best = library.identify(audio, rate=rate)[0]
    assert (best.title, best.offset) == ("Paper Lanterns", pytest.approx(7, abs=0.05))
    assert best.jaccard == pytest.approx(library.identify(NOISY)[0].jaccard, abs=0.08)


@pytest.mark.parametrize(
    ("audio", "rate", "words"),
    [
        (CLIP, None, "need their rate"),
        (CLIP, 0, "rate must be"),
        (CLIP, 22050.5, "rate must be"),
        (CLIP, 22, "22 Hz"),
        (NOISY, RATE, "their own rate"),
        ((CLIP, RATE), None, "rate="),
        (np.append(CLIP, np.nan), RATE, "NaN"),
        (np.append(CLIP, 1e300), RATE, "infinity"),
        (np.zeros((500, 500)), RATE, "ambiguous"),
        (np.zeros((2, 2)), RATE, "ambiguous"),
        (np.zeros((1, 2, 9000)), RATE, "dimensions"),
        (np.zeros(0), RATE, "no samples"),
        (CLIP.astype(complex), RATE, "complex"),
        (None, RATE, "NoneType"),
        (earmark.Part(NOISY, start=99), None, "before the part"),
        (earmark.Part(NOISY, channel=3), None, "no channel 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_audio_is_refused_with_its_cause(library, audio, rate, words):
    with pytest.raises(earmark.InputError, match=words):
        library.identify(audio, rate=rate)


def test_a_bad_file_is_named(library, tmp_path):
    with pytest.raises(earmark.FileError, match="gone.wav") as caught:
        library.identify(tmp_path / "gone.wav")
    assert isinstance(caught.value, OSError) and caught.value.errno == 2
    (tmp_path / "page.mp3").write_text("<!doctype html><title>Gone</title>")
    with pytest.raises(earmark.AudioError, match="page.mp3: it is not audio"):
        library.identify(tmp_path / "page.mp3")


def test_a_damaged_file_warns_at_the_callers_line(library):
    with pytest.warns(earmark.AudioWarning) as caught:
        assert library.identify(NOISY.read_bytes()[:-9000])
    assert caught[0].filename == __file__


def test_a_part_keeps_the_times_of_the_whole(library):
    best = library.identify(earmark.Part(MUSIC / "slow-orbit.wav", start=5, end=9))[0]
    assert (best.title, best.offset) == ("Slow Orbit", pytest.approx(0, abs=0.05))
