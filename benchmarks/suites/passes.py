"""One pass of the kernels, by itself."""

from dataclasses import replace

import matplotlib.pyplot as plt
from measure import BIN, Case, Rows, Setting, nanoseconds, real_networks, run

COMMUNITIES = (2, 3, 4, 5, 7, 8, 9, 12, 16, 17, 24, 32, 33, 64, 65, 100, 128)
RESTARTS = (1, 2, 3, 4, 5, 7, 8, 9, 12, 15, 16)


def sweeps(largest: float) -> dict[str, list[Case]]:
    """By the field that each one varies. Memory allows the largest size one restart only."""
    return {
        "edges": [
            Case(graph=graph, edges=edges, restarts=restarts)
            for graph in ("uniform", "power-law")
            for edges in (1e4, 1e5, 1e6, 1e7, 1e8)
            for restarts in (1, 8, 16)
            if edges <= (largest if restarts == 1 else largest / 10)
        ],
        "communities": [
            Case(communities=k, restarts=r, edges=2e5) for r in (1, 8) for k in COMMUNITIES
        ],
        "restarts": [Case(restarts=r, edges=2e5) for r in RESTARTS],
    }


def worst_cliff(cost: dict[float, float]) -> float:
    return max(value / cost[1 << (int(x) - 1).bit_length()] for x, value in cost.items())


def kernels(setting: Setting) -> Rows:
    """A pass over sizes, K, restarts and real networks."""
    figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    for ax, (name, sweep) in zip(axes, sweeps(setting.largest).items(), strict=True):
        cases = [replace(case, device=device) for device in setting.devices for case in sweep]
        lines: dict[str, dict[float, float]] = {}
        for case, time in nanoseconds(cases, 0.05, 2 if name == "edges" else 4).items():
            restarts = "" if name == "restarts" else f", restarts = {case.restarts}"
            label = f"{case.device}, {case.graph}{restarts}"
            lines.setdefault(label, {})[getattr(case, name)] = time
            yield f"ns an edge: {case}", time
        for label, line in lines.items():
            ax.loglog(list(line), [1e9 / time for time in line.values()], "o-", label=label)
            if name != "edges":
                cost = {x: time * (x if name == "restarts" else 1) for x, time in line.items()}
                yield f"worst {name} over the next power of two ({label})", worst_cliff(cost)
        ax.set(xlabel=name, ylabel="edges x restarts a second, in a pass")
        if name != "edges":
            ax.set_xscale("log", base=2)
            ax.xaxis.set_major_formatter("{x:g}")
        ax.set_ylim(bottom=ax.get_ylim()[0] / 2)  # room for the legend
        ax.legend(fontsize="small", loc="lower left")
    figure.savefig(setting.output / "kernels.png", dpi=80)

    for path in real_networks():
        cases = [
            Case(device=device, graph=path.name, edges=0, restarts=restarts, form=form)
            for device in setting.devices
            for restarts in (1, 8, 16)
            for form in ("diagonal", "full")
        ]
        yield from ((f"ns an edge: {c}", time) for c, time in nanoseconds(cases, 0.05).items())


def limit(setting: Setting) -> Rows:
    """A pass beside the bare gather, out of cache."""
    edges = min(2e7, setting.largest)
    cases = [Case(kind, edges=edges, restarts=r) for r in (1, 8) for kind in ("pass", "gather")]
    threaded = [replace(cases[2], threads=threads) for threads in (1, 2)]
    times = nanoseconds(cases + threaded, 0.5, 4)
    for one, bare in (cases[:2], cases[2:]):
        yield f"pass, ns an edge a restart, {one.restarts} restarts", times[one]
        yield f"pass / bare gather, {one.restarts} restarts", times[one] / times[bare]
    yield "one thread / two threads", times[threaded[0]] / times[threaded[1]]
    if len(setting.devices) > 1:
        yield from run(BIN / "bench_gpu_baseline", int(edges / 10), 20).report.items()


def growth(setting: Setting) -> Rows:
    """What ten times the edges cost a pass, and the bare gather, up to the largest that fits."""
    for restarts, edges in ((1, setting.largest), (8, setting.largest / 2)):
        # In this order, each graph is drawn once a round.
        small, large = (
            [Case(kind, edges=e, restarts=restarts) for kind in ("pass", "gather")]
            for e in (edges / 10, edges)
        )
        times = nanoseconds(small + large, 0.5)
        for few, many in zip(small, large, strict=True):
            name = f"{few.kind}, {restarts} restarts, {edges:.0e} / {edges / 10:.0e} edges"
            yield name, 10 * times[many] / times[few]
