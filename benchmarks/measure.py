"""Runs and times the programs that the suites measure."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BIN = Path(__file__).resolve().parents[1] / "build" / "bin"
NETWORKS = Path(os.environ.get("CREP_DATA_DIR", "data")).resolve() / "networks"
SLASHDOT = NETWORKS / "soc-Slashdot0902.txt.gz"
CPU = ("--device", "cpu")

Rows = Iterator[tuple[str, float]]


@dataclass
class Setting:
    """What every suite is given."""

    scratch: Path
    output: Path
    largest: float
    devices: list[str]


@dataclass
class Run:
    report: Any
    seconds: float
    peak_bytes: int


def run(*command: object, folder: Path | None = None) -> Run:
    """Runs a program that prints JSON, and notes its wall time and its peak resident memory."""
    # A child's peak starts at its parent's size, so GNU time, which is small, must be the parent.
    with tempfile.NamedTemporaryFile("r") as kibibytes:
        words = [str(word) for word in ("time", "-f", "%M", "-o", kibibytes.name, *command)]
        start = time.perf_counter()
        output = subprocess.run(words, stdout=subprocess.PIPE, cwd=folder, check=True).stdout
        seconds = time.perf_counter() - start
        return Run(json.loads(output), seconds, int(kibibytes.read()) * 1024)


def crep(*arguments: object) -> Run:
    return run(BIN / "crep", *arguments, "--json", "--quiet")


def generate(path: Path, edges: float, *more: object) -> Run:
    """Writes the paper's benchmark, which has 10 edges a node."""
    return crep("generate", "benchmark", "--nodes", int(edges / 10), "-o", path, *more)


def real_networks() -> list[Path]:
    """A small, a middling and a large one, where they are at hand."""
    paths = (NETWORKS / "email-Eu-core.txt", NETWORKS / "wiki-Vote.txt", SLASHDOT)
    return [path for path in paths if path.exists()]


@dataclass(frozen=True)
class Case:
    """A case of benchmarks/kernels.cpp. Its graph may be the name of a file in NETWORKS."""

    kind: str = "pass"
    device: str = "cpu"
    graph: str = "uniform"
    edges: float = 1e6
    communities: int = 8
    restarts: int = 8
    form: str = "diagonal"
    threads: int = 0

    def __str__(self) -> str:
        return "/".join(str(value) for value in vars(self).values())


def nanoseconds(cases: list[Case], seconds: float, rounds: int = 2) -> dict[Case, float]:
    """The time for one edge and one restart in each case: the best of some rounds of them all."""
    names = [str(case) for case in dict.fromkeys(cases)] * rounds
    options = ("--benchmark_format=json", f"--benchmark_min_time={seconds}")
    folder = NETWORKS if NETWORKS.is_dir() else None
    rows = run(BIN / "bench_kernels", *options, *names, folder=folder).report["benchmarks"]

    def best_rate(case: Case) -> float:
        return max(row["items_per_second"] for row in rows if row["name"] == f"{case}/real_time")

    return {case: 1e9 / best_rate(case) for case in cases}
