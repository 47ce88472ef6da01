"""Tools for AnnData, in the manner of `scanpy.tl`. Neither package is needed to import them."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import InputError, OptionError
from .inference import find_communities, hard_communities


def _neighbours(adata: Any, neighbors_key: str | None, obsp: str | None) -> Any:
    if obsp is not None and neighbors_key is not None:
        raise OptionError("obsp and neighbors_key both name a graph; leave out one of them")
    if obsp is None:
        name = neighbors_key or "neighbors"
        if neighbors_key is not None and name not in adata.uns:
            raise InputError(f"adata.uns has no {name!r}; run scanpy.pp.neighbors with that key")
        obsp = adata.uns.get(name, {}).get("connectivities_key", "connectivities")
    if obsp not in adata.obsp:
        raise InputError(f"adata.obsp has no {obsp!r}; run scanpy.pp.neighbors first")
    return adata.obsp[obsp]


def _chosen_cells(adata: Any, key: str, categories: Sequence[str]) -> NDArray[np.bool_]:
    known = set(adata.obs[key].astype(str))
    if isinstance(categories, str) or not categories or not known.issuperset(categories):
        raise InputError(f"restrict_to needs a list of the categories of {key!r}: {sorted(known)}")
    return np.asarray(adata.obs[key].astype(str).isin(categories))


def _modularity(adjacency: Any, groups: NDArray[Any]) -> float:
    """With the weights, as scanpy's is."""
    edges = adjacency.tocoo()
    sources, targets, shares = groups[edges.row], groups[edges.col], edges.data / edges.data.sum()
    sent, received = (np.bincount(end, shares, groups.max() + 1) for end in (sources, targets))
    return float(shares[sources == targets].sum() - sent @ received)


def _naturally(name: str) -> list[Any]:
    return [(0, int(part), "") if part.isdecimal() else (1, 0, part) for part in name.split(",")]


def communities(
    adata: Any,
    resolution: float | None = None,
    *,
    restrict_to: tuple[str, Sequence[str]] | None = None,
    random_state: Any = 0,
    rng: Any = None,
    key_added: str = "communities",
    adjacency: Any = None,
    use_weights: bool = True,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    copy: bool = False,
    directed: bool | None = None,
    n_iterations: int = -1,
    flavor: str | None = None,
    **options: Any,
) -> Any:
    """Clusters cells, in the place of `scanpy.tl.leiden`. It returns None unless `copy` is set.

    Without a `resolution`, it takes the scale that stands out. It writes the categories "0", "1"
    and so on to `obs[key_added]`, and the chance that each is right to a column whose name ends in
    "_confidence". `uns[key_added]` gets "params" and "modularity". A lone cell is a cluster.
    `directed`, `n_iterations` and `flavor` steer Leiden alone, and change nothing here.
    Other options, such as `device`, `communities` and `level`, are those of `find_communities`.
    """
    import pandas
    from scipy.sparse import csr_array

    adata = adata.copy() if copy else adata
    graph = csr_array(_neighbours(adata, neighbors_key, obsp) if adjacency is None else adjacency)
    if graph.shape != (adata.n_obs, adata.n_obs):
        raise InputError(f"the graph has the shape {graph.shape}; give a row for each cell")
    cells = _chosen_cells(adata, *restrict_to) if restrict_to else np.ones(adata.n_obs, bool)
    graph = (graph if use_weights else graph != 0).astype(np.float64)
    graph = graph[cells][:, cells] if restrict_to else graph

    source = random_state if rng is None else rng
    if isinstance(source, np.random.RandomState):
        source = source.randint(2**31)
    seed = int(source if isinstance(source, int) else np.random.default_rng(source).integers(2**31))
    options = {"likelihood": "presence", "max_memberships": 1, "progress": False, **options}
    with warnings.catch_warnings():
        # The notes on eta and on the likelihood say nothing about cells.
        warnings.simplefilter("ignore", UserWarning)
        result = find_communities(graph, resolution=resolution, seed=seed, **options)
    if any("no natural scale" in note for note in result.notes):
        warnings.warn("these cells have no natural scale; choose a resolution", stacklevel=2)

    groups = hard_communities(result).astype(np.int64)
    alone = groups < 0
    groups[alone] = groups.max() + 1 + np.arange(alone.sum())
    names = np.empty(adata.n_obs, object)
    names[cells] = groups.astype(str)
    if restrict_to:
        key_added += "_R" if key_added == "communities" else ""
        names[cells] = "-".join(restrict_to[1]) + "," + names[cells]
        names[~cells] = np.asarray(adata.obs[restrict_to[0]].astype(str))[~cells]
    adata.obs[key_added] = pandas.Categorical(names, sorted(set(names), key=_naturally))
    confidence = np.full(adata.n_obs, np.nan)
    own = result.model.confidence[np.arange(len(groups)), np.where(alone, 0, groups)]
    confidence[cells] = np.where(alone, 1.0, own)
    adata.obs[f"{key_added}_confidence"] = confidence
    parameters = {"resolution": resolution, "random_state": seed, "n_iterations": n_iterations}
    adata.uns[key_added] = {"params": parameters, "modularity": _modularity(graph, groups)}
    return adata if copy else None
