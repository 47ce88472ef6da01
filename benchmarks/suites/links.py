"""Link prediction: its quality on given splits, and the cost of listing every node's best edges."""

from pathlib import Path
from statistics import mean

from measure import BIN, CPU, NETWORKS, SLASHDOT, Rows, Setting, crep, generate, run

MODELS = {
    "plain": ("-K", 8, "--restarts", 1, "--tol", 1e-5),
    "averaged": ("-K", 8, "--preset", "predict"),
    "links": ("-K", 8, "--preset", "links"),
}


def link_splits(setting: Setting) -> Rows:
    """Each NAME.train.tsv in links/ has a NAME.edges.tsv and a NAME.non-edges.tsv."""
    model = setting.scratch / "model.npz"
    for name, options in (("links", ()), ("predict", ("-K", 32))):
        reports = []
        for train in sorted((NETWORKS.parent / "links").glob("*.train.tsv")):
            edges, others = (str(train).replace("train", kind) for kind in ("edges", "non-edges"))
            crep("fit", train, "--preset", name, *options, "-o", model)
            reports.append(
                crep("evaluate", model, train, "--edges", edges, "--non-edges", others).report
            )
        for measure in ("hits", "auc"):
            yield f"{name}: mean {measure}", mean(report[measure] for report in reports)


def listing_seconds(setting: Setting, graph: Path, options: tuple[object, ...]) -> float:
    model, table = setting.scratch / "model.npz", setting.scratch / "top.csv"
    crep("fit", graph, *options, "-o", model)
    # Without --json it prints nothing, so the shell prints a report.
    return run(
        "sh",
        "-c",
        '"$@" && echo {}',
        "-",
        BIN / "crep",
        "predict",
        model,
        graph,
        "-o",
        table,
        "-q",
        *CPU,
    ).seconds


def top_edges(setting: Setting) -> Rows:
    small, large = setting.scratch / "small.txt", setting.scratch / "large.txt"
    generate(small, 4e5, "-K", 8)
    generate(large, 16e5, "-K", 8)
    fit = crep("fit", SLASHDOT, "-K", 8, *CPU).seconds
    yield "Slashdot: a default fit, seconds", fit
    for name, options in MODELS.items():
        few, many = (listing_seconds(setting, graph, options) for graph in (small, large))
        yield f"{name}: 160,000 nodes / 40,000 nodes", many / few
        yield f"{name}: Slashdot, seconds", listing_seconds(setting, SLASHDOT, options)

    generate(large, 2e6, "--degree", 4, "--nodes", 1_000_000)
    options = (*MODELS["links"], "--restarts", 2)
    before = listing_seconds(setting, large, options)
    with open(large, "a") as file:
        file.writelines(f"0 {node} 1\n" for node in range(1, 1_000_000))
    yield "a million nodes: with a hub / without", listing_seconds(setting, large, options) / before
