"""The proper likelihoods beside the paper's: their cost, their eta and their samples."""

import math
from pathlib import Path

from measure import CPU, NETWORKS, Rows, Setting, crep, generate, real_networks

PROPER = ("joint", "presence")


def iteration_seconds(path: Path, iterations: int, *more: object) -> float:
    """The difference of a short and a long fit, which leaves out what comes before and after."""
    # Eta is held, as a fit of it ends with work on the host. Its step costs nothing to speak of.
    options = (
        "fit",
        path,
        "-K",
        8,
        "--assortative",
        "--init",
        "random",
        "--eta",
        0.5,
        "--tol",
        0,
        *CPU,
        *more,
    )

    def seconds(count: int) -> float:
        return min(crep(*options, "--max-iter", count).report["seconds"]["iterate"] for _ in "ab")

    return (seconds(5 + iterations) - seconds(5)) / iterations


def likelihood_cost(setting: Setting) -> Rows:
    path = setting.scratch / "large.txt"
    generate(path, 1e7, "-K", 8)
    for graph, iterations in [*zip(real_networks(), (1000, 300, 40), strict=False), (path, 10)]:
        for restarts in (1, 8):
            pseudo, *others = (
                iteration_seconds(graph, iterations, "--restarts", restarts, "--likelihood", name)
                for name in ("pseudo", *PROPER)
            )
            for name, seconds in zip(PROPER, others, strict=True):
                yield f"{graph.name}, {restarts} restarts: {name} / pseudo", seconds / pseudo


def likelihood_memory(setting: Setting) -> Rows:
    path = setting.scratch / "large.txt"
    generate(path, setting.largest, "-K", 8)
    for name in PROPER:
        options = ("-K", 8, "--restarts", 1, "--assortative", "--max-iter", 2, "--likelihood", name)
        peak = crep("fit", path, *options, *CPU).peak_bytes
        yield f"{setting.largest:.0e} edges, {name}: peak GiB", peak / 2**30


def eta(setting: Setting) -> Rows:
    """Planted graphs: how far eta is off, and how often its 95% interval holds the truth."""
    path = setting.scratch / "planted.txt"
    for name in PROPER:
        for nodes, seeds in ((2000, 20), (100_000, 1)):
            errors = []
            for planted in (0, 0.2, 0.35, 0.5, 0.65, 0.85):
                for seed in range(seeds):
                    law = ("--likelihood", name, "--seed", round(1000 * planted) + seed)
                    generate(path, 10 * nodes, "--eta", planted, *law)
                    fit = crep("fit", path, "-K", 3, "--restarts", 1, "--tol", 1e-6, *law).report
                    errors.append((abs(fit["eta"] - planted), fit["eta_se"] or math.nan))
            yield f"{name}, {nodes} nodes: largest error", max(off for off, _ in errors)
            covered = sum(off <= 1.96 * error for off, error in errors)
            yield f"{name}, {nodes} nodes: coverage of {len(errors)}", covered / len(errors)


def replicas(setting: Setting) -> Rows:
    """Samples of fits at K = 8, beside their data."""
    model = setting.scratch / "model.npz"
    for path in (NETWORKS / "moreno_health.txt", *real_networks()):
        data = crep("stats", path).report
        for name in ("pseudo", "presence"):
            crep("fit", path, "-K", 8, "--restarts", 1, "--likelihood", name, "-o", model)
            drawn = crep("sample", model).report
            yield f"{path.name}, {name}: edges / observed", drawn["edges"] / data["edges"]
            yield f"{path.name}, {name}: r - observed", drawn["reciprocity"] - data["reciprocity"]
