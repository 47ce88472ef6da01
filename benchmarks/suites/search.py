"""`crep communities` on graphs with many groups, beside the fastest peers on the same threads."""

import gzip
import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import igraph
import numpy as np
import scipy.sparse
from families import nearest_neighbours
from kit import plm
from measure import CPU, NETWORKS, SLASHDOT, Rows, Setting, crep
from planted import Integers, heavy_tailed, read_pairs, save

SIZES = ((20_000, 100), (100_000, 800), (300_000, 5000))
DBLP = NETWORKS.parent / "covers/com-dblp.ungraph.txt.gz"
ROUNDS = 5


def peer(method: str, edges: Integers, seed: int) -> tuple[Integers, float]:
    """Nodes with their groups, and the seconds of the search alone, at the peer's defaults.

    PLM has its refinement on. It and Leiden get each pair once, and Infomap the directed edges
    and one trial, as its own program does.
    """
    nodes, places = np.unique(edges, return_inverse=True)
    places = places.reshape(-1, 2)
    pairs = np.unique(np.sort(places[places[:, 0] != places[:, 1]]), axis=0)
    random.seed(seed)
    search: Callable[[], Any]
    if method == "PLM":
        groups, seconds = plm.search(len(nodes), *pairs.T)
        return np.c_[nodes, groups], seconds
    if method == "Leiden":
        graph = igraph.Graph(len(nodes), pairs)
        search = lambda: graph.community_leiden("modularity")  # noqa: E731
    else:
        graph = igraph.Graph(len(nodes), places, directed=True)
        search = lambda: graph.community_infomap(trials=1)  # noqa: E731
    start = time.perf_counter()
    found = search()
    seconds = time.perf_counter() - start
    return np.c_[nodes, found.membership], seconds


def best_matches(found: Integers, known: Integers) -> tuple[float, float]:
    """Each known group's F1 with its best match, averaged; and the same for the groups found,
    weighted by their sizes. Each table has a row of node and group for each membership."""
    size = max(found[:, 0].max(), known[:, 0].max()) + 1

    def members(rows: Integers) -> Any:
        groups = np.unique(rows[:, 1], return_inverse=True)[1]
        shape = (groups.max() + 1, size)
        return scipy.sparse.csr_array((np.ones(len(rows)), (groups, rows[:, 0])), shape)

    ours, theirs = members(found), members(known)
    sizes, known_sizes = ours.sum(axis=1), theirs.sum(axis=1)
    both = (ours @ theirs.T).tocoo()
    scores = 2 * both.data / (sizes[both.row] + known_sizes[both.col])
    best, known_best = np.zeros(len(sizes)), np.zeros(len(known_sizes))
    np.maximum.at(best, both.row, scores)
    np.maximum.at(known_best, both.col, scores)
    return float(known_best.mean()), float(np.average(best, weights=sizes))


def large_cases(setting: Setting) -> Iterator[tuple[str, Path, Integers, Integers | None]]:
    """A name, the file, its edges, and the known memberships."""
    path = setting.scratch / "g.txt"
    for nodes, groups in SIZES:
        edges, truth = heavy_tailed(nodes, groups, 0.4, 0.4, 1)
        present = np.unique(edges)
        yield f"{groups} groups", save(edges, path), edges, np.c_[present, truth[present]]
    edges, truth = nearest_neighbours(np.random.default_rng(1), 100_000)
    yield "nearest neighbours", save(edges, path), edges, np.c_[np.arange(len(truth)), truth]
    if DBLP.exists():
        with gzip.open(DBLP.with_name("com-dblp.top5000.cmty.txt.gz"), "rt") as lines:
            known = [(int(node), k) for k, line in enumerate(lines) for node in line.split()]
        path.write_bytes(gzip.decompress(DBLP.read_bytes()))
        yield "DBLP", path, np.loadtxt(path, np.int64), np.array(known)
    if SLASHDOT.exists():
        path.write_bytes(gzip.decompress(SLASHDOT.read_bytes()))
        yield "Slashdot", path, np.loadtxt(path, np.int64), None


