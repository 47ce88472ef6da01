"""Scores of pairs. Nodes are given and returned by label. Options: device, threads."""

from collections.abc import Iterable
from typing import Any

from . import _core
from .graphs import as_graph
from .types import Model, PairScores


def predict(model: Model, graph: Any, pairs: Iterable[Any], **options: Any) -> PairScores:
    """Scores each (source, target)."""
    ends = [str(end) for source, target in pairs for end in (source, target)]
    return _core.predict(model, as_graph(graph), ends, options)


def top_new_edges(
    model: Model,
    graph: Any,
    sources: Iterable[Any] | None = None,
    count: int = _core.default_top,
    **options: Any,
) -> PairScores:
    """The likeliest edges that each source lacks, best first. By default, of every node."""
    chosen = model.labels if sources is None else [sources] if isinstance(sources, str) else sources
    return _core.top_new_edges(model, as_graph(graph), [str(s) for s in chosen], count, options)


def explain(model: Model, graph: Any, node: Any = None, **options: Any) -> PairScores:
    """Scores every edge, or those that leave or reach `node`."""
    return _core.explain(model, as_graph(graph), [] if node is None else [str(node)], options)
