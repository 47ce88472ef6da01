"""`crep reciprocity`: what it costs, and how well it tells who answers."""

import gzip
import time

import igraph
import numpy as np
from measure import CPU, SLASHDOT, Rows, Setting, crep
from planted import heavy_tailed, save


def nulls(setting: Setting) -> Rows:
    """On Slashdot. igraph tries a tenth of our swaps, and its time is scaled up."""
    path = setting.scratch / "g.txt"
    path.write_bytes(gzip.decompress(SLASHDOT.read_bytes()))
    search = min(crep("communities", path, *CPU).seconds for _ in range(3))
    whole = min((crep("reciprocity", path, *CPU) for _ in range(2)), key=lambda run: run.seconds)
    null = whole.report["nulls"]["degrees"]
    yield "seconds", whole.seconds
    yield "its time over that of communities", whole.seconds / search
    yield "the null by degrees, nanoseconds a swap", 1e9 * null["seconds"] / null["swaps"]
    graph = igraph.Graph(edges=np.loadtxt(path, np.int64), directed=True).simplify()
    start = time.perf_counter()
    graph.rewire(int(null["swaps"] / 10))
    yield "igraph's rewire over that null", 10 * (time.perf_counter() - start) / null["seconds"]


def node_etas(setting: Setting) -> Rows:
    """Even nodes answer 5% of their edges, and odd ones 60%."""
    edges, truth = heavy_tailed(20_000, 100, 0.4, 0.0, 1, degree=12)
    chances = np.where(np.arange(len(truth)) % 2 == 0, 0.05, 0.6)
    answered = np.random.default_rng(1).random(len(edges)) < chances[edges[:, 1]]
    edges = np.unique(np.r_[edges, edges[answered, ::-1]], axis=0)
    table = setting.scratch / "nodes.csv"
    run = crep("reciprocity", save(edges, setting.scratch / "g.txt"), "-o", table, *CPU)
    nodes, returns = np.loadtxt(table, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
    yield "correlation with the truth", np.corrcoef(returns, chances[nodes.astype(int)])[0, 1]
    yield "eta less the planted mean", run.report["eta"] - answered.mean()
