"""What the functions return. The C++ headers document each field of the same name.

The native module fills these in by position, so a new field goes last.
"""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._core import Graph
from .model import Floats, Labels, Model
from .model import LinkWeights as LinkWeights  # Programs and pickles name it here.
from .timeline import Timeline
from .views import Record, Records, Tabular, as_html, columns_of


class _HoldsModel(Tabular):
    """Its table is its model's: a row for each node, or for each membership if that is sparse."""

    model: Model

    def to_sets(self, min_share: float | None = None) -> list[set[Any]]:
        return self.model.to_sets(min_share)

    def annotate(self, network: Any, name: str = "community") -> Any:
        return self.model.annotate(network, name)

    def _columns(self) -> dict[str, Any]:
        return self.model._columns()

    def _caption(self) -> str:
        return self.model._caption()


@dataclass
class TableLayout(Tabular):
    """How an edge list was understood. A role is source, target, weight, layer, time or unused."""

    delimiter: str
    header: bool
    names: list[str]
    roles: list[str]

    def _columns(self) -> dict[str, Any]:
        return {"name": self.names, "role": self.roles}


@dataclass
class GraphStatistics(Record):
    nodes: int
    edges: int
    total_weight: float
    self_loops_dropped: int
    reciprocity: float
    weighted_reciprocity: float
    symmetric: bool
    isolated_nodes: int
    max_out_degree: int
    max_in_degree: int


@dataclass
class Progress:
    restarts_done: int
    restarts_total: int
    iteration: int
    log_pseudo_likelihood: float
    stage: str = ""


@dataclass(eq=False)
class RestartSummary:
    log_pseudo_likelihood: float
    eta: float
    iterations: int
    stop: str
    start: str
    trace: Floats = field(repr=False)
    trace_iterations: NDArray[np.int32] = field(repr=False)


@dataclass(eq=False)
class FitResult(_HoldsModel):
    model: Model
    restarts: list[RestartSummary] = field(repr=False)
    best_restart: int
    stop: str
    device: str
    start_seconds: float
    iterate_seconds: float
    notes: list[str]

    @property
    def converged(self) -> bool:
        return self.stop == "converged"


@dataclass
class Mark:
    attribute: str
    value: str
    share: float
    overall: float


@dataclass
class CommunitySide:
    size: int
    leaders: list[Any]


@dataclass
class Rivalry:
    """Two communities, and the pairs of each sign between them."""

    one: int
    other: int
    hostile: int
    friendly: int


@dataclass
class Community:
    size: int
    internal_share: float
    reciprocity: float
    overlap: float
    leaders: list[Any]
    """By label."""
    name: str = ""
    eta: float = float("nan")
    eta_error: float = float("nan")
    marks: list[Mark] = field(default_factory=list)
    sides: list[CommunitySide] = field(default_factory=list)
    """Its sources and its targets, if the network is two-mode."""


class Communities(list[Community], Tabular):
    """A list whose table has a row for each community."""

    def _columns(self) -> dict[str, Any]:
        return {"community": range(len(self))} | columns_of(self)


@dataclass(eq=False)
class CommunityLevel:
    communities: int
    savings: float
    groups: NDArray[np.int32] = field(repr=False)
    """In the order of the model's labels."""
    searched: bool = False


@dataclass(eq=False)
class TreeLeaves:
    groups: NDArray[np.int32] = field(repr=False)
    weighted: bool
    penalty: float
    patchy: bool
    flows: bool


@dataclass(eq=False)
class CommunityChanges(Tabular):
    """Its table has the nodes that moved."""

    moved: Labels
    moved_from: NDArray[np.int32] = field(repr=False)
    moved_to: NDArray[np.int32] = field(repr=False)
    split: dict[int, list[int]]
    merged: dict[int, list[int]]
    appeared: list[int]
    vanished: list[int]
    new_nodes: int
    gone_nodes: int

    def _columns(self) -> dict[str, Any]:
        return {"node": self.moved, "from": self.moved_from, "to": self.moved_to}


