"""The steps that measure. Our own times come from `crep bench`, or from the commands themselves."""

from __future__ import annotations

import json
import sys
from typing import Any

from .graphs import Network
from .machine import Shell

JOBS = {"communities": "communities,sample,top", "fit": "iterations,fit"}


def bench(shell: Shell, network: Network, device: str, jobs: str) -> dict[str, Any]:
    options = ("--device", device, "--jobs", JOBS[jobs], "--alone", "--kernels")
    report = shell.crep("bench", network.file(shell), *options)
    return {"nodes": report["nodes"], "edges": report["edges"], **report["devices"][0]}


def commands(shell: Shell, network: Network, device: str) -> dict[str, Any]:
    """The two commands as a user runs them, from the graph's file to the model's."""
    given = (network.file(shell), "--device", device, "-o", "model.npz")
    search = shell.crep("communities", *given, "--sparse")
    fit = shell.crep("fit", *given, "-K", 8, "--max-iter", 20)
    kept = ("device", "eta", "seconds", "wall_seconds")
    return {
        "communities": {"found": len(search["communities"])} | {key: search[key] for key in kept},
        "fit": {key: fit[key] for key in (*kept, "log_pseudo_likelihood")},
    }


def break_even(shell: Shell, network: Network) -> dict[str, Any]:
    """The size of job from which the GPU repays its start, as `crep bench --save` would keep it."""
    report = shell.crep("bench", network.file(shell), "--device", "cuda:0", "--jobs", "iterations")
    return {"graph": network.name, "multiply_adds": report["break_even_operations"]}


def cusparse(shell: Shell, network: Network, repeats: int) -> dict[str, Any]:
    """The fused edge kernels beside SDDMM and SpMM, on a graph of that size."""
    libraries = shell.machine.with_libraries(shell.machine.sparse_libraries)
    command = (shell.machine.program("bench_gpu_baseline"), round(network.edges / 10), repeats)
    return dict(json.loads(shell.run(*command, LD_LIBRARY_PATH=libraries)))


def plm(shell: Shell, network: Network) -> dict[str, Any]:
    shell.require_modules("numpy", "scipy", "networkit")
    shell.crep("stats", network.file(shell), "-o", "peer.mtx")
    return dict(json.loads(shell.run(sys.executable, "-m", "kit.plm", "peer.mtx")))
