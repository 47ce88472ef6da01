"""Redraws the paper's synthetic experiments, as docs/figures/synthetic.png and fitted_eta.png.

Each point is a mean over networks drawn with different seeds.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import crep_gpu
import matplotlib.pyplot as plt
import numpy as np
from baselines import leiden, olp_auc
from crep_gpu import PlantedNetwork
from matplotlib.axes import Axes

FIGURES = Path(__file__).resolve().parents[2] / "docs" / "figures"
MODELS = ("crep-nc", "crep", "crep0", "mt", "bpmf")
# The paper's models by its pseudo-likelihood, and crep-nc by the other two.
VARIANTS: dict[str, dict[str, Any]] = {name: {"model": name} for name in MODELS} | {
    name: {"likelihood": name} for name in ("joint", "presence")
}
VARIANTS["joint+tied"] = {"likelihood": "joint", "tied": True}
COLOURS = {name: f"C{n}" for n, name in enumerate((*VARIANTS, "Leiden", "OLP"))}
FITTING: dict[str, Any] = {"restarts": 4, "tolerance": 1e-5, "assortative": True, "progress": False}

# A measurement is the panel that it goes in, its line there, and its value.
Values = Iterator[tuple[str, str, float]]
Panels = dict[str, dict[str, dict[float, list[float]]]]


def fits(network: PlantedNetwork) -> Values:
    for name, options in VARIANTS.items():
        model = crep_gpu.fit(network.graph, 3, **options, **FITTING).model
        checked = crep_gpu.check(model, network.graph).statistics
        for panel, statistic in (("reciprocity", "reciprocity"), ("Gini index", "gini")):
            yield panel, name, checked[statistic].mean
            yield panel, "data", checked[statistic].observed
        score = crep_gpu.compare(model, network.truth)
        yield "cosine similarity", name, score.cosine
        yield "F1", name, score.f1
        if name in ("crep-nc", "crep", "joint"):
            yield "fitted eta", name, model.eta
    yield "fitted eta", "data", network.truth.eta
    score = crep_gpu.compare(leiden(network.graph), network.truth)
    yield "cosine similarity", "Leiden", score.cosine
    yield "F1", "Leiden", score.f1


def predictions(network: PlantedNetwork, with_olp: bool) -> Values:
    for name, options in VARIANTS.items():
        best = crep_gpu.cross_validate(
            network.graph, [3], exact_nodes=0, non_edge_samples=20_000, **options, **FITTING
        ).best
        yield "AUC", name, best.auc
        if name in ("crep-nc", "crep"):
            yield "AUC", f"{name} conditional", best.conditional_auc
    if with_olp:
        yield "AUC", "OLP", olp_auc(network.graph)


def draw(ax: Axes, panels: Panels, panel: str, title: str, x: str) -> None:
    for line, points in panels[panel].items():
        style = "--" if " " in line else ":" if line == "data" else "-"
        means = [np.mean(values) for values in points.values()]
        ax.plot(
            list(points),
            means,
            style,
            marker=".",
            color=COLOURS.get(line.split()[0], "k"),
            label=line,
        )
    ax.set(title=title, xlabel=x, ylabel=panel)
    ax.legend(fontsize="x-small")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=3, help="networks for each point")
    parser.add_argument(
        "--olp", action="store_true", help="add OLP, which takes a minute a network"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    def sweep(
        generate: Callable[..., PlantedNetwork],
        option: str,
        values: Sequence[float],
        measure: Callable[[PlantedNetwork], Values],
    ) -> Panels:
        panels: Panels = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
        for x in values:
            for seed in range(arguments.networks):
                for panel, line, value in measure(generate(**{option: x}, seed=seed)):
                    panels[panel][line][x].append(value)
        return panels

    etas = (0.0, 0.2, 0.4, 0.6, 0.8)
    benchmark = sweep(crep_gpu.generate_benchmark, "eta", etas, fits)
    sbm = sweep(crep_gpu.generate_sbm, "degree", (2.4, 6, 12, 24), fits)
    hl = sweep(crep_gpu.generate_hl, "alpha", (0, 4, 6, 8), fits)

    figure, axes = plt.subplots(3, 3, figsize=(13, 11), layout="constrained")
    draw(axes[0, 0], benchmark, "reciprocity", "Benchmark", "planted eta")
    draw(axes[0, 1], sbm, "reciprocity", "Block model", "M / N")
    draw(axes[0, 2], hl, "reciprocity", "Holland-Leinhardt", "alpha")
    draw(axes[1, 0], benchmark, "Gini index", "Benchmark", "planted eta")
    draw(axes[1, 1], benchmark, "cosine similarity", "Benchmark", "planted eta")
    draw(axes[1, 2], sbm, "F1", "Block model", "M / N")
    grids = {"eta": etas, "degree": (5, 10, 20, 30), "overlap": (0.0, 0.5, 1.0)}
    for ax, (option, values) in zip(axes[2], grids.items(), strict=True):
        panels = sweep(
            crep_gpu.generate_benchmark,
            option,
            values,
            lambda network: predictions(network, arguments.olp),
        )
        draw(ax, panels, "AUC", "Benchmark", option)
    figure.savefig(FIGURES / "synthetic.png", dpi=75)

    figure, ax = plt.subplots(figsize=(4.5, 3.5), layout="constrained")
    benchmark["fitted eta"]["planted"] = benchmark["fitted eta"].pop("data")
    draw(ax, benchmark, "fitted eta", "Benchmark", "planted eta")
    figure.savefig(FIGURES / "fitted_eta.png", dpi=80)
    for line, points in benchmark["fitted eta"].items():
        print(line, *(f"{np.mean(values):.3f}" for values in points.values()))


if __name__ == "__main__":
    main()
