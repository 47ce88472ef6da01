"""Drawing networks, and setting a model beside its data or a truth."""

from typing import Any

from . import _core
from ._core import Graph
from .graphs import as_graph
from .groups import node_values
from .types import CheckResult, Comparison, Model, PlantedNetwork


def sample(model: Model, **options: Any) -> Graph:
    """Draws a network. Options: seed, expected_weight, binary, device, threads."""
    return _core.sample(model, options)


def generate_benchmark(**options: Any) -> PlantedNetwork:
    """The paper's benchmark.

    Options: nodes, communities, degree, expected_weight, eta, overlap, memberships, alpha,
    correlation, mixing, disassortative, binary, seed, device, threads, likelihood.
    """
    return _core.generate("benchmark", options)


def generate_sbm(**options: Any) -> PlantedNetwork:
    """Options: nodes, communities, degree, mixing, disassortative, seed, device, threads."""
    return _core.generate("sbm", options)


def generate_hl(**options: Any) -> PlantedNetwork:
    """The Holland-Leinhardt model. Options: nodes, probability, alpha, seed, threads."""
    return _core.generate("hl", options)


def expected_weight(model: Model) -> float:
    return _core.expected_weight(model)


def expected_weighted_reciprocity(model: Model) -> float:
    return _core.expected_weighted_reciprocity(model)


def check(model: Model, graph: Any, **options: Any) -> CheckResult:
    """The graph's statistics beside samples'. Options: samples, seed, binary, device, threads."""
    return _core.check(model, as_graph(graph), options)


def compare(model: Any, truth: Any) -> Comparison:
    """A model's, or a result's, agreement with another, or with known groups.

    Those are a file, a dict or a Series from node to group, or a list of sets of nodes. A node may
    have a list of groups, and one whose group is missing is left out. `ami` is the score to quote.
    """
    truth = getattr(truth, "model", truth) if not hasattr(truth, "items") else truth
    known = truth if isinstance(truth, Model) else node_values(truth)
    return _core.compare(getattr(model, "model", model), known)
