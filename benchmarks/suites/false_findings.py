"""How often a claim is made of data in which it is false."""

from collections.abc import Callable
from statistics import mean
from typing import Any

import numpy as np
from families import FAMILIES, Floats, Random, activities
from measure import CPU, Rows, Setting, crep
from planted import Integers, distinct, draw, save

# An estimate lies more errors than this from the truth in 5% of cases, and above it in 2.5%.
ERRORS = 1.96
WITHOUT_REPLIES = ("hubs", "noise with hubs", "uneven groups", "dense groups and flows")


def answer(setting: Setting, edges: Integers, *more: object, third: str = "") -> Any:
    path = save(edges, setting.scratch / "g.txt", third)
    return crep("reciprocity", path, *more, *CPU).report


def above_zero(rows: list[Any], value: str = "eta", error: str = "eta_error") -> float:
    return mean(row[value] > ERRORS * row[error] for row in rows if row[value] is not None)


def false_replies(setting: Setting) -> Rows:
    """Fifty graphs of 1,000 nodes of each of four kinds. The first two have hubs."""
    for name in WITHOUT_REPLIES:
        graphs = (FAMILIES[name](np.random.default_rng(seed), 1000)[0] for seed in range(50))
        reports = [answer(setting, edges) for edges in graphs]
        yield f"{name}: the answer is yes", mean(r["answer"].startswith("Yes") for r in reports)
        yield f"{name}: eta is above 0", above_zero(reports)
        yield f"{name}: nodes differ", mean(r["nodes_differ"] for r in reports)
        communities = [row for report in reports for row in report["communities"]]
        yield f"{name}: a community's eta is above 0", above_zero(communities)


def false_exchange(setting: Setting) -> Rows:
    """Twenty sets of four layers with hubs, which share their nodes' groups and activity."""
    rows = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        group, activity = random.integers(8, size=1000), activities(random, 1000)
        layers = [distinct(draw(random, group, activity, 20_000, 0.3)) for _ in range(4)]
        edges = np.vstack([np.c_[x, np.full(len(x), n)] for n, x in enumerate(layers)])
        rows += answer(setting, edges, "--layer", "layer", "--draws", 19, third="layer")["exchange"]
    yield "an excess is above 0", above_zero(rows, "excess", "error")


def planted_etas(setting: Setting) -> Rows:
    """Fifty graphs of 3,000 nodes for each eta. Half of them are dense, with hubs."""
    for eta in (0.03, 0.3, 0.7):
        reports = []
        for seed in range(50):
            random = np.random.default_rng([seed, int(100 * eta)])
            groups, count = (8, 60_000) if seed % 2 else (15, 24_000)
            group, activity = random.integers(groups, size=3000), activities(random, 3000)
            begun = draw(random, group, activity, count, 0.3)
            edges = distinct(np.r_[begun, begun[random.random(count) < eta, ::-1]])
            reports.append(answer(setting, edges, "--draws", 39))
        yield f"{eta}: found", mean(r["answer"].startswith("Yes") for r in reports)
        yield f"{eta}: mean error", mean(r["eta_error"] for r in reports)
        covered = (abs(r["eta"] - eta) < ERRORS * r["eta_error"] for r in reports)
        yield f"{eta}: within {ERRORS} errors", mean(covered)


VOLUMES: dict[str, Callable[[Random], Floats]] = {
    "a thin last slice": lambda random: np.r_[np.ones(12), 10 ** random.uniform(-3, -1)],
    "a slow start": lambda _: np.geomspace(0.002, 1, 12),
    "uneven slices": lambda random: np.exp(random.normal(-1.5, 1.8, 14)).clip(max=2),
    "thin slices": lambda _: np.full(30, 0.04),
}


def steady_log(random: Random, volumes: Floats, groups: int, repeat: float) -> Integers:
    """1,500 nodes that keep their groups. A slice of volume 1 has four new edges for each."""
    group, activity = random.integers(groups, size=1500), activities(random, 1500)
    rows, edges = [], np.zeros((0, 2), np.int64)
    for t, volume in enumerate(volumes):
        new = draw(random, group, activity, int(6000 * volume) + 1, 0.25)
        edges = distinct(np.r_[new, edges[random.random(len(edges)) < repeat * min(volume, 1)]])
        rows.append(np.c_[edges, np.full(len(edges), t)])
    return np.vstack(rows)


def false_events(setting: Setting) -> Rows:
    """Ten logs of each kind."""
    for name, volumes in VOLUMES.items():
        eventful = 0
        for seed in range(10):
            random = np.random.default_rng(seed)
            log = steady_log(random, volumes(random), (6, 15, 40)[seed % 3], 0.3 * (seed % 2))
            path = save(log, setting.scratch / "g.txt", "time")
            eventful += bool(crep("communities", path, "--time", "time", *CPU).report["events"])
        yield f"{name}: logs that list an event", eventful
