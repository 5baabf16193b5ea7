"""What can go wrong."""

import sys
import warnings


class Error(Exception):
    """The base of all that earmark raises."""


class InputError(Error, ValueError):
    """An argument makes no sense, or is past a limit."""


class AudioError(Error):
    """A file or bytes are not usable audio, or no usable fingerprint."""


class FileError(Error, OSError):
    """A file or folder cannot be read or written."""


class DatabaseError(Error):
    """The library is missing, foreign, damaged, locked or out of reach."""


class InternalError(Error):
    """A bug in earmark ended the call. The interpreter and the library can go on."""


class AudioWarning(UserWarning):
    """A file is damaged but was used, or `Library.index` had to pass over it."""


def warn(text: str) -> None:
    """Issue an `AudioWarning`, in the name of the first caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, AudioWarning, stacklevel=level)
