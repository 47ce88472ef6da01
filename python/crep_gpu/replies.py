"""Whether there is more reciprocity than degrees and communities explain, and who drives it."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from .calls import with_callers_nodes
from .model import Floats, Labels, Model
from .progress import Show, showing
from .timeline import ReplyDelay, Timeline
from .types import Communities
from .views import Record, Records, Tabular


@dataclass(eq=False)
class NullReciprocity(Record):
    """The reciprocity of random graphs. `p` is never below 1 / (1 + the number of draws)."""

    mean: float
    sd: float
    z: float
    p: float
    draws: Floats = field(repr=False)
    swaps: int
    acceptance: float
    autocorrelation: float
    mixed: bool
    seconds: float


@dataclass(eq=False)
class NodeReciprocity(Tabular):
    """The chance that each node answers an edge, and its mutual pairs beside the null's."""

    node: Labels
    returns: Floats
    returns_error: Floats
    mutual: NDArray[np.uint64]
    mutual_expected: Floats

    def _columns(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass
class LayerReciprocity:
    name: str
    edges: int
    observed: float
    eta: float
    eta_error: float


@dataclass
class Exchange:
    """How often the one-way ties of one layer are answered in another, beside chance."""

    from_layer: str
    to_layer: str
    ties: int
    observed: float
    expected: float
    excess: float
    error: float


@dataclass(eq=False)
class ReciprocityResult(Tabular):
    """`nulls` has "degrees" and "communities". Its table has a row for each node."""

    answer: str
    observed: float
    nulls: dict[str, NullReciprocity]
    eta: float
    eta_error: float
    communities: Communities = field(repr=False)
    nodes_differ: bool
    nodes: NodeReciprocity = field(repr=False)
    most: NodeReciprocity = field(repr=False)
    least: NodeReciprocity = field(repr=False)
    model: Model = field(repr=False)
    notes: list[str]
    layers: Records = field(repr=False)
    exchange: Records = field(repr=False)
    timeline: Timeline | None = None
    delay: ReplyDelay | None = None
    p: float = 1.0
    """What the answer goes by: the larger of the p of the null by communities, and that of eta."""

    def _columns(self) -> dict[str, Any]:
        return self.nodes._columns()

    def _caption(self) -> str:
        return self.answer


@with_callers_nodes
def reciprocity(
    graph: Any, model: Any = None, *, progress: Show | bool | None = None, **options: Any
) -> ReciprocityResult:
    """Sets the graph's reciprocity beside that of random graphs, and fits who answers.

    The communities are those of `model`, or else are found. Ctrl-C stops it.
    Options: in_layer, draws, seed, device, threads, and `report`, the path of a page to write.
    """
    with showing(progress) as show:
        result: ReciprocityResult = _core.reciprocity(graph, options | {"model": model}, show)
    for note in result.notes:
        warnings.warn(note, stacklevel=3)
    return result
