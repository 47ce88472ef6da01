"""Graphs from files and from other libraries' objects, and their statistics."""

import logging
import os
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, cuda, tables
from ._core import Graph, InputError
from .types import Floats, GraphStatistics, Model

Path = str | os.PathLike[str]
Direction = Literal["out", "in"]

_log = logging.getLogger("crep_gpu")


def is_out(direction: Direction) -> bool:
    if direction not in ("out", "in"):
        raise _core.OptionError(f'direction is {direction!r}; use "out" or "in"')
    return direction == "out"


def read_graph(path: Path, **options: Any) -> Graph:
    """Reads a network file. How it was understood is logged at INFO, under "crep_gpu".

    Options: format, source, target, weight, binary, undirected, header, comments, delimiter,
    decimal, split, relation, sheet, member, paper_filter, core, giant, transform, threads.
    Parquet and Feather files need pyarrow or polars.
    """
    if (table := tables.read_columnar(path)) is not None:
        return _from_columnar(table, options)
    graph, notes = _core.read_graph(path, options)
    for note in notes:
        _log.info("%s: %s", path, note)
    return graph


def write_graph(
    graph: Any, path: Path, *, format: str = "auto", memberships: Model | None = None
) -> None:
    """Writes an edge list, Matrix Market, GraphML or GEXF; the last two can carry memberships."""
    _core.write_graph(as_graph(graph), path, format, memberships)


def _as_labels(values: Any) -> NDArray[Any]:
    """int64 if the values are whole numbers, and otherwise their text."""
    array = np.asarray(values) if hasattr(values, "dtype") else np.fromiter(values, dtype=object)
    if array.ndim != 1:
        raise InputError(f"labels have the shape {array.shape}; give one for each edge or node")
    if array.dtype.kind == "i":
        return np.ascontiguousarray(array, dtype=np.int64)
    if array.dtype.kind == "f" and np.all((np.abs(array) < 2**53) & (array == np.floor(array))):
        return array.astype(np.int64)
    items = array.tolist()
    if any(
        item is None or (item != item) is not False
        for item in items
        if not isinstance(item, np.integer | str)
    ):
        raise InputError("a source or a target is missing; drop those rows")
    return np.array([str(item) for item in items], dtype=object)


def from_edges(
    sources: ArrayLike,
    targets: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    nodes: Sequence[Any] = (),
) -> Graph:
    """A graph from the labels of each edge's ends. `nodes` may add isolated ones.

    Arrays on a GPU go to `cuda.from_edges`, and stay there.
    """
    if cuda.is_on_device(sources):
        if len(nodes) > 0:
            raise InputError("on a GPU, nodes are numbered; give cuda.from_edges their count")
        return cuda.from_edges(sources, targets, weights)
    values = np.ascontiguousarray([] if weights is None else weights, dtype=np.float64)
    columns = [_as_labels(column) for column in (sources, targets, nodes)]
    if len(nodes) == 0 and columns[0].dtype == columns[1].dtype == np.int64:
        return _core.from_ids(columns[0], columns[1], values)
    texts = [[str(label) for label in column.tolist()] for column in columns]
    labels = [str(label) for label in _core.sorted_labels(list(set().union(*texts))).tolist()]
    position = {label: place for place, label in enumerate(labels)}
    ends = [np.array([position[label] for label in text], dtype=np.uint32) for text in texts[:2]]
    return _core.from_edges(labels, ends[0], ends[1], values)


def _from_sparse(matrix: Any) -> Graph:
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix has the shape {matrix.shape}; a network needs a square one")
    coo = matrix.tocoo()
    labels = np.arange(matrix.shape[0], dtype=np.int64)
    return _core.from_edges(
        labels, coo.row.astype(np.uint32), coo.col.astype(np.uint32), coo.data.astype(np.float64)
    )


def _check_attribute(weight: str | None, attributes: set[Any]) -> None:
    if weight is None or weight in attributes:
        return
    known = sorted(map(str, attributes))
    if weight != "weight":
        raise InputError(f"no edge has the attribute {weight!r}; use None, or one of {known}")
    if known:
        _log.warning("each edge counts as 1; if one of %s is its weight, say so in as_graph", known)


def _from_network(
    nodes: list[Any],
    edges: list[tuple[Any, Any, dict[Any, Any]]],
    directed: bool,
    weight: str | None,
) -> Graph:
    _check_attribute(weight, {key for _, _, data in edges for key in data})
    rows = [(i, j, 1.0 if data.get(weight) is None else data[weight]) for i, j, data in edges]
    if not directed:
        rows += [(j, i, value) for i, j, value in rows if i != j]
    if len({str(node) for node in nodes}) < len(nodes):
        raise InputError("two nodes have the same text; relabel one of them")
    sources, targets, weights = ([row[column] for row in rows] for column in range(3))
    return from_edges(sources, targets, weights, nodes=nodes)


