"""Communities through time. The C++ header timeline.hpp documents each field."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from .views import Records, Tabular


@dataclass
class TimeSlice:
    name: str
    edges: int
    nodes: int
    reciprocity: float
    new_edges: float
    repeats: float
    replies: float
    rate: float


@dataclass(eq=False)
class Spells(Tabular):
    """Runs of slices in which a node has one community. `position` is among the model's labels."""

    position: NDArray[np.uint32]
    community: NDArray[np.uint32]
    first: NDArray[np.uint32]
    last: NDArray[np.uint32]
    confidence: NDArray[np.float64]

    def _columns(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass
class CommunityEvent:
    """A birth or a death; a split, which gives off `other`; or a merge, which takes it in."""

    kind: str
    time: str
    slice: int
    community: int
    other: int | None


@dataclass
class ReplyDelay:
    median: float
    lower_quartile: float
    upper_quartile: float
    answered: float
    in_seconds: bool
    text: str


@dataclass(eq=False)
class Timeline(Tabular):
    """Its table has a row for each slice."""

    slices: Records = field(repr=False)
    spells: Spells = field(repr=False)
    repeat: float
    repeat_error: float
    reply: float
    reply_error: float
    memory: NDArray[np.float64] = field(repr=False)
    usual_weight: float = field(repr=False)
    new_eta: float = field(repr=False)
    old_eta: float = field(repr=False)
    sent: NDArray[np.float64] = field(repr=False)
    received: NDArray[np.float64] = field(repr=False)
    aims: Any = field(repr=False)
    renewal: float = 1.0

    @property
    def events(self) -> Records:
        """The births, deaths, splits and merges, in the order of time."""
        return _core.changes_of(self)[0]

    def _columns(self) -> dict[str, Any]:
        _, communities, moved = _core.changes_of(self)
        return self.slices._columns() | {"communities": communities, "moved": moved}

    def memberships(self, labels: NDArray[Any]) -> dict[str, Any]:
        """The columns of a row for each node and slice. `labels` are the model's."""
        spells = self.spells
        lengths = (spells.last - spells.first + 1).astype(np.int64)
        rows = np.repeat(np.arange(len(lengths)), lengths)
        places = spells.first[rows] + np.arange(len(rows)) - (lengths.cumsum() - lengths)[rows]
        return {
            "node": labels[spells.position[rows]],
            "time": _as_times([own.name for own in self.slices])[places],
            "community": spells.community[rows].astype(np.int32),
            "share": np.ones(len(rows)),
            "confidence": spells.confidence[rows],
        }


def _as_times(names: list[str]) -> NDArray[Any]:
    for kind in ("int64", "float64", "datetime64[us]"):
        try:
            return np.array(names).astype(kind)
        except (ValueError, OverflowError):
            continue
    return np.array(names, object)
