"""What is known about the nodes, in the forms that callers have it."""

import os
from collections.abc import Iterable
from typing import Any

from ._core import Graph, InputError, OptionError
from .groups import cell_text
from .labels import texts_among

Column = tuple[str, list[str]]


def _columns_of(nodes: Any, graph: Graph) -> list[Column]:
    """The first has the nodes, unless a table has them in another."""
    if hasattr(nodes, "to_frame"):
        nodes = nodes.to_frame()
    if hasattr(nodes, "to_pandas"):
        nodes = nodes.to_pandas()
    if hasattr(nodes, "columns"):
        name = nodes.index.name or ("" if type(nodes.index).__name__ == "RangeIndex" else "node")
        index = (str(name), texts_among(graph.labels, nodes.index))
        return [index, *((str(c), list(map(cell_text, x))) for c, x in nodes.items())]
    if not hasattr(nodes, "items") or not all(hasattr(x, "items") for _, x in nodes.items()):
        raise InputError(
            f"a {type(nodes).__name__} is no table of nodes; give a file, a data frame, or a dict "
            "from each node to a dict of its attributes"
        )
    rows = dict(nodes.items())
    names = dict.fromkeys(name for row in rows.values() for name in row)
    return [
        ("node", texts_among(graph.labels, rows)),
        *((str(name), [cell_text(row.get(name)) for row in rows.values()]) for name in names),
    ]


def take_nodes(options: dict[str, Any], graph: Graph) -> None:
    """Turns `nodes`, `node_id`, `encoding` and `attributes` into what the library takes.

    `attributes` alone names those that the nodes have in NetworkX or igraph.
    """
    nodes, wanted = options.pop("nodes", None), options.pop("attributes", None)
    key, encoding = options.pop("node_id", ""), options.pop("encoding", "")
    if nodes is None and wanted is None:
        return
    if nodes is None and not (nodes := getattr(graph, "_attributes", None)):
        raise OptionError("the graph's nodes have no attributes; give a table of them as nodes")
    names: Iterable[Any] = [wanted] if isinstance(wanted, str) else wanted or []
    table = nodes if isinstance(nodes, str | os.PathLike) else _columns_of(nodes, graph)
    options["nodes"] = (table, [str(name) for name in names], str(key), encoding)
