"""`crep communities` beside PLM, Leiden and Infomap on graphs with known groups."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import numpy as np
from families import FAMILIES, nearest_neighbours, neighbours_of
from measure import CPU, NETWORKS, Rows, Setting, crep, generate
from planted import Integers, heavy_tailed, read_pairs, save
from sklearn.datasets import load_digits, make_moons
from sklearn.metrics import adjusted_mutual_info_score as ami

from . import search
from .baselines import peer

PLANTED = {
    "30 groups": (5000, 30, 0.4, 0.4, 0),
    "30 faint groups": (5000, 30, 0.55, 0.4, 0),
    "100 groups": (20_000, 100, 0.4, 0.4, 0),
    "8 groups that send to the next": (4000, 8, 0.2, 0.2, 1),
}
SEEDS = (1, 2, 3)


def ours(setting: Setting, path: Path, *more: object) -> tuple[Integers, float]:
    """Nodes with their communities, and the seconds of the whole command."""
    table = setting.scratch / "members.csv"
    seconds = crep("communities", path, "--memberships", table, *CPU, *more).seconds
    return read_pairs(table), seconds


def informed_vote(edges: Integers, truth: Integers) -> float:
    """The AMI of a vote of each node's neighbours by their true groups, corrected for size."""
    pairs = np.unique(np.sort(edges), axis=0)
    votes = np.zeros((len(truth), truth.max() + 1))
    np.add.at(votes, (pairs.ravel(), truth[pairs[:, ::-1].ravel()]), 1)
    votes -= np.outer(votes.sum(axis=1), votes.sum(axis=0)) / votes.sum()
    nodes = np.unique(edges)
    return float(ami(truth[nodes], votes.argmax(axis=1)[nodes]))


def known_graphs() -> Iterator[tuple[str, list[tuple[Integers, Integers]]]]:
    """Each kind of graph once for each seed, as its edges and every node's group."""
    for labels in sorted((NETWORKS.parent / "labelled").glob("*.labels.tsv")):
        name, table = labels.name.split(".")[0], read_pairs(labels)
        truth = np.zeros(table[:, 0].max() + 1, np.int64)
        truth[table[:, 0]] = table[:, 1]
        yield name, [(read_pairs(labels.with_name(f"{name}.tsv")), truth)] * len(SEEDS)
    for name, (nodes, groups, mixing, returned, step) in PLANTED.items():
        yield name, [heavy_tailed(nodes, groups, mixing, returned, seed, step) for seed in SEEDS]


def beside_peers(setting: Setting, name: str, graphs: list[tuple[Integers, Integers]]) -> Rows:
    """AMI and seconds, as means over the seeds."""
    for method in ("ours", "PLM", "Leiden", "Infomap"):
        runs = []
        for seed, (edges, truth) in zip(SEEDS, graphs, strict=True):
            found, seconds = (
                ours(setting, save(edges, setting.scratch / "g.txt"), "--seed", seed)
                if method == "ours"
                else search.peer(method, edges, seed)
            )
            runs.append((ami(truth[found[:, 0]], found[:, 1]), seconds))
        yield f"{name}: {method}, AMI", mean(score for score, _ in runs)
        yield f"{name}: {method}, seconds", mean(seconds for _, seconds in runs)


def neighbour_graphs(setting: Setting) -> Rows:
    for name, dimensions in (("clouds in 8 dimensions", 8), ("clouds in a plane", 2)):
        drawn = [nearest_neighbours(np.random.default_rng(s), 20_000, dimensions) for s in SEEDS]
        yield from beside_peers(setting, name, drawn)
    moons = [make_moons(20_000, noise=0.08, random_state=seed) for seed in SEEDS]
    yield from beside_peers(setting, "moons", [(neighbours_of(x), group) for x, group in moons])
    points, digits = load_digits(return_X_y=True)
    yield from beside_peers(setting, "digits", [(neighbours_of(points), digits)] * len(SEEDS))


def quality(setting: Setting) -> Rows:
    for name, graphs in known_graphs():
        yield from beside_peers(setting, name, graphs)
        if name in PLANTED and PLANTED[name][-1] == 0:
            yield f"{name}: informed vote, AMI", mean(informed_vote(*graph) for graph in graphs)

    path, truth_path, model = (setting.scratch / name for name in ("g.txt", "t.npz", "m.npz"))
    generate(path, 40_000, "-K", 10, "--degree", 40, "--overlap", 0.5, "--truth", truth_path)
    for command in (("communities",), ("fit", "-K", 10)):
        crep(*command, path, "-o", model, *CPU)
        yield f"overlap: {command[0]}, cosine", crep("compare", model, truth_path).report["cosine"]


def other_families(setting: Setting) -> Rows:
    """The AMI on 20,000 nodes, and the number of communities."""
    for name, family in FAMILIES.items():
        edges, truth = family(np.random.default_rng(1), 20_000)
        found = {method: search.peer(method, edges, 1)[0] for method in ("Leiden", "Infomap")}
        found["ours"] = ours(setting, save(edges, setting.scratch / "g.txt"))[0]
        for method, pairs in found.items():
            yield f"{name}: {method}, AMI", ami(truth[pairs[:, 0]], pairs[:, 1])
            yield f"{name}: {method}, K", len(np.unique(pairs[:, 1]))


def probinet_quality(setting: Setting) -> Rows:
    """It is told K. It is slow, so it gets one seed, and only the real networks."""
    path = setting.scratch / "g.csv"
    for name, [(edges, truth), *_] in known_graphs():
        if name in PLANTED:
            continue
        crep("stats", save(edges, setting.scratch / "g.txt"), "-o", path)
        found = peer("probinet-groups", path, len(np.unique(truth)))
        yield f"{name}: AMI", ami(truth[found["nodes"]], found["groups"])
        yield f"{name}: seconds", found["seconds"]


def late_nodes(setting: Setting) -> Rows:
    """A tenth of the nodes arrive late: the AMI of `extend`, less that of a refit."""
    model, table = setting.scratch / "m.npz", setting.scratch / "extended.csv"
    for name, graphs in known_graphs():
        gaps = []
        for seed, (edges, truth) in zip(SEEDS, graphs, strict=True):
            late = np.random.default_rng([seed, 1]).random(len(truth)) < 0.1
            crep(
                "communities",
                save(edges[~late[edges].any(axis=1)], setting.scratch / "early.txt"),
                "-o",
                model,
                *CPU,
            )
            path = save(edges, setting.scratch / "g.txt")
            crep("extend", model, path, "--memberships", table)
            extended, refit = (
                ami(truth[x[:, 0]], x[:, 1]) for x in (read_pairs(table), ours(setting, path)[0])
            )
            gaps.append(extended - refit)
        yield name, mean(gaps)


def large_graphs(setting: Setting) -> Rows:
    path, truth, model = (setting.scratch / name for name in ("large.csv", "t.npz", "m.npz"))
    for edges in (setting.largest / 10, setting.largest):
        name = f"{edges:.0e} edges"
        generate(path, edges, "-K", 8, "--truth", truth)
        done = crep("communities", path, "-o", model, *CPU)
        yield from ((f"{name}: {key}", done.report[key]) for key in ("k", "eta"))
        yield f"{name}: F1", crep("compare", model, truth).report["f1"]
        yield f"{name}: ours, seconds", done.seconds
        yield f"{name}: ours, peak GiB", done.peak_bytes / 2**30
