"""A model and its parts. The native module fills them in by name."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from .labels import nodes_in_order, places_of
from .timeline import Timeline
from .views import Records, Tabular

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
    row_per_node: bool = field(default=False, repr=False)
    """If it is sparse, its table has a row for each node, and not for each membership."""
    unfinished: bool = field(default=False, repr=False)
    """It is what an interrupted run had so far."""
    levels: Records = field(default_factory=Records, repr=False)
    """Those of its result, if there were several. An update carries them over."""

    @property
    def sides(self) -> NDArray[Any] | None:
        """Each node's, "source" or "target", if the network is two-mode."""
        is_target = getattr(self.labels, "is_target", None)
        return None if is_target is None else np.where(is_target, "target", "source").astype(object)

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
        if self.sides is not None:
            # The same table of the nodes' positions says whose each row is.
            columns = replace(self, labels=np.arange(len(self.labels)))._columns()
            nodes = np.asarray(columns["node"])
            return columns | {"node": np.asarray(self.labels)[nodes], "side": self.sides[nodes]}
        if self.timeline is not None:
            return self.timeline.memberships(self.labels)
        columns = self._sparse_columns() if self.sparse else self._wide_columns()
        if self.names:
            columns["name"] = np.array([*self.names, ""], object)[columns["community"]]
        return columns

    def _sparse_columns(self) -> dict[str, Any]:
        node, community, *others = _core.list_memberships(self)
        columns = Memberships(self.labels[node], community, *others)._columns()
        if not self.row_per_node:
            return columns
        is_main = np.r_[True, node[1:] != node[:-1]]
        further = np.full(self.nodes, "", object)
        for i, k in zip(node[~is_main].tolist(), community[~is_main].tolist(), strict=True):
            further[i] += f" {k}" if further[i] else str(k)
        return {name: cells[is_main] for name, cells in columns.items()} | {
            "other_communities": further
        }

    def _wide_columns(self) -> dict[str, Any]:
        columns = {"node": self.labels, "community": _core.hard_communities(self)}
        for side in ("out", "in"):
            shares = _core.membership_shares(self, side == "out")
            columns |= {f"{side}_{k}": column for k, column in enumerate(shares.T)}
        return columns

    def _caption(self) -> str:
        error = f" ± {self.eta_error:.2g}" if np.isfinite(self.eta_error) else ""
        # Only an undirected graph gives an eta of 1, which says nothing then.
        eta = "" if self.eta == 1 else f", eta = {self.eta:.3f}{error}"
        mark = ", unfinished" if self.unfinished else ""
        return f"{self.nodes:,} nodes, K = {self.distinct_communities}{eta}{mark}"
