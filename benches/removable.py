"""Which copies `earmark duplicates` lists, among pairs made from real music; see docs/internals/duplicates.md.

python benches/removable.py EARMARK MUSIC WORK [--pairs 200] [--seconds 8] [--further] [--only WORD]

Needs numpy, ffmpeg and espeak-ng. The files are made once, and kept in WORK: 10 to 30 MB an excerpt.
"""

import argparse
import hashlib
import json
import os
import re
import shutil
import subprocess
import wave
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Sound = NDArray[np.float64]

RATE = 44_100
SUFFIXES = {".flac", ".m4a", ".mp3", ".ogg", ".opus", ".wav"}
WORDS = "Nobody on the night ferry knew all the words, and so we sang along anyway."

# Each lossy file, with the file that it is made from and ffmpeg's options.
ENCODED = {
    "128.mp3": ("source.wav", "-b:a 128k"),
    "192.mp3": ("source.wav", "-b:a 192k"),
    "320.mp3": ("source.wav", "-b:a 320k"),
    "v2.mp3": ("source.wav", "-q:a 2"),
    "128.m4a": ("source.wav", "-b:a 128k"),
    "256.m4a": ("source.wav", "-b:a 256k -aac_coder fast"),
    "q4.ogg": ("source.wav", "-q:a 4"),
    "96.opus": ("source.wav", "-b:a 96k"),
    "96.mp3": ("source.wav", "-b:a 96k"),
    "sung.mp3": ("sung.wav", "-b:a 192k"),
}
TRANSCODED = {
    "from-96.mp3": ("96.mp3", "-b:a 320k"),
    "from-96.wav": ("96.mp3", ""),
    "from-128.mp3": ("128.mp3", "-b:a 320k"),
    "from-128.wav": ("128.mp3", ""),
    "tagged.mp3": ("128.mp3", "-c copy -metadata comment=mine"),
}

# Each kind of pair: the file in question, and the file beside it.
MAIN = {
    "ordinary: MP3 128 beside lossless": ("128.mp3", "source.wav"),
    "ordinary: AAC 128 beside lossless": ("128.m4a", "source.wav"),
    "ordinary: Vorbis q4 beside lossless": ("q4.ogg", "source.wav"),
    "ordinary: Opus 96 beside lossless": ("96.opus", "source.wav"),
    "ordinary: MP3 128 beside MP3 320": ("128.mp3", "320.mp3"),
    "tagged beside untagged": ("tagged.mp3", "source.wav"),
    "stereo beside dual mono": ("128.mp3", "mono.wav"),
    "stereo beside one-sided": ("128.mp3", "one-sided.wav"),
    "lossless beside hissy": ("source.wav", "hissy.wav"),
    "full-band beside dull": ("128.mp3", "dull.wav"),
    "beside its lossless upconvert": ("128.mp3", "from-128.wav"),
    "beside a reversed word": ("128.mp3", "reversed.wav"),
    "changed under its size and time": ("source.wav", "source.wav"),
}
FURTHER = {
    "ordinary: MP3 320 beside lossless": ("320.mp3", "source.wav"),
    "ordinary: MP3 V2 beside lossless": ("v2.mp3", "source.wav"),
    "ordinary: AAC 256 beside lossless": ("256.m4a", "source.wav"),
    "beside its MP3 320 upconvert": ("128.mp3", "from-128.mp3"),
    "beside a muted word": ("192.mp3", "muted.wav"),
    "beside a bleeped word": ("192.mp3", "bleeped.wav"),
    "beside an instrumental word": ("sung.mp3", "patched.wav"),
    "beside an instrumental verse": ("sung.mp3", "verse.wav"),
    "MP3 beside hissy": ("192.mp3", "hissy.wav"),
    "beside lossless from MP3 96": ("192.mp3", "from-96.wav"),
    "beside MP3 320 from MP3 96": ("192.mp3", "from-96.mp3"),
    "beside narrowed stereo": ("192.mp3", "narrow.wav"),
    "beside swapped channels": ("192.mp3", "swapped.wav"),
    "beside high-passed": ("192.mp3", "thin.wav"),
    "beside clipped": ("192.mp3", "clipped.wav"),
    "beside compressed": ("192.mp3", "compressed.wav"),
    "beside hum": ("192.mp3", "hum.wav"),
    "beside a dropout": ("192.mp3", "dropout.wav"),
    "beside a click": ("192.mp3", "click.wav"),
}


