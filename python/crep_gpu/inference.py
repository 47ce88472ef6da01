"""Fitting, cross-validation, and reading a fit."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from .attributes import take_nodes
from .calls import as_model, with_callers_nodes
from .graphs import Direction, Path, is_out
from .groups import node_values
from .labels import nodes_in_order, places_of
from .model import Floats, Model
from .progress import Show, showing
from .types import Communities, CommunityResult, CrossValidationResult, ExtendResult, FitResult


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=4)


def _take_start(options: dict[str, Any]) -> None:
    if options.get("start") is not None:
        options["start"] = as_model(options["start"])


def search_options(options: dict[str, Any], graph: Any) -> dict[str, Any]:
    """Those of `find_communities`, as the native module takes them."""
    options = dict(options)
    if options.get("init") is not None:
        options["init"] = as_model(options["init"])
    take_nodes(options, graph)
    return options | {"fixed": node_values(options.get("fixed"))}


@with_callers_nodes
def find_communities(
    graph: Any,
    communities: int | None = None,
    *,
    progress: Show | bool | None = None,
    **options: Any,
) -> CommunityResult:
    """Chooses K, unless it is given, and fits a sparse model. Ctrl-C stops it.

    `fixed` is a dict, a Series or a file from node to community name, and `init` is an earlier
    result, its model, or a model file.
    `layer` keeps kinds of tie apart, and `time` and `slices` follow the communities through a log,
    as in `as_graph`. `nodes` is a table of the nodes' attributes: a
    file, a data frame, or a dict of dicts. `attributes` names its columns to use, or else those
    that the nodes have in NetworkX or igraph.
    Options: device, threads, shard, checkpoint, checkpoint_seconds, and these:
    """
    with showing(progress) as show:
        result = _core.find_communities(
            graph, communities or 0, search_options(options, graph), show
        )
    vars(result).update(_graph=graph, _options=options)
    _warn(result.notes)
    return result


find_communities.__doc__ = (find_communities.__doc__ or "") + _core.community_options_help


@with_callers_nodes
def describe_communities(model: Any, graph: Any) -> Communities:
    return _core.describe_communities(model, graph)


@with_callers_nodes
def extend(model: Any, graph: Any, **options: Any) -> ExtendResult:
    """Places the graph's nodes that the model lacks, after its own rows.

    Options: device, threads; and sparse, dense, nodes and attributes, as in `find_communities`.
    """
    take_nodes(options, graph)
    return _core.extend(model, graph, options)


@with_callers_nodes
def fit(
    graph: Any, communities: int = 0, *, progress: Show | bool | None = None, **options: Any
) -> FitResult:
    """Infers memberships, affinity and eta. Ctrl-C stops it.

    `progress` is a function, or whether to show a line; by default terminals and notebooks get one.
    Options: preset, start, fix_out_membership, fix_in_membership, fix_affinity, eta, device,
    threads, shard, checkpoint, checkpoint_seconds, and these:
    """
    _take_start(options)
    with showing(progress) as show:
        result = _core.fit(graph, communities, options, show)
    _warn(result.notes)
    return result


fit.__doc__ = (fit.__doc__ or "") + _core.fit_options_help


@with_callers_nodes
def cross_validate(
    graph: Any,
    communities: Iterable[int] = (),
    *,
    progress: Show | bool | None = None,
    **options: Any,
) -> CrossValidationResult:
    """Scores edge prediction for each K.

    Options: folds, refit, hits, exact_nodes, non_edge_samples, and those of `fit`.
    """
    _take_start(options)
    with showing(progress) as show:
        result = _core.cross_validate(graph, list(communities), options, show)
    _warn(result.refit.notes if result.refit else [])
    return result


def fold_of(
    sources: ArrayLike,
    targets: ArrayLike,
    *,
    folds: int = _core.default_folds,
    seed: int = _core.default_seed,
) -> NDArray[np.int32]:
    """The fold in which `cross_validate` holds out each pair of positions in a graph."""
    rows, columns = np.broadcast_arrays(sources, targets)
    flat = _core.fold_of(
        rows.astype(np.uint32).ravel(), columns.astype(np.uint32).ravel(), folds, seed
    )
    return flat.reshape(rows.shape)


def read_model(path: Path) -> Model:
    return _core.read_model(path)


@with_callers_nodes
def write_model(model: Any, path: Path) -> None:
    _core.write_model(model, path)


@with_callers_nodes
def write_memberships(model: Any, path: Path) -> None:
    """The model's table as CSV: a row for each node, or for each membership, as in `to_pandas`."""
    _core.write_memberships(model, path)


def write_levels(result: CommunityResult, path: Path) -> None:
    """A CSV row for each node: its label, and its community at each level."""
    if not isinstance(result, CommunityResult):
        raise _core.InputError(
            f"a {type(result).__name__} has no levels; give what find_communities returned"
        )
    _core.write_levels(result.model.labels, result.levels, path)


@with_callers_nodes
def _write_page(model: Any, graph: Any, path: Path, options: dict[str, Any]) -> None:
    _core.write_report(model, graph, path, options)


def write_report(model: Any, graph: Any, path: Path, **options: Any) -> None:
    """One HTML page that stands alone. That of a whole result has its levels and notes too.

    Options: title, command, notes, colour_by, samples, seed, device, threads.
    """
    if isinstance(model, CommunityResult):
        own = ("levels", "level", "notes", "leaves")
        options = {name: getattr(model, name) for name in own} | options
    options["colour_by"] = node_values(options.get("colour_by"))
    _write_page(model, graph, path, options)


@with_callers_nodes
def community_flows(model: Any, among: Iterable[int] | None = None) -> Floats:
    """The weight that each community is expected to send to each, apart from replies.

    It is a dense K x K array, so name the communities that it is to be `among` if they are many.
    """
    if among is None:
        return _core.community_flows(model)
    return _core.flows_among(model, [int(k) for k in among])


def hard_communities(model: Any, order: Any = None) -> NDArray[np.int32]:
    """The community with most of each node's expected edges; -1 if it has none.

    They are in the order of the model's labels, unless `order` is a graph of NetworkX or igraph, or
    a list of nodes.
    """
    if order is None and isinstance(model, CommunityResult) and "_hard" in vars(model):
        return np.array(vars(model)["_hard"])
    model = as_model(model)
    hard = _core.hard_communities(model)
    if order is None:
        return hard
    return np.append(hard, np.int32(-1))[places_of(model.labels, nodes_in_order(order))]


@with_callers_nodes
def membership_shares(model: Any, direction: Direction = "out") -> Any:
    """Each node's expected community edges, as shares that sum to 1. Sparse if the model is."""
    shares = _core.sparse_shares if model.sparse else _core.membership_shares
    return shares(model, is_out(direction))


@with_callers_nodes
def responsibilities(
    model: Any, graph: Any, *, phi: bool = False, **options: Any
) -> tuple[Floats, Any]:
    """rho for each edge in the graph's order, and phi (empty unless it is asked for).

    A sparse model's phi is a `csr_array`, whose column `k * K + q` is from community k to q.
    """
    rho, dense, (edge, k, q, share) = _core.responsibilities(model, graph, phi, options)
    if not (phi and model.sparse):
        return rho, dense
    from scipy.sparse import csr_array

    size = model.communities
    places = (edge.astype(np.int64), k.astype(np.int64) * size + q)
    return rho, csr_array((share, places), shape=(len(rho), size * size))
