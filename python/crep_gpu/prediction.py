"""Scores of pairs. Nodes are given and returned by label. Options: device, threads.

If the model and the graph have layers, each is scored in turn, or only the one named `in_layer`.
With a model of a log, predictions are of the slice after the graph's last.
"""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from . import _core
from .calls import with_callers_nodes
from .graphs import Direction, Path, is_out
from .labels import as_objects, objects_of, texts_among
from .model import Labels, Model
from .progress import Show, showing
from .types import Evaluation, PairScores


def _ends(model: Model, pairs: Any) -> list[str]:
    rows = pairs.itertuples(index=False) if hasattr(pairs, "itertuples") else pairs
    try:
        ends = [end for source, target in rows for end in (source, target)]
    except (TypeError, ValueError):
        raise _core.InputError("the pairs are not a list of (source, target); give one") from None
    return texts_among(model.labels, ends)


@with_callers_nodes
def predict(model: Any, graph: Any, pairs: Iterable[Any], **options: Any) -> PairScores:
    """Scores each (source, target)."""
    return _core.predict(model, graph, _ends(model, pairs), options)


@with_callers_nodes
def top_new_edges(
    model: Any,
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
    names = None
    if sources is not None:
        is_one = (
            isinstance(sources, str)
            or not isinstance(sources, Iterable)
            or (isinstance(sources, tuple | frozenset) and str(sources) in objects_of(model.labels))
        )
        names = texts_among(model.labels, [sources] if is_one else sources)
    with showing(progress) as show:
        return _core.top_new_edges(
            model, graph, names, count, is_out(direction), overall, options, show
        )


@with_callers_nodes
def evaluate(
    model: Any, graph: Any, edges: Iterable[Any], non_edges: Iterable[Any] = (), **options: Any
) -> Evaluation:
    """Ranks edges that were held out of `graph` among `non_edges`, or among every other pair.

    More options: hits, exact_nodes, non_edge_samples, seed.
    """
    return _core.evaluate(model, graph, _ends(model, edges), _ends(model, non_edges), options)


@with_callers_nodes
def explain(
    model: Any, graph: Any, node: Any = None, *, top: int | None = None, **options: Any
) -> PairScores:
    """Scores every edge, or those that leave or reach `node`; with `top`, the most surprising."""
    if top is not None and top < 1:
        raise _core.OptionError(f"top is {top}; use 1 or more")
    only = texts_among(model.labels, [] if node is None else [node])
    return _core.explain(model, graph, only, top or 0, options)


def read_pairs(path: Path, labels: Any, **options: Any) -> Labels:
    """An edge list's rows in their order, as pairs of the labels of a model, a graph or an array.

    It takes the options of `read_graph`.
    """
    known = getattr(getattr(labels, "model", labels), "labels", labels)
    names = known if isinstance(known, np.ndarray) else as_objects(known)
    pairs: Labels = names[_core.read_pairs(path, names, options)]
    return pairs.reshape(-1, 2)


def write_scores(
    scores: PairScores,
    path: Path,
    table: Literal["prediction", "explanation", "links"] | None = None,
) -> None:
    """Writes the table of `crep predict`, or with "explanation" that of `crep explain`."""
    if not isinstance(scores, PairScores):
        raise _core.InputError(
            f"a {type(scores).__name__} holds no scores; give what predict returned"
        )
    tables = ["prediction", "explanation", "links"]
    chosen = table or ("links" if np.isfinite(scores.score).any() else "prediction")
    if chosen not in tables:
        raise _core.OptionError(f"table is {table!r}; use one of {tables}")
    named = np.c_[scores.source, scores.target].ravel()
    labels, ends = np.unique(
        named if named.dtype.kind == "i" else [str(x) for x in named], return_inverse=True
    )
    _core.write_scores(scores, labels, ends.astype(np.uint32), tables.index(chosen), path)