def ffmpeg(*arguments: str | Path) -> bytes:
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def decode(path: Path, start: float, seconds: float) -> Sound:
    options = f"-t {seconds} -ac 2 -ar {RATE} -f f32le -".split()
    samples = np.frombuffer(ffmpeg("-ss", str(start), "-i", path, *options), "<f4")
    return samples.reshape(-1, 2).astype(np.float64)


def write(path: Path, sound: Sound) -> None:
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, RATE, 0, "NONE", ""))
        file.writeframes(np.clip(np.round(sound * 32_768), -32_768, 32_767).astype("<i2").tobytes())


def rms(sound: Sound) -> float:
    return float(np.sqrt(np.mean(sound**2)))


def loudest(sound: Sound, length: int) -> slice:
    """The loudest stretch of this length, a second or more from either end."""
    sums = np.cumsum(np.sum(sound[RATE:-RATE] ** 2, axis=1))
    start = RATE + int(np.argmax(sums[length:] - sums[:-length]))
    return slice(start, start + length)


def spoiled(source: Sound, voice: Sound) -> dict[str, Callable[[], Sound]]:
    random, count = np.random.default_rng(1), len(source)
    time, hertz = np.arange(count)[:, None] / RATE, np.fft.rfftfreq(count, 1 / RATE)[:, None]
    middle = source.mean(axis=1, keepdims=True)
    voice = np.resize(voice, source.shape) * rms(source) / rms(voice) / 4
    word, peak = loudest(voice, RATE // 4), np.abs(source).max()

    def patch(sound: Sound, place: slice, samples: Sound | float) -> Sound:
        patched = sound.copy()
        patched[place] = samples
        return patched

    def filtered(band: NDArray[np.bool_]) -> Sound:
        return np.fft.irfft(np.fft.rfft(source, axis=0) * band, count, axis=0)

    def compressed() -> Sound:
        level = np.sqrt(np.convolve(middle[::100, 0] ** 2, np.hanning(89) / 44, "same"))
        gain = np.minimum(1, np.median(level) / (level + 1e-9)) ** 0.75
        return source * np.interp(np.arange(count) / 100, range(len(gain)), gain)[:, None]

    verse = slice(2 * RATE, 5 * RATE)
    return {
        "source": lambda: source,
        "mono": lambda: np.repeat(middle, 2, axis=1),
        "one-sided": lambda: source * [1, 0],
        "narrow": lambda: (source + middle) / 2,
        "swapped": lambda: source[:, ::-1],
        "hissy": lambda: source + random.normal(0, 0.001, source.shape),
        "hum": lambda: source + rms(source) / 10 * np.sqrt(2) * np.sin(2 * np.pi * 50 * time),
        "dull": lambda: filtered(hertz < 4_500),
        "thin": lambda: filtered(hertz > 120),
        "clipped": lambda: np.clip(source, -peak / 2, peak / 2),
        "compressed": compressed,
        "reversed": lambda: patch(source, word, source[word][::-1]),
        "muted": lambda: patch(source, word, 0),
        "bleeped": lambda: patch(source, word, 0.1 * np.sin(2 * np.pi * 1_000 * time[word])),
        "dropout": lambda: patch(source, slice(word.start, word.start + RATE // 100), 0),
        "click": lambda: patch(source, slice(word.start, word.start + 4), 0.9),
        "sung": lambda: source + voice,
        "patched": lambda: patch(source + voice, word, source[word]),
        "verse": lambda: patch(source + voice, verse, source[verse]),
    }


def encode(folder: Path, recipes: dict[str, tuple[str, str]], wanted: set[str]) -> None:
    files = {name: recipe for name, recipe in recipes.items() if name in wanted}
    inputs = sorted({source for source, _ in files.values()})
    arguments: list[str | Path] = [part for name in inputs for part in ("-i", folder / name)]
    for name, (source, options) in files.items():
        arguments += ["-map", str(inputs.index(source)), *options.split(), folder / name]
    if files:
        ffmpeg(*arguments)


def is_fit(sound: Sound, seconds: float) -> bool:
    """Whether it has stereo, bass and treble to lose: each within 40 dB of the whole."""
    if len(sound) < (seconds - 0.1) * RATE or rms(sound) < 0.003:
        return False
    power = np.abs(np.fft.rfft(sound[:, 0] * np.hanning(len(sound)))) ** 2
    hertz = np.fft.rfftfreq(len(sound), 1 / RATE)
    shares = [power[part].sum() / power.sum() for part in (hertz < 120, hertz > 4_500)]
    return bool(min(*shares, (rms(sound[:, 0] - sound[:, 1]) / 2 / rms(sound)) ** 2) > 1e-4)


def excerpts(music: Path, work: Path, count: int, seconds: float, files: set[str]) -> list[Path]:
    """A folder of files for each of the first tracks that are fit, in an order that their names fix."""
    subprocess.run(["espeak-ng", "-w", work / "voice.wav", WORDS], check=True)
    voice = decode(work / "voice.wav", 0, 10)

    for recipes in (TRANSCODED, ENCODED):
        files = files | {recipes[name][0] for name in files & recipes.keys()}

    def make(name: str, track: Path) -> Path | None:
        folder = work / name
        done = set((folder / "done").read_text().split()) if (folder / "done").exists() else set()
        if wanted := files - done:
            source = decode(track, 10.123, seconds)
            if not is_fit(source, seconds):
                return None
            folder.mkdir(exist_ok=True)
            for kind, sound in spoiled(source * min(1, 0.8 / np.abs(source).max()), voice).items():
                if f"{kind}.wav" in wanted:
                    write(folder / f"{kind}.wav", sound())
            encode(folder, ENCODED, wanted)
            encode(folder, TRANSCODED, wanted)
            (folder / "done").write_text(" ".join(done | wanted))
        return folder

    tracks = [path for path in music.rglob("*") if path.suffix.lower() in SUFFIXES]
    named = sorted((hashlib.sha256(os.fsencode(it.name)).hexdigest()[:12], it) for it in tracks)
    folders: list[Path] = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        while named and (wanted := count - len(folders)):
            batch, named = named[:wanted], named[wanted:]
            folders += filter(None, pool.map(lambda it: make(*it), batch))
    return folders


def fates(earmark: str, folders: list[Path], pair: tuple[str, str], scratch: Path) -> Counter[str]:
    """How often the first file of the pair is listed, and how often it stays for each reason."""
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    for folder in folders:
        os.link(folder / pair[1], scratch / f"{folder.name}-a-{pair[1]}")
        shutil.copy(folder / pair[0], scratch / f"{folder.name}-b-{pair[0]}")

    def run(*arguments: str | Path) -> list[str]:
        command = [earmark, *arguments, "--db", scratch / "library.db"]
        done = subprocess.run(command, check=False, capture_output=True, text=True)
        if done.returncode > 1:
            raise SystemExit(done.stderr)
        return done.stdout.splitlines()

    run("index", scratch)
    for folder in folders if pair[0] == pair[1] else []:
        changed = scratch / f"{folder.name}-b-{pair[0]}"
        before = changed.stat()
        changed.write_bytes((folder / "reversed.wav").read_bytes())
        os.utime(changed, ns=(before.st_atime_ns, before.st_mtime_ns))
    tracks = [track for line in run("duplicates", "--json") for track in json.loads(line)["tracks"]]
    asked = [track for track in tracks if track["path"].endswith(f"-b-{pair[0]}")]
    return Counter(re.sub(r"[\d:]+", "N", track.get("reason", "listed")) for track in asked)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earmark")
    parser.add_argument("music", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=8)
    parser.add_argument("--further", action="store_true", help="the further kinds of pair")
    parser.add_argument("--only", default="", help="the kinds whose names hold this word")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    kinds = FURTHER if given.further else MAIN
    files = {name for pair in kinds.values() for name in pair}
    folders = excerpts(given.music, given.work, given.pairs, given.seconds, files)
    for kind, pair in kinds.items():
        if given.only in kind:
            found = fates(given.earmark, folders, pair, given.work / "-".join(["pairs", *pair]))
            listed = found.pop("listed", 0)
            print(f"{kind:<36} {listed:>4} of {len(folders)} listed  {dict(found)}", flush=True)


if __name__ == "__main__":
    main()
