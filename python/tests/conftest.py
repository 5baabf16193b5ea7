"""These tests run against the installed package, and use the project's samples."""

import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

import earmark

SAMPLES = Path(__file__).parents[2] / "samples"
MUSIC = SAMPLES / "music"
NOISY = SAMPLES / "clips/noisy.wav"
COMMAND = Path(sys.executable).with_name("earmark")


def command(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)


def music(name):
    """A sample's floats, and their rate."""
    return soundfile.read(MUSIC / f"{name}.wav")


@pytest.fixture(scope="session")
def library():
    indexed = earmark.Library()
    indexed.index(MUSIC)
    return indexed
