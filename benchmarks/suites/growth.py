"""How each command's cost grows with each dimension of its job."""

from dataclasses import dataclass, replace

from measure import CPU, Rows, Run, Setting, crep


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
