"""Runs the programs that `run.py` times."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BIN = Path(__file__).resolve().parents[1] / "build" / "bin"


@dataclass
class Run:
    report: Any
    seconds: float
    peak_bytes: int


def run(*command: object) -> Run:
    """Runs a program that prints JSON, and notes its wall time and its peak resident memory."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        child = subprocess.Popen([str(word) for word in command], stdout=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            raise subprocess.CalledProcessError(child.returncode, child.args)
        output.seek(0)
        return Run(json.load(output), seconds, usage.ru_maxrss * 1024)


def crep(*arguments: object) -> Run:
    return run(BIN / "crep", *arguments, "--json", "--quiet")


@dataclass(frozen=True)
class Case:
    """A case of benchmarks/kernels.cpp."""

    kind: str = "pass"
    device: str = "cpu"
    degrees: str = "uniform"
    edges: float = 1e6
    communities: int = 8
    restarts: int = 8
    form: str = "diagonal"
    threads: int = 0

    def __str__(self) -> str:
        return "/".join(str(value) for value in vars(self).values())


def nanoseconds(cases: list[Case], seconds: float = 0.1) -> dict[Case, float]:
    """The time for one edge and one restart in each case: the best of two rounds."""
    names = [str(case) for case in dict.fromkeys(cases)] * 2
    report = run(
        BIN / "bench_kernels", "--benchmark_format=json", f"--benchmark_min_time={seconds}", *names
    ).report
    return {
        case: 1e9
        / max(
            row["items_per_second"]
            for row in report["benchmarks"]
            if row["name"] == f"{case}/real_time"
        )
        for case in cases
    }
