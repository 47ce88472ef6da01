"""Graphs from files and from other libraries' objects, and their statistics."""

import copyreg
import logging
import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, cuda, tables
from ._core import Graph, InputError
from .labels import (
    as_objects,
    nodes_in_order,
    objects_of,
    refuse_rounded,
    restored,
    sided,
    sides_of,
    texts_of,
)
from .model import Floats
from .types import GraphStatistics

Path = str | os.PathLike[str]
Direction = Literal["out", "in"]

_KINDS = {"bipartite", "signed"}
_OF_NETWORKS = {"weight", "layer", "time", "slices", "dates", "time_format", "timezone", *_KINDS}
_log = logging.getLogger("crep_gpu")


def is_out(direction: Direction) -> bool:
    if direction not in ("out", "in"):
        raise _core.OptionError(f'direction is {direction!r}; use "out" or "in"')
    return direction == "out"


def read_graph(path: Path, **options: Any) -> Graph:
    """Reads a network file. How it was understood is logged at INFO, under "crep_gpu", and an
    edge list's layout is the graph's `table`.

    Options: format, source, target, weight, binary, undirected, transpose, header, comments,
    delimiter, decimal, split, layer, relation, time, slices, dates, sheet, member, paper_filter,
    core, giant, transform, like, threads, time_format, timezone, encoding, bipartite, signed.
    Parquet and Feather files need pyarrow or polars.
    """
    if (table := tables.read_columnar(path)) is not None:
        return _logged(path, *_read_columns(tables.columnar_columns(table), options))
    return _logged(path, *_core.read_graph(path, options))


def _logged(name: Path, graph: Graph, notes: list[str]) -> Graph:
    for note in notes:
        _log.info("%s: %s", name, note)
    return graph


def _read_columns(columns: list[tables.Column], options: dict[str, Any]) -> tuple[Graph, list[str]]:
    return _core.read_columns([column.for_core() for column in columns], options)


def _with_nodes(graph: Graph, nodes: Iterable[Any]) -> Graph:
    """The graph, knowing which of the caller's objects each label stands for."""
    objects = {str(node): node for node in nodes}
    labels = graph.labels.tolist()
    if objects and objects_of(own := as_objects(objects.get(str(x), x) for x in labels)):
        vars(graph)["_labels"] = sided(own, sides_of(graph.labels))
    return graph


def _like(graph: Graph, original: Graph) -> Graph:
    """A graph that was made from another keeps its nodes, and their attributes."""
    vars(graph).update({name: x for name, x in vars(original).items() if name == "_attributes"})
    if hasattr(original, "_labels"):
        restored(graph, objects_of(original._labels))
    return graph


def _unpickled(
    state: Any, extras: dict[str, Any], parts: Sequence[str] = (), events: Any = None
) -> Graph:
    if parts:
        stack = list(parts), [_unpickled(own, {}) for own in state]
        graph = _core.from_layers(*stack) if events is None else _core.from_slices(*stack, events)
    else:
        graph = Graph.__new__(Graph)
        graph.__setstate__(state)
    vars(graph).update(extras)
    return graph


def _pickled(graph: Graph) -> tuple[Any, tuple[Any, ...]]:
    parts = graph.layers or graph.slices
    states = [graph.layer(name).__getstate__() for name in parts]
    events = _core.events_of(graph) if graph.slices else None
    return _unpickled, (states or graph.__getstate__(), vars(graph), parts, events)


copyreg.pickle(Graph, _pickled)


def edge_table(graph: Graph) -> Any:
    """`Graph.to_pandas`."""
    import pandas

    if names := graph.layers or graph.slices:
        column = "layer" if graph.layers else "time"
        parts = [edge_table(graph.layer(name)).assign(**{column: name}) for name in names]
        return pandas.concat(parts, ignore_index=True)
    sources = graph.labels.repeat(np.diff(graph.offsets).astype(np.int64))
    columns = {"source": sources, "target": graph.labels[graph.targets], "weight": graph.weights}
    return pandas.DataFrame(columns)


