"""Kinds of graph that a planted partition does not describe, each with every node's group."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from planted import Integers, distinct, heavy_tailed
from scipy.spatial import KDTree

Floats = NDArray[np.float64]
Planted = tuple[Integers, Integers]
Random = np.random.Generator


def activities(random: Random, nodes: int, tail: float = 2.0, most: float = 40.0) -> Floats:
    return np.asarray((random.random(nodes) ** (-1 / tail)).clip(max=most))


def block_model(
    random: Random, group: Integers, shares: Floats, count: int, out: Floats, into: Floats
) -> Planted:
    """`shares` says how the edges divide among the ordered pairs of groups."""
    order = np.argsort(group, kind="stable")
    starts = np.searchsorted(group[order], np.arange(len(shares) + 1))
    cells = np.repeat(
        np.arange(shares.size), random.multinomial(count, shares.ravel() / shares.sum())
    )
    ends = []
    for own, weight in zip(np.unravel_index(cells, shares.shape), (out, into), strict=True):
        ladder = np.r_[0, weight[order].cumsum()]
        points = random.uniform(ladder[starts[own]], ladder[starts[own + 1]])
        ends.append(order[(np.searchsorted(ladder, points, "right") - 1).clip(max=len(group) - 1)])
    return distinct(np.column_stack(ends)), group


def mixed(aims: Floats, mixing: float) -> Floats:
    """A share `mixing` of the edges goes anywhere, and the rest as `aims` has them."""
    anywhere = np.outer(aims.sum(axis=1), aims.sum(axis=0))
    return np.asarray((1 - mixing) * aims / aims.sum() + mixing * anywhere / anywhere.sum())


def hubs(random: Random, nodes: int) -> Planted:
    """Eight groups without replies, in which most pairs of hubs have both edges by chance."""
    weight = activities(random, nodes)
    group = random.integers(8, size=nodes)
    return block_model(random, group, mixed(np.eye(8), 0.3), 20 * nodes, weight, weight)


def hub_noise(random: Random, nodes: int) -> Planted:
    """No groups and no replies. The odds of an edge are a product of very uneven weights."""
    weight = activities(random, nodes, 1.2, np.inf)
    weight *= np.sqrt(25 * nodes) / weight.sum()
    rows = [np.flatnonzero(random.random(nodes) * (1 + x * weight) > 1) for x in weight]
    sources = np.repeat(np.arange(nodes), [len(row) for row in rows])
    return distinct(np.c_[sources, np.concatenate(rows)]), np.zeros(nodes, np.int64)


def roles(random: Random, nodes: int) -> Planted:
    """Twelve groups are dense, and twelve more send round a ring."""
    weight, group = activities(random, nodes), random.integers(24, size=nodes)
    aims = np.eye(24)[np.r_[np.arange(12), np.roll(np.arange(12, 24), -1)]]
    return block_model(random, group, mixed(aims, 0.3), 10 * nodes, weight, weight)


def two_mode(random: Random, nodes: int) -> Planted:
    """Users choose items, which are a fifth of the nodes. Each of twenty tastes has both."""
    weight, is_item = activities(random, nodes), np.arange(nodes) % 5 == 0
    group, shares = random.integers(20, size=nodes), mixed(np.eye(20), 0.35)
    return block_model(random, group, shares, 8 * nodes, weight * ~is_item, weight * is_item)


def uneven(random: Random, nodes: int) -> Planted:
    """Thirty groups, whose sizes rise by a constant factor."""
    sizes, weight = np.geomspace(20, nodes / 3, 30), activities(random, nodes)
    group = random.choice(30, nodes, p=sizes / sizes.sum())
    shares = mixed(np.diag(np.bincount(group, minlength=30)).astype(float), 0.35)
    return block_model(random, group, shares, 10 * nodes, weight, weight)


def neighbours_of(points: Floats) -> Integers:
    """Each point sends to its fifteen nearest."""
    targets = KDTree(points).query(points, range(2, 17))[1]
    return distinct(np.c_[np.repeat(np.arange(len(points)), 15), targets.ravel()])


def nearest_neighbours(random: Random, nodes: int, dimensions: int = 8) -> Planted:
    """Twelve touching clouds, of which the largest has thirty times the points of the smallest."""
    sizes, centres = np.geomspace(1, 30, 12), random.standard_normal((12, dimensions))
    centres *= 4.5 / KDTree(centres).query(centres, [2])[0].min()
    group = random.choice(12, nodes, p=sizes / sizes.sum())
    return neighbours_of(centres[group] + random.standard_normal((nodes, dimensions))), group


def feuds(random: Random, nodes: int, arenas: int = 10) -> tuple[Integers, Integers]:
    """Rows of source, target and sign. Each arena has two rival factions, which friendly ties
    hardly tell apart. Four in ten of those are returned, and two in ten of the hostile ones."""
    weight, group = activities(random, nodes), random.integers(2 * arenas, size=nodes)
    own, rival = np.eye(2 * arenas), np.eye(2 * arenas)[np.arange(2 * arenas) ^ 1]
    rows = []
    for sign, kept, mixing, degree, returned in ((1, 0.6, 0.2, 6, 0.4), (-1, 0.05, 0.15, 3, 0.2)):
        rates = mixed(kept * own + (1 - kept) * rival, mixing)
        edges = block_model(random, group, rates, degree * nodes, weight, weight)[0]
        edges = np.r_[edges, edges[random.random(len(edges)) < returned, ::-1]]
        rows.append(np.c_[edges, np.full(len(edges), sign)])
    ties = random.permutation(np.concatenate(rows))
    return ties[np.unique(ties[:, :2], axis=0, return_index=True)[1]], group


def closure(random: Random, nodes: int) -> Planted:
    """Ten groups, and as many edges again that go to a friend of a friend."""
    edges, group = heavy_tailed(nodes, 10, 0.25, 0.3, int(random.integers(2**30)), degree=4)
    ties = distinct(np.r_[edges, edges[:, ::-1]])
    starts = np.searchsorted(ties[:, 0], np.arange(nodes + 1))
    first = random.choice(ties, len(edges))
    second = ties[random.integers(starts[first[:, 1]], starts[first[:, 1] + 1])]
    return distinct(np.r_[edges, np.c_[first[:, 0], second[:, 1]]]), group


FAMILIES: dict[str, Callable[[Random, int], Planted]] = {
    "hubs": hubs,
    "noise with hubs": hub_noise,
    "dense groups and flows": roles,
    "users and items": two_mode,
    "uneven groups": uneven,
    "nearest neighbours": nearest_neighbours,
    "friends of friends": closure,
}
