"""What is said of an option that does not exist."""

import difflib
from collections.abc import Iterable
from typing import NoReturn

# What other libraries call ours.
_USUAL = {"random_state": "seed", "n_jobs": "threads", "gamma": "resolution"}
_OF_COUNT = ("k", "n_clusters", "n_communities", "n_components")


def advice(name: str, known: Iterable[str]) -> str:
    names = sorted({*known})
    meant = "communities" if name.lower() in _OF_COUNT else _USUAL.get(name, name)
    nearest = difflib.get_close_matches(meant, names, 1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use {', '.join(names)}"


def refuse(unknown: Iterable[str], known: Iterable[str]) -> NoReturn:
    names = list(unknown)
    raise TypeError(f"unknown options: {names}; {advice(names[0], known)}")