def _as_nodes(values: Any) -> NDArray[Any]:
    """int64 if the values are whole numbers in an array, and otherwise the objects."""
    try:
        array = np.asarray(values) if hasattr(values, "dtype") else as_objects(values)
    except TypeError:
        raise InputError(f"a {type(values).__name__} is no list of nodes; give one") from None
    if array.ndim != 1:
        raise InputError(f"labels have the shape {array.shape}; give one for each edge or node")
    if array.dtype.kind == "i":
        return np.ascontiguousarray(array, dtype=np.int64)
    if array.dtype.kind == "f" and np.all(np.isfinite(array) & (array == np.floor(array))):
        refuse_rounded(array)
        return array.astype(np.int64)
    items = array.tolist()
    if any(
        item is None
        or (isinstance(item, float | np.floating) and item != item)
        or str(item) in ("<NA>", "NaT")
        for item in items
        if not isinstance(item, np.integer | str)
    ):
        raise InputError("a source or a target is missing; drop those rows")
    return as_objects(items)


def _from_texts(
    sources: list[str], targets: list[str], weights: Any, nodes: Iterable[str]
) -> Graph:
    labels = [
        str(label) for label in _core.sorted_labels(list({*sources, *targets, *nodes})).tolist()
    ]
    position = {label: place for place, label in enumerate(labels)}
    ends = [np.array([position[text] for text in end], np.uint32) for end in (sources, targets)]
    return _core.from_edges(labels, ends[0], ends[1], _as_weights(weights))


