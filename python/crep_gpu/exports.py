"""Graph files for other programs."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from . import _core
from .calls import as_model
from .graphs import Path, as_graph
from .labels import texts_of


def _attribute(name: Any, values: list[Any]) -> tuple[str, int, list[str]]:
    """With the number of its type, as `NodeAttribute::Type` has them."""
    missing = [x is None or (isinstance(x, float) and x != x) for x in values]
    present = [x for x, gap in zip(values, missing, strict=True) if not gap]
    if all(isinstance(x, bool | np.bool_) for x in present):
        kind = 3
    elif all(isinstance(x, Real) and not isinstance(x, bool) for x in present):
        whole = all(isinstance(x, Integral) for x in present)
        # The formats' integers have 32 bits, and a longer one is an id, which a double may round.
        kind = 2 if not whole else 1 if all(abs(x) < 2**31 for x in present) else 0
    else:
        kind = 0
    texts = [str(x).lower() if kind == 3 else str(x) for x in values]
    return str(name), kind, ["" if gap else x for x, gap in zip(texts, missing, strict=True)]


def write_graph(graph: Any, path: Path, *, format: str = "auto", memberships: Any = None) -> None:
    """Writes an edge list, Matrix Market, GraphML or GEXF.

    The last two carry the `memberships` of a model or a result, and the attributes that the nodes
    have in NetworkX or igraph.
    """
    given = as_graph(graph)
    known = getattr(given, "_attributes", {})
    rows = [known.get(text, {}) for text in texts_of(given.labels.tolist())] if known else []
    names = dict.fromkeys(name for row in rows for name in row)
    attributes = [_attribute(name, [row.get(name) for row in rows]) for name in names]
    model = None if memberships is None else as_model(memberships)
    _core.write_graph(given, path, format, model, attributes)
