"""Checks of plain arguments, so that each fault is an `InputError` that names it."""

import math
import os
from typing import Any, TypeAlias

from ._errors import InputError

Path: TypeAlias = str | os.PathLike[str]

MOST_COUNT = 2**32 - 1
MOST_ID = 2**63 - 1


def count(name: str, value: Any, most: int = MOST_COUNT, least: int = 1) -> int:
    """A whole number, which may come as a float or as one of NumPy's."""
    try:
        if not isinstance(value, bool) and value == math.floor(value) and least <= value <= most:
            return int(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def text(name: str, value: object) -> str:
    """A string that has a form in UTF-8."""
    if not isinstance(value, str):
        raise InputError(f"{name} must be a str, not {type(value).__name__}")
    try:
        value.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"{name} is not valid Unicode: {value!r}") from error
    return value


def path(value: object) -> str:
    """A path as the file system takes it."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"a path must be a str or a pathlib.Path, not {type(value).__name__}")
    return os.fsdecode(value)
