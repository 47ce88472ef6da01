"""What the functions return. The C++ headers document each field of the same name.

The native module fills these in by position, so a new field goes last.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._core import Graph
from .labels import nodes_in_order, places_of
from .timeline import Timeline
from .views import Record, Records, Tabular, as_html, columns_of

Floats = NDArray[np.float64]
Labels = NDArray[Any]
"""int64 if every label is a plain integer, and otherwise the caller's own objects, or strings."""


@dataclass(frozen=True)
class LinkWeights:
    smoothing: float = 0.0
    rate: float = 1.0
    reverse: float = 0.0
    two_steps: float = 0.0
    three_steps: float = 0.0


@dataclass(eq=False)
class Memberships(Tabular):
    """A node that is in no community has one row, with -1."""

    node: Labels
    community: NDArray[np.int32]
    share: Floats
    confidence: Floats

    def _columns(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(eq=False)
class ModelLayer:
    """One kind of tie. `Model.layer` makes an ordinary model of it."""

    name: str
    edges: int
    eta: float
    eta_error: float
    savings: float
    nodes: NDArray[np.uint32] = field(repr=False)
    out_strength: Floats = field(repr=False)
    in_strength: Floats = field(repr=False)
    pooling: float = field(repr=False)
    affinity: Any = field(repr=False)
    out_background: Floats = field(repr=False)
    in_background: Floats = field(repr=False)
    weights: Floats = field(repr=False)


@dataclass(eq=False)
class ModelAttribute:
    """What an attribute of the nodes says about their communities."""

    name: str
    savings: float
    used: bool
    values: list[str] = field(repr=False)
    cuts: Floats = field(repr=False)
    counts: Any = field(repr=False)
    concentration: float = field(repr=False)


@dataclass(eq=False)
class Model(Tabular):
    """CRep's parameters: u and v (nodes x K, in the order of `labels`), w (K x K) and eta.

    In a sparse model the three are SciPy's `csr_array`, and w is `affinity` plus the outer product
    of `out_background` and `in_background`.
    """

    labels: Labels = field(repr=False)
    out_membership: Any = field(repr=False)
    in_membership: Any = field(repr=False)
    affinity: Any
    eta: float = 0.0
    assortative: bool = False
    log_pseudo_likelihood: float = float("nan")
    iterations: int = 0
    settings: str = ""
    binary: bool = False
    likelihood: str = "pseudo"
    tied: bool = False
    eta_error: float = float("nan")
    averaged: int = 1
    links: LinkWeights | None = None
    out_background: Floats | None = field(default=None, repr=False)
    in_background: Floats | None = field(default=None, repr=False)
    confidence: Any = field(default=None, repr=False)
    """A `csr_array` of nodes x K: the chance that each membership is right, if that is known."""
    names: list[str] = field(default_factory=list, repr=False)
    reading: str = field(default="", repr=False)
    eta_odds: Floats | None = field(default=None, repr=False)
    weights: Floats | None = field(default=None, repr=False)
    layers: Records = field(default_factory=Records, repr=False)
    attributes: Records = field(default_factory=Records, repr=False)
    timeline: Timeline | None = field(default=None, repr=False)
    """Of a log. The model's table then has a row for each node in each slice."""

    def layer(self, name: Any) -> "Model":
        """One layer as an ordinary sparse model, on all the nodes."""
        return replace(_core.layer_model(self, str(name)), labels=self.labels)

    def node_etas(self) -> Floats:
        """Each node's eta, in the order of `labels`."""
        return _core.node_etas(self)

    @property
    def sparse(self) -> bool:
        return hasattr(self.out_membership, "tocsr")

    def to_dense(self) -> "Model":
        return replace(_core.to_dense(self), labels=self.labels)

    def to_sparse(self) -> "Model":
        return replace(_core.to_sparse(self), labels=self.labels)

    def memberships(self) -> "Memberships":
        """A row for each membership, and a node's largest first."""
        node, *others = _core.list_memberships(self)
        return Memberships(self.labels[node], *others)

    @property
    def log_likelihood(self) -> float:
        return self.log_pseudo_likelihood

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def communities(self) -> int:
        return int(np.shape(self.affinity)[0])

    @property
    def distinct_communities(self) -> int:
        return self.communities // self.averaged

    def to_sets(self, min_share: float | None = None) -> list[set[Any]]:
        """The communities as NetworkX has them.

        By default they are a partition: empty ones are left out, and each node without a community
        is a set of its own, at the end. With `min_share` there is a set for each community, of the
        nodes with at least that share in it as senders or as receivers.
        """
        if min_share is not None:
            sent, received = (_core.sparse_shares(self, out) for out in (True, False))
            shares = sent.maximum(received).tocsc()
            return [
                set(self.labels[shares.indices[a:b][shares.data[a:b] >= min_share]].tolist())
                for a, b in pairwise(shares.indptr)
            ]
        hard = _core.hard_communities(self)
        order = np.argsort(hard, kind="stable")
        order = order[hard[order] >= 0]
        members = np.split(order, np.flatnonzero(np.diff(hard[order])) + 1)
        sets = [set(self.labels[some].tolist()) for some in members if len(some)]
        return sets + [{label} for label in self.labels[hard < 0].tolist()]

    def annotate(self, network: Any, name: str = "community") -> Any:
        """Sets that attribute of each node in a graph of NetworkX or igraph, and returns the graph.

        It is the node's main community, or -1 if it has none or the model lacks it.
        """
        if not hasattr(network, "is_directed"):
            raise _core.InputError(
                f"a {type(network).__name__} has no attributes; give a graph of NetworkX or igraph"
            )
        nodes = nodes_in_order(network)
        places = places_of(self.labels, nodes)
        if np.all(places < 0):
            raise _core.InputError(
                "the model has none of this graph's nodes; give the graph that it was made of"
            )
        values = np.append(_core.hard_communities(self), -1)[places].tolist()
        if hasattr(network, "vcount"):
            network.vs[name] = values
        else:
            for node, value in zip(nodes, values, strict=True):
                network.nodes[node][name] = value
        return network

    def _columns(self) -> dict[str, Any]:
        if self.timeline is not None:
            return self.timeline.memberships(self.labels)
        columns = self.memberships()._columns() if self.sparse else self._wide_columns()
        if self.names:
            columns["name"] = np.array([*self.names, ""], object)[columns["community"]]
        return columns

    def _wide_columns(self) -> dict[str, Any]:
        columns = {"node": self.labels, "community": _core.hard_communities(self)}
        for side in ("out", "in"):
            shares = _core.membership_shares(self, side == "out")
            columns |= {f"{side}_{k}": column for k, column in enumerate(shares.T)}
        return columns

    def _caption(self) -> str:
        error = f" ± {self.eta_error:.2g}" if np.isfinite(self.eta_error) else ""
        return f"{self.nodes:,} nodes, K = {self.distinct_communities}, eta = {self.eta:.3f}{error}"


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

    def __post_init__(self) -> None:
        # Callers make tables from `vars`, which must then hold only whole columns.
        if len(self.layer) == 0:
            del self.layer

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
