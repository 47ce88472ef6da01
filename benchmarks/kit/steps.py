"""What the kit runs, in its order, and how long each step may take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import checks, measurements
from .graphs import Network
from .machine import Shell


@dataclass
class Step:
    name: str
    seconds: float
    work: Callable[[Shell], dict[str, Any]]
    # It measures the CPU or a peer, so running past its limit is a finding and no fault.
    may_be_slow: bool = False


def check_steps(graph: Network, device: str, quick: bool, simulated: bool) -> list[Step]:
    """They run side by side, which saves time and gives races more room to show."""
    work: dict[str, Callable[[Shell], dict[str, Any]]] = {
        "repeats": partial(checks.repeats, network=graph, device=device)
    }
    if device != "cpu":
        work |= {"tests": checks.tests, "pipeline": checks.pipeline}
        for library in ("own", "cupy", "torch"):
            work[f"arrays/{library}"] = partial(checks.arrays, library=library, simulated=simulated)
        for tool in ("memcheck",) if quick else ("memcheck", "racecheck"):
            work[f"sanitizer/{tool}"] = partial(checks.sanitizer, tool=tool, simulated=simulated)
    return [Step(f"check/{name}", 70 if quick else 140, job) for name, job in work.items()]


def measuring_steps(planted: list[Network], real: list[Network], device: str) -> list[Step]:
    """The GPU comes first, so that a slow CPU cannot use up its time."""
    graphs = real + planted

    def limit(graph: Network) -> float:
        return 90 if graph.edges > 3e7 else 45

    def benches(graph: Network, on: str) -> list[Step]:
        return [
            Step(
                f"{graph.name}/{on}/{jobs}",
                limit(graph),
                partial(measurements.bench, network=graph, device=on, jobs=jobs),
                on == "cpu",
            )
            for jobs in measurements.JOBS
        ]

    def commands(graph: Network) -> Step:
        work = partial(measurements.commands, network=graph, device=device)
        return Step(f"{graph.name}/{device}/commands", limit(graph), work, device == "cpu")

    steps = [commands(graph) for graph in real]
    if device != "cpu":
        middle = planted[len(planted) // 2]
        steps += [step for graph in graphs for step in benches(graph, device)]
        steps += [
            commands(planted[-1]),
            Step("cusparse", 30, partial(measurements.cusparse, network=middle, repeats=10)),
            Step("break-even", 30, partial(measurements.break_even, network=middle)),
        ]
    for graph in graphs:
        peer = Step(
            f"{graph.name}/plm", limit(graph), partial(measurements.plm, network=graph), True
        )
        steps += [*benches(graph, "cpu"), peer]
    return steps
