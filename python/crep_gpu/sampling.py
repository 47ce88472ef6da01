"""Drawing networks, and setting a model beside its data or a truth."""

from typing import Any

from . import _core
from ._core import Graph
from .calls import as_model, with_callers_nodes
from .groups import node_values
from .types import CheckResult, Comparison, PlantedNetwork


@with_callers_nodes
def sample(model: Any, **options: Any) -> Graph:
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


def generate_dcsbm(**options: Any) -> PlantedNetwork:
    """A degree-corrected block model with replies, whose degrees and groups are heavy-tailed.

    Options: nodes, communities, degree, mixing, eta, exponent, seed, device, threads.
    """
    return _core.generate("dcsbm", options)


def generate_hl(**options: Any) -> PlantedNetwork:
    """The Holland-Leinhardt model. Options: nodes, probability, alpha, seed, threads."""
    return _core.generate("hl", options)


@with_callers_nodes
def expected_weight(model: Any) -> float:
    return _core.expected_weight(model)


@with_callers_nodes
def expected_weighted_reciprocity(model: Any) -> float:
    return _core.expected_weighted_reciprocity(model)


@with_callers_nodes
def check(model: Any, graph: Any, **options: Any) -> CheckResult:
    """The graph's statistics beside samples'. Options: samples, seed, binary, device, threads."""
    return _core.check(model, graph, options)


def compare(model: Any, truth: Any) -> Comparison:
    """A model's, or a result's, agreement with another, or with known groups.

    Those are a file, a dict or a Series from node to group, or a list of sets of nodes. A node may
    have a list of groups, and one whose group is missing is left out. `ami` is the score to quote.
    """
    is_model = not hasattr(truth, "items") and any(
        hasattr(truth, name) for name in ("out_membership", "model", "truth", "model_", "refit")
    )
    return _core.compare(as_model(model), as_model(truth) if is_model else node_values(truth))
