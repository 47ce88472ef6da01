"""Scores of pairs. Nodes are given and returned by label. Options: device, threads."""

from collections.abc import Iterable
from typing import Any

from . import _core
from .graphs import Direction, as_graph, is_out
from .progress import Show, showing
from .types import Evaluation, Model, PairScores


def _ends(pairs: Iterable[Any]) -> list[str]:
    return [str(end) for source, target in pairs for end in (source, target)]


def predict(model: Model, graph: Any, pairs: Iterable[Any], **options: Any) -> PairScores:
    """Scores each (source, target)."""
    return _core.predict(model, as_graph(graph), _ends(pairs), options)


def top_new_edges(
    model: Model,
    graph: Any,
    sources: Iterable[Any] | None = None,
    count: int = _core.default_top,
    *,
    direction: Direction = "out",
    overall: bool = False,
    progress: Show | bool | None = None,
    **options: Any,
) -> PairScores:
    """The likeliest edges that each of the nodes `sources` lacks, best first; by default, of all.

    "in" lists their likeliest in-edges. `overall` lists the `count` best of them all together.
    """
    chosen = [sources] if isinstance(sources, str) else sources
    names = None if chosen is None else [str(node) for node in chosen]
    with showing(progress) as show:
        return _core.top_new_edges(
            model, as_graph(graph), names, count, is_out(direction), overall, options, show
        )


def evaluate(
    model: Model, graph: Any, edges: Iterable[Any], non_edges: Iterable[Any] = (), **options: Any
) -> Evaluation:
    """Ranks edges that were held out of `graph` among `non_edges`, or among every other pair.

    More options: hits, exact_nodes, non_edge_samples, seed.
    """
    return _core.evaluate(model, as_graph(graph), _ends(edges), _ends(non_edges), options)


def explain(model: Model, graph: Any, node: Any = None, **options: Any) -> PairScores:
    """Scores every edge, or those that leave or reach `node`."""
    return _core.explain(model, as_graph(graph), [] if node is None else [str(node)], options)