def _from_igraph(network: Any, weight: str | None) -> Graph:
    named = "name" in network.vs.attributes()
    nodes = network.vs["name"] if named else list(range(network.vcount()))
    edges = [(nodes[edge.source], nodes[edge.target], edge.attributes()) for edge in network.es]
    return _from_network(nodes, edges, network.is_directed(), weight)


def _from_csv(text: bytes, options: dict[str, Any]) -> Graph:
    graph, notes, _ = _core.parse_graph(text, options)
    for note in notes:
        _log.info("the table: %s", note)
    return graph


def _from_columnar(table: Any, options: dict[str, Any]) -> Graph:
    return _from_csv(tables.columnar_csv(table), tables.CSV_OPTIONS | options)


def _from_frame(frame: Any, options: dict[str, Any]) -> Graph:
    """The frame is read as its CSV would be. A long one of plain numbers skips the text."""
    options = tables.reading_options(frame, options)
    plain = tables.is_long_and_numeric(frame) and set(options) <= tables.PLAIN_OPTIONS
    if plain:
        ends, weight = tables.plain_columns(frame, options)
        if ends is not None:
            return from_edges(ends[0], ends[1], weight)
    return _from_csv(tables.as_csv(frame), options)


def _from_array(data: Any, weighted: bool) -> Graph:
    edges = np.asarray(data)
    if edges.ndim != 2 or edges.shape[1] not in (2, 3):
        raise InputError(
            f"the array has the shape {edges.shape}; give 2 or 3 columns, or a SciPy sparse matrix"
        )
    weights = edges[:, 2] if weighted and edges.shape[1] == 3 else None
    return from_edges(edges[:, 0], edges[:, 1], weights)


def as_graph(
    data: Any,
    *,
    source: str | None = None,
    target: str | None = None,
    weight: str | None = "weight",
    **options: Any,
) -> Graph:
    """A Graph from a path, an edge array, a SciPy sparse matrix, a table, NetworkX or igraph.

    A table is pandas', Arrow's or Polars'.
    An array has a row for each edge: source, target and perhaps weight. `source` and `target` name
    the columns of a file or a frame, which also take the other options of `read_graph`.
    `weight` names its column or the edges' attribute, and None counts each edge as 1.
    Every function that takes a graph calls this.
    """
    named = {"source": source, "target": target, "weight": None if weight == "weight" else weight}
    options |= {role: name for role, name in named.items() if name is not None}
    unweighted = {"weight": "none"} if weight is None else {}
    if isinstance(data, str | os.PathLike):
        return read_graph(data, **(options | unweighted))
    if tables.is_columnar(data):
        return _from_columnar(data, options | unweighted)
    if hasattr(data, "columns"):
        return _from_frame(data, options | ({"weight": None} if weight is None else {}))
    has_attributes = hasattr(data, "is_directed")
    if unused := sorted(set(options) - ({"weight"} if has_attributes else set())):
        raise _core.OptionError(f"a {type(data).__name__} has no use for {unused[0]}; leave it out")
    if hasattr(data, "vcount"):
        return _from_igraph(data, weight)
    if has_attributes:
        return _from_network(list(data), list(data.edges(data=True)), data.is_directed(), weight)
    if isinstance(data, Graph):
        return data.binary() if weight is None else data
    if hasattr(data, "tocoo"):
        return _from_sparse(data != 0 if weight is None else data)
    return _from_array(data, weight is not None)


def transform_weights(graph: Any, transform: Literal["unit", "sqrt", "log"]) -> Graph:
    """Each weight x, against their median m: x / m, its root, or log2(1 + x / m)."""
    return _core.transform_weights(as_graph(graph), transform)


def filter(graph: Any, *, paper: bool = False, core: bool = False, giant: bool = False) -> Graph:
    """The paper's filter, the core of nodes that send and receive, or the largest component."""
    return _core.filter(as_graph(graph), paper, core, giant)


def statistics(graph: Any) -> GraphStatistics:
    return _core.statistics(as_graph(graph))


def degree_distribution(graph: Any, direction: Direction) -> NDArray[np.uint64]:
    """Entry d is the number of nodes of degree d."""
    return _core.degree_distribution(as_graph(graph), is_out(direction))


def clustering_coefficient(graph: Any) -> float:
    return _core.clustering_coefficient(as_graph(graph))


def spring_rank(graph: Any) -> Floats:
    return _core.spring_rank(as_graph(graph))


def gini_index(scores: ArrayLike) -> float:
    return _core.gini_index(np.ascontiguousarray(scores, dtype=np.float64))
