"""Planted graphs unlike the model's own: degrees and group sizes are heavy-tailed."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def heavy_tailed(
    nodes: int,
    groups: int,
    mixing: float,
    returned: float,
    seed: int,
    step: int = 0,
    degree: int = 8,
) -> tuple[Integers, Integers]:
    """Distinct edges, `degree` a node before replies, and each node's group.

    A share `mixing` of the edges goes anywhere. The rest go `step` groups on from their own, and
    groups are of equal size unless that is 0.
    """
    random = np.random.default_rng(seed)
    sizes = np.ones(groups) if step else random.random(groups) ** -0.5
    group = np.sort(random.choice(groups, nodes, p=sizes / sizes.sum()))
    sending = (random.random(nodes) ** -0.5).clip(max=40)
    drawing = (sending * np.exp(0.4 * random.standard_normal(nodes))).clip(max=60)

    # A group is a run of nodes, so a target is a point in a stretch of the running sum.
    ladder = np.concatenate([[0], drawing.cumsum()])
    rungs = ladder[np.searchsorted(group, np.arange(groups + 1))]
    sources = np.repeat(
        np.arange(nodes), random.multinomial(degree * nodes, sending / sending.sum())
    )
    aim = (group[sources] + step) % groups
    stray = random.random(len(sources)) < mixing
    points = random.uniform(
        np.where(stray, 0, rungs[aim]), np.where(stray, ladder[-1], rungs[aim + 1])
    )
    edges = np.c_[sources, (np.searchsorted(ladder, points, "right") - 1).clip(max=nodes - 1)]
    edges = np.r_[edges, edges[random.random(len(edges)) < returned][:, ::-1]]

    names = random.permutation(nodes)
    edges = np.unique(names[edges[edges[:, 0] != edges[:, 1]]], axis=0)
    return edges, group[np.argsort(names)]


def read_pairs(path: Path) -> Integers:
    rows = np.loadtxt(
        path, np.int64, skiprows=1, usecols=(0, 1), delimiter="," if path.suffix == ".csv" else None
    )
    return np.asarray(rows)


def save(edges: Integers, path: Path) -> Path:
    np.savetxt(path, edges, "%d", header="source target", comments="")
    return path
