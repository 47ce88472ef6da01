"""What the functions return. The C++ headers document each field of the same name.

The native module fills these in by position, so a new field goes last.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._core import Graph

Floats = NDArray[np.float64]
Labels = NDArray[Any]
"""int64 if every label is a plain integer, and otherwise strings."""


@dataclass(frozen=True)
class LinkWeights:
    smoothing: float = 0.0
    rate: float = 1.0
    reverse: float = 0.0
    two_steps: float = 0.0
    three_steps: float = 0.0


@dataclass(eq=False)
class Model:
    """CRep's parameters: u and v (nodes x K, in the order of `labels`), w (K x K) and eta."""

    labels: Labels = field(repr=False)
    out_membership: Floats = field(repr=False)
    in_membership: Floats = field(repr=False)
    affinity: Floats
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

    @property
    def log_likelihood(self) -> float:
        return self.log_pseudo_likelihood

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def communities(self) -> int:
        return len(self.affinity)

    @property
    def distinct_communities(self) -> int:
        return self.communities // self.averaged


@dataclass
class GraphStatistics:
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
class FitResult:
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
class Community:
    size: int
    internal_share: float
    reciprocity: float
    overlap: float
    leaders: list[Any]
    """By label."""


@dataclass(eq=False)
class CommunityResult:
    model: Model = field(repr=False)
    communities: list[Community]
    flows: bool
    mixed: bool
    savings: float
    flags: str
    device: str
    search_seconds: float
    fit_seconds: float
    notes: list[str]


@dataclass(eq=False)
class ExtendResult:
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
class Evaluation:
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
class CrossValidationResult:
    results: list[CrossValidationScore]
    best: CrossValidationScore
    exact: bool
    refit: FitResult | None
    device: str


@dataclass(eq=False)
class CheckedStatistic:
    observed: float
    mean: float
    standard_deviation: float
    samples: Floats = field(repr=False)


@dataclass(eq=False)
class CheckResult:
    statistics: dict[str, CheckedStatistic]
    expected_weighted_reciprocity: float
    cr_ratio: float


@dataclass
class Comparison:
    f1: float
    cosine: float
    nodes: int


@dataclass(eq=False)
class PairScores:
    """A column for each score. `pandas.DataFrame(vars(scores))` makes a table of them."""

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
