"""Times one peer, in a process of its own, and prints JSON.

Usage: peers.py FUNCTION ARGUMENT..., for one of the functions below that return a dictionary.
"""

import json
import logging
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def per_iteration(fit: Callable[[int], object], few: int, many: int) -> float:
    """By difference, so that the peer is not charged for setting up."""
    fit(1)
    short, long = (min(seconds(lambda n=n: fit(n)) for _ in range(2)) for n in (few, many))  # type: ignore[misc]
    return (long - short) / (many - few)


def probinet_fitter(path: str, communities: int, dense: bool) -> Callable[..., float]:
    from probinet.input.loader import build_adjacency_from_file
    from probinet.models.crep import CRep

    data = build_adjacency_from_file(Path(path), sep=",", force_dense=dense, binary=False)

    def fit(iterations: int, starts: int = 1) -> float:
        model = CRep(max_iter=iterations, num_realizations=starts)
        return float(
            model.fit(
                data,
                K=communities,
                assortative=True,
                constrained=False,
                out_inference=False,
                rng=np.random.default_rng(0),
            )[-1]
        )

    return fit


def probinet(path: str, communities: str) -> dict[str, Any]:
    """It has a dense and a sparse layout, and gets the faster."""
    times = {
        dense: per_iteration(probinet_fitter(path, int(communities), dense), 10, 30)
        for dense in (False, True)
    }
    return {"seconds_per_iteration": min(times.values()), "dense": times[True] < times[False]}


def probinet_best(path: str, communities: str, dense: str) -> dict[str, Any]:
    fit = probinet_fitter(path, int(communities), dense == "True")
    start = time.perf_counter()
    return {"likelihood": fit(1000, 5), "seconds": time.perf_counter() - start}


def probinet_groups(path: str, communities: str) -> dict[str, Any]:
    """Each node's largest membership, from one start with free memberships."""
    from probinet.input.loader import build_adjacency_from_file
    from probinet.models.crep import CRep

    data = build_adjacency_from_file(Path(path), sep=",", force_dense=False, binary=False)
    start = time.perf_counter()
    u, v, *_ = CRep(max_iter=1000, num_realizations=1).fit(
        data,
        K=int(communities),
        assortative=True,
        constrained=False,
        out_inference=False,
        rng=np.random.default_rng(0),
    )
    taken = time.perf_counter() - start
    # A column's scale is arbitrary, so each is made to sum to 1.
    shares = sum(side / np.maximum(side.sum(axis=0), 1e-300) for side in (u, v))
    groups = np.argmax(shares, axis=1).tolist()
    return {"nodes": [int(node) for node in data.nodes], "groups": groups, "seconds": taken}


def nmf(path: str, communities: str) -> dict[str, Any]:
    from sklearn.decomposition import NMF

    edges = pd.read_csv(path)
    size = max(edges.source.max(), edges.target.max()) + 1
    matrix = scipy.sparse.csr_matrix(
        (edges.weight.astype(np.float32), (edges.source, edges.target)), shape=(size, size)
    )

    def fit(iterations: int) -> object:
        return NMF(
            int(communities),
            solver="mu",
            beta_loss="kullback-leibler",
            init="random",
            tol=0,
            max_iter=iterations,
            random_state=0,
        ).fit(matrix)

    return {"seconds_per_iteration": per_iteration(fit, 1, 7)}


def generator() -> dict[str, Any]:
    from probinet.synthetic.reciprocity import GM_reciprocity

    source = GM_reciprocity(N=2100, K=3, eta=0.5, avg_degree=20, rng=np.random.default_rng(0))
    return {"seconds": seconds(source.reciprocity_planted_network)}


def pandas(path: str) -> dict[str, Any]:
    return {"seconds": seconds(lambda: pd.read_csv(path))}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    print(json.dumps(globals()[sys.argv[1].replace("-", "_")](*sys.argv[2:])))
