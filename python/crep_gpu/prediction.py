"""Scores of pairs. Nodes are given and returned by label. Options: device, threads."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from . import _core
from .graphs import Direction, Path, as_graph, is_out
from .progress import Show, showing
from .types import Evaluation, Labels, Model, PairScores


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


def read_pairs(path: Path, labels: Any, **options: Any) -> Labels:
    """An edge list's rows in their order, as pairs of the labels of a model, a graph or an array.

    It takes the options of `read_graph`.
    """
    known = getattr(labels, "labels", labels)
    names = known if isinstance(known, np.ndarray) else np.array(list(known), dtype=object)
    pairs: Labels = names[_core.read_pairs(path, names, options)]
    return pairs.reshape(-1, 2)


def write_scores(
    scores: PairScores,
    path: Path,
    table: Literal["prediction", "explanation", "links"] | None = None,
) -> None:
    """Writes the table of `crep predict`, or with "explanation" that of `crep explain`."""
    tables = ["prediction", "explanation", "links"]
    chosen = table or ("links" if np.isfinite(scores.score).any() else "prediction")
    if chosen not in tables:
        raise _core.OptionError(f"table is {table!r}; use one of {tables}")
    labels, ends = np.unique(np.c_[scores.source, scores.target].ravel(), return_inverse=True)
    _core.write_scores(scores, labels, ends.astype(np.uint32), tables.index(chosen), path)
