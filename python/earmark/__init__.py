"""Index your music, then name a short, noisy clip of it.

>>> library = earmark.Library()  # in memory; or Library("music.db")
>>> library.index("Music")
>>> best = library.identify("clip.m4a")[0]
>>> best.title, best.offset

Wherever audio is taken, it is a path, the bytes of an audio file, or a NumPy array with a `rate`.
"""

from ._audio import Audio, Part
from ._errors import (
    AudioError,
    AudioWarning,
    DatabaseError,
    Error,
    FileError,
    InputError,
    InternalError,
)
from ._fingerprints import Fingerprint, Fingerprinter, fingerprint
from ._library import Library, NewTrack
from ._native import VERSION as __version__
from ._recordings import align, compare
from ._results import (
    Candidate,
    Duplicate,
    Explanation,
    IndexSummary,
    Level,
    Match,
    Matches,
    Placement,
    Play,
    SharedStretch,
    SharedStretches,
    Similar,
    Song,
    Stats,
    TimingBreak,
    Track,
)
from ._scanner import Scanner
from ._search import Effort

__all__ = [
    "Audio",
    "AudioError",
    "AudioWarning",
    "Candidate",
    "DatabaseError",
    "Duplicate",
    "Effort",
    "Error",
    "Explanation",
    "FileError",
    "Fingerprint",
    "Fingerprinter",
    "IndexSummary",
    "InputError",
    "InternalError",
    "Level",
    "Library",
    "Match",
    "Matches",
    "NewTrack",
    "Part",
    "Placement",
    "Play",
    "Scanner",
    "SharedStretch",
    "SharedStretches",
    "Similar",
    "Song",
    "Stats",
    "TimingBreak",
    "Track",
    "__version__",
    "align",
    "compare",
    "fingerprint",
]

# Pickles and tracebacks then name what is promised, and not the modules behind it.
for _name in __all__:
    if isinstance(_exported := globals()[_name], type):
        _exported.__module__ = __name__