def _as_weights(weights: Any) -> Floats:
    try:
        return np.ascontiguousarray([] if weights is None else weights, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a weight is not a number ({error}); correct it, or use None") from None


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
    columns = [_as_nodes(column) for column in (sources, targets, nodes)]
    if len(nodes) == 0 and columns[0].dtype == columns[1].dtype == np.int64:
        return _core.from_ids(columns[0], columns[1], _as_weights(weights))
    items = [column.tolist() for column in columns]
    texts = [[str(node) for node in some] for some in items]
    graph = _from_texts(texts[0], texts[1], weights, texts[2])
    return _with_nodes(graph, (node for some in items for node in some))


def _from_sparse(matrix: Any, bipartite: bool | None = None, signed: bool = False) -> Graph:
    """The rows of a matrix that is not square are sources, and its columns are targets."""
    coo, (rows, columns) = matrix.tocoo(), matrix.shape
    if rows != columns and bipartite is False:
        raise InputError(f"the matrix has the shape {matrix.shape}; one mode needs a square one")
    labels, first = np.arange(rows, dtype=np.int64), 0
    if rows != columns or bipartite:
        first = rows
        labels = sided(np.r_[labels, np.arange(columns)], np.arange(rows + columns) >= rows)
    ends = coo.row.astype(np.uint32), (coo.col + first).astype(np.uint32)
    weights = coo.data.astype(np.float64)
    if not (signed and (weights < 0).any()):
        return _core.from_edges(labels, *ends, weights)
    layers = [_core.from_edges(labels, *ends, np.maximum(sign * weights, 0)) for sign in (1, -1)]
    return _core.from_layers(["friendly", "hostile"], layers)


def _check_attribute(weight: str | None, attributes: set[Any]) -> None:
    if weight is None or weight in attributes:
        return
    known = sorted(map(str, attributes))
    if weight != "weight":
        raise InputError(f"no edge has the attribute {weight!r}; use None, or one of {known}")
    if known:
        _log.warning("each edge counts as 1; if one of %s is its weight, say so in as_graph", known)


def _from_layers(layers: dict[Any, Graph]) -> Graph:
    graph = _core.from_layers([str(name) for name in layers], list(layers.values()))
    known = [getattr(own, "_attributes", {}) for own in layers.values()]
    vars(graph)["_attributes"] = {text: data for own in known for text, data in own.items()}
    return _with_nodes(graph, (x for own in layers.values() for x in getattr(own, "_labels", ())))


def _from_events(
    edges: list[tuple[str, str, Any]], nodes: list[str], weight: str | None, options: dict[str, Any]
) -> Graph:
    """`edges` have their attributes. A loop names each of the `nodes`."""
    time = options["time"]
    if any(data.get(time) is None for _, _, data in edges):
        raise InputError(f"some edges lack the attribute {time!r}; give time one that all have")
    layer = options.get("layer")
    parts = [time] if layer is None else [time, layer]
    rows = [(i, j, x.get(weight), *(x.get(part) for part in parts)) for i, j, x in edges]
    rows = [(i, j, 1 if w is None else w, *rest) for i, j, w, *rest in rows]
    rows += [(node, node, 0, *rows[0][3:]) for node in nodes if rows]
    roles = ("source", "target", "weight", "time", "layer")[: 3 + len(parts)]
    columns = [tables.listed(role, [row[c] for row in rows]) for c, role in enumerate(roles)]
    named = {role: role for role in roles} | {"split": "none", "format": "edgelist"}
    return _logged("the graph", *_read_columns(columns, options | named))


def _from_network(network: Any, weight: str | None, options: dict[str, Any]) -> Graph:
    """From NetworkX or igraph."""
    layer = options.get("layer")
    nodes = nodes_in_order(network)
    texts = texts_of(nodes)
    if len(set(texts)) < len(texts):
        raise InputError("two nodes have the same text; relabel one of them")
    if hasattr(network, "vcount"):
        edges = [(texts[e.source], texts[e.target], e.attributes()) for e in network.es]
        known = [vertex.attributes() for vertex in network.vs]
    else:
        text = dict(zip(nodes, texts, strict=True))
        edges = [(text[i], text[j], data) for i, j, data in network.edges(data=True)]
        if layer == "key" and network.is_multigraph():
            keyed = network.edges(keys=True, data=True)
            edges = [(text[i], text[j], {"key": key} | data) for i, j, key, data in keyed]
        known = [dict(data) for _, data in network.nodes(data=True)]
    _check_attribute(weight, {key for _, _, data in edges for key in data} - {*options.values()})
    is_signed = options.get("signed") and any((x.get(weight) or 0) < 0 for _, _, x in edges)
    kinds: dict[str, list[tuple[str, str, Any]]] = {}
    for i, j, data in edges:
        if layer is not None and data.get(layer) is None:
            raise InputError(
                f"the edge from {i} to {j} lacks the attribute {layer!r}; give layer one that "
                'every edge has, or "key" for the keys of a multigraph'
            )
        value = 1.0 if data.get(weight) is None else data[weight]
        kind = "" if layer is None else str(data[layer])
        if is_signed:
            sign = "hostile" if value < 0 else "friendly"
            kind, value = f"{kind} ({sign})" if kind else sign, abs(value)
        rows = kinds.setdefault(kind, [])
        rows += [(i, j, value)] + ([] if network.is_directed() or i == j else [(j, i, value)])

    def graph_of(kind: str) -> Graph:
        rows = kinds.get(kind, [])
        sources, targets = [i for i, _, _ in rows], [j for _, j, _ in rows]
        return _from_texts(sources, targets, [value for _, _, value in rows], texts)

    if "time" in options:
        graph = _from_events(
            edges,
            texts,
            weight,
            options | {"undirected": not network.is_directed(), "bipartite": False},
        )
    elif not (layer is not None or is_signed) or not kinds:
        graph = graph_of("")
    else:
        names = [str(name) for name in _core.sorted_labels(list(kinds)).tolist()]
        graph = _core.from_layers(names, [graph_of(name) for name in names])
    # NetworkX and igraph each have a name for a node's side.
    key = "type" if hasattr(network, "vcount") else "bipartite"
    sides = {text: data.get(key) for text, data in zip(texts, known, strict=True)}
    has_sides = all(side in (0, 1) for side in sides.values()) and len({*sides.values()}) == 2
    if has_sides and options.get("bipartite", all(sides[i] != sides[j] for i, j, _ in edges)):
        graph = _core.with_sides(graph, [sides[str(label)] for label in graph.labels.tolist()])
    elif options.get("bipartite"):
        raise InputError(f"the nodes have no sides; give each the attribute {key!r}, as 0 or 1")
    vars(graph)["_attributes"] = {t: data for t, data in zip(texts, known, strict=True) if data}
    if objects := objects_of(nodes):
        restored(graph, objects)
    return graph


def _from_table(
    columns: list[tables.Column], names: Iterable[Any], options: dict[str, Any]
) -> Graph:
    """The names of a matrix's columns are nodes too."""
    graph = _logged("the table", *_read_columns(columns, options))
    if graph.table is None:
        return _with_nodes(graph, [*names, *(node for c in columns for node in c.values or [])])
    ends = [
        c
        for c, role in zip(columns, graph.table.roles, strict=True)
        if role in ("source", "target")
    ]
    return _with_nodes(graph, (node for column in ends for node in column.nodes()))


def _as_rows(rows: list[Any]) -> NDArray[Any]:
    """Rows of numbers become an array of them, and other rows keep their objects."""
    if not all(
        isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows[0]) for row in rows
    ):
        raise InputError("the edges are not rows of one length; give each a source and a target")
    if all(isinstance(x, int | float | np.number) for row in rows for x in row):
        return np.asarray(rows)
    return as_objects(x for row in rows for x in row).reshape(len(rows), -1)


