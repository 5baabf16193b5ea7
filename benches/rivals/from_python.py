"""Prints the Python rows of the MinHash table in docs/internals/sketches.md, in microseconds."""

import time
import timeit
from collections.abc import Callable

import datasketch
import rensa

Work = Callable[[], object]


def with_datasketch(k: int, elements: list[int]) -> Work:
    # The elements are integers already, and the permutations are drawn outside the timing.
    blank = datasketch.MinHash(num_perm=k, hashfunc=int)
    return lambda: blank.copy().update_batch(elements)


def with_rensa(k: int, elements: list[int]) -> Work:
    return lambda: rensa.RMinHash.digest_matrix_from_token_hash_sets([elements], k, 1)


def microseconds(work: Work) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=10, repeat=10)) / 10 * 1e6


for name, prepare in [("datasketch", with_datasketch), ("rensa", with_rensa)]:
    works = [prepare(k, list(range(size))) for size in (300, 10_000) for k in (128, 738)]
    times = [microseconds(work) for work in works]
    print(f"| {name} |", " | ".join(f"{each:.1f}" for each in times), "|")