@dataclass(eq=False)
class CommunityResult(_HoldsModel):
    model: Model = field(repr=False)
    communities: Communities
    flows: bool
    mixed: bool
    savings: float
    flags: str
    device: str
    search_seconds: float
    fit_seconds: float
    notes: list[str]
    components: int = 0
    levels: list[CommunityLevel] = field(default_factory=list)
    level: int = 0
    changes: CommunityChanges | None = None
    modularity: float = float("nan")
    leaves: TreeLeaves | None = field(default=None, repr=False)
    rivalries: list[Rivalry] = field(default_factory=list, repr=False)

    def cut(
        self, communities: int | None = None, *, resolution: float | None = None, graph: Any = None
    ) -> "CommunityResult":
        """Another cut of the same merge tree, with no new search.

        Its `modularity` and its `hard_communities` are known at once, and its model is fitted when
        anything else is asked of it. A result that was pickled needs its `graph` again.
        """
        from .cuts import LazyCut

        return LazyCut(self, communities, resolution, graph)

    def __getstate__(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    @property
    def layers(self) -> Records:
        return self.model.layers

    @property
    def attributes(self) -> Records:
        return self.model.attributes

    @property
    def timeline(self) -> Timeline | None:
        return self.model.timeline

    def _repr_html_(self) -> str:
        return as_html(self._caption(), Communities(self.communities)._columns())


@dataclass(eq=False)
class ExtendResult(_HoldsModel):
    model: Model
    new_nodes: int
    unplaced: int


@dataclass
class FoldScore:
    auc: float
    conditional_auc: float
    auc_error: float
    conditional_auc_error: float
    held_out_likelihood: float
    held_out_edges: int
    log_pseudo_likelihood: float
    eta: float
    iterations: int
    average_precision: float = float("nan")
    hits: float = float("nan")
    expected_edges: float = float("nan")
    communities: int = 0


@dataclass
class Evaluation(Record):
    auc: float
    conditional_auc: float
    auc_error: float
    conditional_auc_error: float
    average_precision: float
    hits: float
    edges: int
    non_edges: int


@dataclass
class CrossValidationScore:
    communities: int
    auc: float
    auc_spread: float
    conditional_auc: float
    conditional_auc_spread: float
    held_out_likelihood: float
    folds: list[FoldScore] = field(repr=False)
    average_precision: float = float("nan")
    hits: float = float("nan")


@dataclass(eq=False)
class CrossValidationResult(Tabular):
    results: list[CrossValidationScore]
    best: CrossValidationScore
    exact: bool
    refit: FitResult | None
    device: str

    def _columns(self) -> dict[str, Any]:
        return columns_of(self.results)


@dataclass(eq=False)
class CheckedStatistic:
    observed: float
    mean: float
    standard_deviation: float
    samples: Floats = field(repr=False)
    off: bool = False


@dataclass(eq=False)
class CheckResult(Tabular):
    statistics: dict[str, CheckedStatistic]
    expected_weighted_reciprocity: float
    cr_ratio: float
    layers: dict[str, "CheckResult"] = field(default_factory=dict, repr=False)

    def _columns(self) -> dict[str, Any]:
        return {"statistic": list(self.statistics)} | columns_of(self.statistics.values())


@dataclass(eq=False)
class Overlaps(Tabular):
    """How many members of each community are in each known group."""

    community: NDArray[np.int32]
    group: list[str]
    nodes: NDArray[np.uint64]

    def _columns(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass
class Comparison(Record):
    f1: float
    cosine: float
    nodes: int
    ami: float = float("nan")
    cover_f1: float = float("nan")
    missing: int = 0
    table: Overlaps | None = field(default=None, repr=False, compare=False)


class Drawing(NamedTuple):
    """What `plot.network` draws."""

    nodes: list[tuple[int, float, float, float, int]]
    shares: Any
    edges: list[tuple[int, int, bool]]
    discs: list[tuple[int, float, float, float, str, list[float]]]
    arrows: list[tuple[int, int, float]]
    legend: list[str]
    map: bool


@dataclass(eq=False)
class PairScores(Tabular):
    """A column for each score."""

    source: Labels
    target: Labels
    weight: Floats
    reverse_weight: Floats
    lambda0: Floats
    marginal: Floats
    conditional: Floats
    probability: Floats
    conditional_probability: Floats
    rho: Floats
    cr: Floats
    d: Floats
    score: Floats = field(default_factory=lambda: np.empty(0))
    calibrated_probability: Floats = field(default_factory=lambda: np.empty(0))
    surprise: Floats = field(default_factory=lambda: np.empty(0))
    layer: Any = ()
    """Each pair's, if the model and the graph have layers."""
    friendly_probability: Any = ()
    """In a signed network: the chance that the tie is friendly, if there is one."""

    def __post_init__(self) -> None:
        # Callers make tables from `vars`, which must then hold only whole columns.
        for name in ("layer", "friendly_probability"):
            if len(getattr(self, name)) == 0:
                delattr(self, name)

    def _columns(self) -> dict[str, Any]:
        return {
            name: column for name, column in vars(self).items() if len(column) == len(self.source)
        }


class PlantedNetwork(NamedTuple):
    graph: Graph
    truth: Model


@dataclass
class DeviceInfo:
    name: str
    description: str
    memory_bytes: int


@dataclass
class DeviceCheck:
    job: str
    difference: float
    tolerance: float
    passed: bool