def _is_adjacency(array: NDArray[Any]) -> bool:
    """Three edges with weights are square too, but the last of them has a weight above 0."""
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.dtype.kind not in "biuf":
        return False
    return len(array) > 3 or (len(array) == 3 and not array.diagonal().any())


def _from_array(data: Any, weighted: bool, kinds: dict[str, Any]) -> Graph:
    if not isinstance(data, Iterable) or isinstance(data, dict):
        raise InputError(
            f"a {type(data).__name__} is not a graph; give a file, a table, an array of edges, a "
            "sparse matrix, or a graph of NetworkX or igraph"
        )
    edges = np.asarray(data) if hasattr(data, "dtype") else _as_rows(list(data))
    is_wide = edges.ndim == 2 and edges.shape[1] > 3 and edges.dtype.kind in "biuf"
    if _is_adjacency(edges) or (is_wide and kinds.get("bipartite")):
        from scipy.sparse import coo_array

        return _from_sparse(
            coo_array(edges.astype(np.float64) if weighted else edges != 0), **kinds
        )
    if edges.ndim != 2 or edges.shape[1] not in (2, 3):
        raise InputError(
            f"the array has the shape {edges.shape}; give 2 or 3 columns, or a square matrix"
        )
    weights = edges[:, 2] if weighted and edges.shape[1] == 3 else None
    if not any(kinds.values()):
        return from_edges(edges[:, 0], edges[:, 1], weights)
    roles = ("source", "target", "weight")[: 2 if weights is None else 3]
    columns = [tables.of_array(role, edges[:, c]) for c, role in enumerate(roles)]
    return _from_table(columns, [], kinds | {"split": "none", "format": "edgelist"})


def _may_be_layer(value: Any) -> bool:
    """A dict from each node to a list of its neighbours is no dict of layers."""
    if isinstance(value, list):
        return all(isinstance(row, list | tuple) for row in value)
    return not isinstance(value, dict | set | tuple | int | float)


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
    An array has a row for each edge: source, target and perhaps weight. A square one is an
    adjacency matrix, unless it could be two or three such rows. `source` and `target` name
    the columns of a file or a frame, which also take the other options of `read_graph`.
    `weight` names its column or the edges' attribute, and None counts each edge as 1.
    A dict of any of these has a layer for each. `layer` names the column or the edges' attribute
    that has the layers, and is "key" for the keys of a NetworkX multigraph. `time` likewise names
    the edges' times, which `slices` cuts: a number of slices, "day", "week", "month" or "year".
    `bipartite` makes sources and targets two kinds of node, and with `signed` a negative weight is
    a hostile tie. Every function that takes a graph calls this.
    """
    named = {"source": source, "target": target, "weight": None if weight == "weight" else weight}
    options |= {role: name for role, name in named.items() if name is not None}
    unweighted = {"weight": "none"} if weight is None else {}
    if isinstance(data, str | os.PathLike):
        return read_graph(data, **(options | unweighted))
    if tables.is_columnar(data):
        return _from_table(tables.columnar_columns(data), [], options | unweighted)
    if hasattr(data, "columns"):
        options = tables.frame_options(data, options | ({"weight": None} if weight is None else {}))
        return _from_table(tables.frame_columns(data), data.columns, options)
    if isinstance(data, dict) and data and all(map(_may_be_layer, data.values())):
        own = options | {"weight": weight}
        return _from_layers({name: as_graph(layer, **own) for name, layer in data.items()})
    has_attributes = hasattr(data, "is_directed")
    usable = _OF_NETWORKS if has_attributes else set() if isinstance(data, Graph) else _KINDS
    if unused := sorted(set(options) - usable):
        raise _core.OptionError(f"a {type(data).__name__} has no use for {unused[0]}; leave it out")
    if has_attributes:
        return _from_network(data, weight, {k: v for k, v in options.items() if k != "weight"})
    if isinstance(data, Graph):
        return data.binary() if weight is None else data
    if hasattr(data, "tocoo"):
        return _from_sparse(data != 0 if weight is None else data, **options)
    return _from_array(data, weight is not None, options)


def transform_weights(graph: Any, transform: Literal["unit", "sqrt", "log"]) -> Graph:
    """Each weight x, against their median m: x / m, its root, or log2(1 + x / m)."""
    given = as_graph(graph)
    return _like(_core.transform_weights(given, transform), given)


def filter(graph: Any, *, paper: bool = False, core: bool = False, giant: bool = False) -> Graph:
    """The paper's filter, the core of nodes that send and receive, or the largest component."""
    given = as_graph(graph)
    return _like(_core.filter(given, paper, core, giant), given)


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
