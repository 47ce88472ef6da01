"""How each command's cost grows with each dimension of its job."""

from dataclasses import dataclass, replace

import numpy as np
from measure import CPU, Rows, Run, Setting, crep
from planted import heavy_tailed, layered, save


@dataclass(frozen=True)
class Size:
    nodes: int = 10_000
    degree: int = 8
    communities: int = 4
    label_length: int = 10


def _run_all(setting: Setting, size: Size) -> dict[str, Run]:
    graph, model, truth, held, out = (
        setting.scratch / name for name in ("g.txt", "m.npz", "t.npz", "held.txt", "out.csv")
    )
    k = ("-K", size.communities)
    made = crep(
        "generate", "benchmark", "--nodes", size.nodes, "--degree", size.degree, *k, "-o", graph
    )
    edges = [line.split() for line in graph.read_text().splitlines() if not line.startswith("#")]
    rows = [f"{i:n>{size.label_length}} {j:n>{size.label_length}} {w}\n" for i, j, w in edges]
    held.write_text("".join(rows[::100]))
    del rows[::100]
    graph.write_text("".join(rows))
    steps = (*k, "--restarts", 1, "--max-iter", 20, "--tol", 0)
    crep("fit", graph, *steps, "--seed", 2, "-o", truth)
    commands = (
        ("stats", graph, "--full"),
        ("fit", graph, *steps, "-o", model, "--memberships", out, *CPU),
        ("cv", graph, *steps, *CPU),
        ("communities", graph, *CPU),
        ("extend", model, graph, "-o", setting.scratch / "extended.npz", *CPU),
        ("predict", model, graph, "--top", 10, "-o", out, *CPU),
        ("evaluate", model, graph, "--edges", held, *CPU),
        ("explain", model, graph, *CPU),
        ("sample", model, "-o", setting.scratch / "sample.txt", *CPU),
        ("check", model, graph, *CPU),
        ("compare", model, truth, *CPU),
    )
    return {"generate": made} | {str(command[0]): crep(*command) for command in commands}


def tenfold(setting: Setting) -> Rows:
    """Time and memory with one dimension ten times as large, over those of the usual job."""
    usual = Size()
    base = _run_all(setting, usual)
    for dimension, value in vars(usual).items():
        for name, run in _run_all(setting, replace(usual, **{dimension: 10 * value})).items():
            yield f"{name}: {dimension}, time", run.seconds / base[name].seconds
            yield f"{name}: {dimension}, memory", run.peak_bytes / base[name].peak_bytes


def _top_edges_of_stars(setting: Setting, stars: int) -> Run:
    leaves = np.flatnonzero(np.arange(10 * stars) % 10)
    graph = save(np.c_[leaves, leaves // 10 * 10], setting.scratch / "g.txt")
    model, table = setting.scratch / "m.npz", setting.scratch / "out.csv"
    crep("communities", graph, "-o", model, *CPU)
    return crep("predict", model, graph, "--top", 10, "-o", table, *CPU)


def _table_of_columns(setting: Setting, columns: int) -> Run:
    """Each column names the group of half of the nodes."""
    edges, group = heavy_tailed(1000, 5, 0.3, 0.2, 1)
    random = np.random.default_rng(1)
    noise = random.integers(5, size=(len(group), columns))
    values = np.where(random.random(noise.shape) < 0.5, group[:, None], noise)
    header, table = " ".join(f"c{n}" for n in range(columns)), setting.scratch / "nodes.txt"
    np.savetxt(
        table, np.c_[np.arange(len(group)), values], "%d", header=f"id {header}", comments=""
    )
    return crep("communities", save(edges, setting.scratch / "g.txt"), "--nodes", table, *CPU)


def _exchange_among_layers(setting: Setting, layers: int) -> Run:
    rows, _ = layered(2000, 5, [(0.01, 0.3, 0.1)] * layers, 1)
    graph = save(rows, setting.scratch / "g.txt", "layer")
    return crep("reciprocity", graph, "--layer", "layer", *CPU)


def tenfold_shapes(setting: Setting) -> Rows:
    """The same for the stars of a forest, the columns of a table of nodes, and layers."""
    for name, job, usual in (
        ("stars", _top_edges_of_stars, 3000),
        ("columns", _table_of_columns, 300),
        ("layers", _exchange_among_layers, 100),
    ):
        small, large = (job(setting, size) for size in (usual, 10 * usual))
        yield f"{name}, seconds", large.seconds
        yield f"{name}, time", large.seconds / small.seconds
        yield f"{name}, memory", large.peak_bytes / small.peak_bytes