def scores_of(name: str, found: Integers, known: Integers | None) -> Rows:
    """Only some of DBLP's groups are known, so only how well those are recovered counts there."""
    yield f"{name}, K", len(np.unique(found[:, 1]))
    if known is not None:
        recovered, real = best_matches(found, known)
        yield f"{name}, F1", recovered if name.startswith("DBLP") else (recovered + real) / 2


def many_groups(setting: Setting) -> Rows:
    """The tools take turns, and a time is the best of the rounds. Infomap has only one."""
    table, levels = setting.scratch / "members.csv", setting.scratch / "levels.csv"
    for name, path, edges, known in large_cases(setting):
        runs, peers = [], {"PLM": [], "Leiden": []}  # type: ignore[var-annotated]
        for seed in range(1, ROUNDS + 1):
            runs.append(crep("communities", path, "--sparse", "--memberships", table, *CPU))
            for method, done in peers.items():
                done.append(peer(method, edges, seed))
        peers["Infomap"] = [peer("Infomap", edges, 1)]
        search = min(run.report["seconds"]["search"] for run in runs)
        whole = min(run.seconds for run in runs)
        seconds = {method: min(taken for _, taken in done) for method, done in peers.items()}
        yield f"{name}: ours, search seconds", search
        yield f"{name}: ours, whole seconds", whole
        yield f"{name}: our search over PLM's", search / seconds["PLM"]
        yield f"{name}: our whole command over PLM's search", whole / seconds["PLM"]
        yield f"{name}: ours, peak MiB", max(run.peak_bytes for run in runs) / 2**20
        yield f"{name}: ours, eta", runs[0].report["eta"] or np.nan
        yield from scores_of(f"{name}: ours", read_pairs(table), known)
        if len(runs[0].report["levels"]) > 1:
            crep("communities", path, "--sparse", "--levels", levels, *CPU)
            yield from scores_of(f"{name}: ours at level 0", read_pairs(levels), known)
        for method, done in peers.items():
            yield f"{name}: {method}, seconds", seconds[method]
            yield from scores_of(f"{name}: {method}", done[0][0], known)


def sparse_commands(setting: Setting) -> Rows:
    """Each command on the model of the largest planted graph, and the cost of its size."""
    model, path = setting.scratch / "m.npz", setting.scratch / "g.txt"
    seconds = []
    for divisor in (10, 1):
        edges, truth = heavy_tailed(SIZES[-1][0] // divisor, SIZES[-1][1] // divisor, 0.4, 0.4, 1)
        late = (edges % 50 == 0).any(axis=1)
        save(edges, path)
        runs = [crep("communities", path, "--sparse", "-o", model, *CPU) for _ in range(3)]
        seconds.append(min(run.seconds for run in runs))
    yield "ten times the edges and groups, time", seconds[1] / seconds[0]
    early, known = save(edges[~late], setting.scratch / "early.txt"), setting.scratch / "known.txt"
    crep("communities", early, "--sparse", "-o", setting.scratch / "early.npz", *CPU)
    held = np.unique(edges)[:2000].reshape(-1, 2)
    held = held[~np.isin(held @ [len(truth), 1], edges @ [len(truth), 1])]
    commands: dict[str, tuple[object, ...]] = {
        "predict": (model, path, "--top", 3, "-o", setting.scratch / "top.csv"),
        "evaluate": (model, path, "--edges", save(held, setting.scratch / "held.txt")),
        "explain": (model, path, "-o", setting.scratch / "explained.csv"),
        "sample": (model, "-o", setting.scratch / "sample.txt"),
        "check": (model, path, "--samples", 1, "--report", setting.scratch / "r.html"),
        "compare": (model, save(np.c_[np.arange(len(truth)), truth], known)),
        "extend": (setting.scratch / "early.npz", path, "--graphml", setting.scratch / "g.graphml"),
    }
    for command, arguments in commands.items():
        done = crep(command, *arguments, *CPU)
        yield f"{command}, seconds", done.seconds
        yield f"{command}, peak MiB", done.peak_bytes / 2**20
    data, drawn = (crep("stats", file).report for file in (path, setting.scratch / "sample.txt"))
    yield "a sample's edges over the data's", drawn["edges"] / data["edges"]
    yield "a sample's reciprocity less the data's", drawn["reciprocity"] - data["reciprocity"]
