"""Showing how far a long call is."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .types import Progress

Show = Callable[[Progress], object]


def _print_progress(now: Progress) -> None:
    stage = "starting" if math.isnan(now.log_pseudo_likelihood) else f"iteration {now.iteration}"
    line = now.stage or f"{now.restarts_done}/{now.restarts_total} restarts, {stage}"
    print(f"\r{line:<50}", end="", file=sys.stderr, flush=True)


@contextmanager
def showing(progress: Show | bool | None) -> Iterator[Show | None]:
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if callable(progress) or not progress:
        yield progress or None
        return
    try:
        yield _print_progress
    finally:
        print(f"\r{'':<50}\r", end="", file=sys.stderr, flush=True)
