"""How to search, in the form that the native half takes."""

from typing import Literal, NamedTuple, TypeAlias

Effort: TypeAlias = Literal["quick", "normal", "thorough"]


class Search(NamedTuple):
    """What is `None` stays at the default of the Rust library, which also checks the rest."""

    effort: Effort
    min_confidence: float | None = None
    max_warp: float | None = None
    top: int | None = None
    exact: bool = False
