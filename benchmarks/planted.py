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


def draw(
    random: np.random.Generator,
    group: Integers,
    activity: NDArray[np.float64],
    count: int,
    mixing: float,
) -> Integers:
    """Edges whose ends go by activity. A share `mixing` of them goes anywhere."""
    order = np.argsort(group, kind="stable")
    ladder = np.concatenate([[0], activity[order].cumsum()])
    rungs = ladder[np.searchsorted(group[order], np.arange(group.max() + 2))]
    sources = np.repeat(np.arange(len(group)), random.multinomial(count, activity / activity.sum()))
    stray, own = random.random(count) < mixing, group[sources]
    points = random.uniform(
        np.where(stray, 0, rungs[own]), np.where(stray, ladder[-1], rungs[own + 1])
    )
    places = (np.searchsorted(ladder, points, "right") - 1).clip(max=len(group) - 1)
    return np.asarray(np.c_[sources, order[places]])


def distinct(edges: Integers) -> Integers:
    keys = np.unique((edges[:, 0] << 32 | edges[:, 1])[edges[:, 0] != edges[:, 1]])
    return np.asarray(np.c_[keys >> 32, keys & 0xFFFFFFFF])


def layered(
    nodes: int, groups: int, layers: list[tuple[float, float, float]], seed: int
) -> tuple[Integers, Integers]:
    """Rows of source, target and layer, and each node's group.

    A layer is given by its edges for each node, its mixing, and its chance of a reply.
    """
    random = np.random.default_rng(seed)
    group, activity = (
        random.integers(groups, size=nodes),
        (random.random(nodes) ** -0.5).clip(max=20),
    )
    rows = []
    for number, (degree, mixing, returned) in enumerate(layers):
        own = activity * np.exp(0.4 * random.standard_normal(nodes))
        edges = draw(random, group, own, int(degree * nodes), mixing)
        edges = distinct(np.r_[edges, edges[random.random(len(edges)) < returned, ::-1]])
        rows.append(np.c_[edges, np.full(len(edges), number)])
    return np.concatenate(rows), group


def changing(
    nodes: int, groups: int, slices: int, seed: int, moving: float = 0.03
) -> tuple[Integers, Integers]:
    """Rows of source, target and slice, and the groups of the nodes in each slice.

    In each slice a share `moving` of the nodes takes another's group. An edge is repeated in the
    next with a chance of 0.3, and answered with one of 0.2. Halfway, the first group splits.
    """
    random = np.random.default_rng(seed)
    group, activity = (
        random.integers(groups, size=nodes),
        (random.random(nodes) ** -0.5).clip(max=20),
    )
    rows, truth, edges = [], [], np.zeros((0, 2), np.int64)
    for t in range(slices):
        group = np.where(random.random(nodes) < moving, random.permutation(group), group)
        if t == slices // 2:
            group[np.flatnonzero(group == 0)[::2]] = groups
        repeated, answered = random.random((2, len(edges))) < [[0.3], [0.2]]
        new = draw(random, group, activity, 3 * nodes // 2, 0.4)
        edges = distinct(np.r_[new, edges[repeated], edges[answered, ::-1]])
        rows.append(np.c_[edges, np.full(len(edges), t)])
        truth.append(group)
    return np.concatenate(rows), np.array(truth)


def read_pairs(path: Path) -> Integers:
    rows = np.loadtxt(
        path, np.int64, skiprows=1, usecols=(0, 1), delimiter="," if path.suffix == ".csv" else None
    )
    return np.asarray(rows)


def save(edges: Integers, path: Path, third: str = "") -> Path:
    """`third` names a third column."""
    np.savetxt(path, edges, "%d", header=f"source target {third}".strip(), comments="")
    return path
