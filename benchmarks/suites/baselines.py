"""Ours beside other programs that do the same work."""

import sys
from pathlib import Path
from typing import Any

from measure import (
    BIN,
    CPU,
    NETWORKS,
    SLASHDOT,
    Case,
    Rows,
    Setting,
    crep,
    generate,
    nanoseconds,
    run,
)

SMALL = {
    "EU": ("email-Eu-core.txt", 8, "--paper-filter"),
    "AdH": ("moreno_health.txt", 8, "--paper-filter"),
    "syn111": ("syn111.dat", 3, "--giant"),
}


def peer(*arguments: object) -> Any:
    return run(sys.executable, Path(__file__).parents[1] / "peers.py", *arguments).report


def our_iteration(path: Path, iterations: int, *more: object) -> float:
    """Seconds for one iteration of one restart, at K = 8 with 8 restarts and a diagonal w."""
    options = ("-K", 8, "--assortative", "--tol", 0, "--max-iter", iterations, *CPU, *more)
    seconds = min(crep("fit", path, *options).report["seconds"]["iterate"] for _ in range(3))
    return seconds / iterations / 8


def reading(setting: Setting) -> Rows:
    path = setting.scratch / "large.csv"
    for edges in (2e6, min(2e7, setting.largest)):
        generate(path, edges)
        ours = crep("stats", path)
        seconds = ours.report["seconds"]["read"]
        yield f"{edges:.0e} edges: read, seconds", seconds
        yield f"{edges:.0e} edges: read, bytes an edge", ours.peak_bytes / edges
    yield "pandas.read_csv / reading into a graph", peer("pandas", path)["seconds"] / seconds


def sampling(setting: Setting) -> Rows:
    case = Case("sample", edges=21_000, communities=3)
    ours = nanoseconds([case], 0.3)[case] * 1e-9 * case.edges
    yield "the 2,100-node benchmark, milliseconds", ours * 1e3
    yield "ProbINet's generator / ours", peer("generator")["seconds"] / ours


def race(name: str, path: Path, communities: int, theirs: dict[str, float]) -> tuple[str, float]:
    """Gives one start of ours more and more iterations, until it reaches their L."""
    options = ("fit", path, "-K", communities, "--assortative", "--restarts", 1, *CPU)
    for iterations in (*range(1, 12), 15, 20, 30, 50, 100, 200, 500, 1000):
        fits = [crep(*options, "--max-iter", iterations).report for _ in range(5)]
        gap = theirs["likelihood"] - fits[0]["log_pseudo_likelihood"]
        if gap <= 0:
            ours = min(fit["seconds"]["start"] + fit["seconds"]["iterate"] for fit in fits)
            return f"{name}: their five starts / ours reaching their L", theirs["seconds"] / ours
    return f"{name}: one start of ours ends below their L by", gap


def probinet(setting: Setting) -> Rows:
    """It runs on one thread."""
    for name, (file, k, option) in SMALL.items():
        path = setting.scratch / f"{name}.csv"
        crep("stats", NETWORKS / file, option, "-o", path)
        if name == "EU":
            theirs = peer("probinet", path, k)
            yield "EU: their iteration, milliseconds", theirs["seconds_per_iteration"] * 1e3
            for threads in (0, 1):
                ours = our_iteration(path, 300, "--threads", threads)
                measure = f"EU: theirs / ours on {threads or 'all'} threads, an iteration"
                yield measure, theirs["seconds_per_iteration"] / ours
        yield race(name, path, k, peer("probinet-best", path, k, theirs["dense"]))


def slashdot(setting: Setting) -> Rows:
    path = setting.scratch / "slashdot.csv"
    crep("stats", SLASHDOT, "-o", path)
    theirs = peer("nmf", path, 8)["seconds_per_iteration"]
    yield "KL-NMF / ours, an iteration", theirs / our_iteration(path, 20)
    plain = run(BIN / "bench_plain_loop", SLASHDOT).report
    yield "plain K^2 loop / ours, an iteration", plain["ratio"]
    yield (
        "a fit with a full w, peak MB",
        crep("fit", SLASHDOT, "-K", 8, "--max-iter", 20, *CPU).peak_bytes / 1e6,
    )
