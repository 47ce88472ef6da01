"""Drawing networks, and setting a model beside its data or a truth."""

from typing import Any

from . import _core
from ._core import Graph
from .graphs import Path, as_graph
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


def compare(model: Model, truth: Model | Path) -> Comparison:
    """F1 and cosine similarity against a model, or a file of nodes and their groups."""
    return _core.compare(model, truth)
