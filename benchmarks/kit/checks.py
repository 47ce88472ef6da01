"""The steps that check a device. Each returns its figures, or raises Failed."""

from __future__ import annotations

import filecmp
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .graphs import Network
from .machine import Failed, Shell, Skipped, find_tool

OWN_ARRAYS = (
    "round_trip",
    "a_consumers_stream_may_still_read_what_it_has_dropped",
    "a_consumers_stream_may_go_before_the_array",
    "lent_edges_are_copies_with_signed_ends",
)


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Failed(otherwise)


def tests(shell: Shell) -> dict[str, Any]:
    """The suite's CUDA half, or the part that GTEST_FILTER names, in shards side by side."""
    chosen = os.environ.get("GTEST_FILTER", "Cuda*")
    shards = max(1, min(8, len(os.sched_getaffinity(0)) // 2))

    def run_shard(shard: int) -> list[Any]:
        report = shell.machine.scratch / f"tests-{shard}.json"
        try:
            shell.run(
                shell.machine.program("crep_tests"),
                f"--gtest_filter={chosen}",
                f"--gtest_output=json:{report}",
                GTEST_TOTAL_SHARDS=str(shards),
                GTEST_SHARD_INDEX=str(shard),
            )
        except Failed:
            # A report names the tests that failed. Without one, the program crashed.
            if not report.exists():
                raise
        suites = json.loads(report.read_text())["testsuites"]
        return [test for suite in suites for test in suite["testsuite"]]

    with ThreadPoolExecutor(shards) as pool:
        ran = [test for shard in pool.map(run_shard, range(shards)) for test in shard]
    failed = [f"{test['classname']}.{test['name']}" for test in ran if test.get("failures")]
    require(not failed, "these failed: " + ", ".join(failed))
    passed = sum(test["result"] == "COMPLETED" for test in ran)
    require(passed > 0, f"no test of {chosen} ran")
    return {"filter": chosen, "passed": passed, "skipped": len(ran) - passed}


def pipeline(shell: Shell) -> dict[str, Any]:
    """The library inside programs that have their own streams and allocators."""
    shell.run(shell.machine.program("guest_tests"), "--gtest_filter=*")
    shell.run(shell.machine.program("cuda_pipeline"))
    return {}


def sanitizer(shell: Shell, tool: str, simulated: bool) -> dict[str, Any]:
    """The jobs of `crep devices --check`, under one of compute-sanitizer's tools."""
    program = find_tool("compute-sanitizer")
    if simulated or program is None:
        raise Skipped("it needs a real card" if simulated else "compute-sanitizer is not installed")
    options = ("--tool", tool, "--error-exitcode", 9)
    job = ("devices", "--check", "--device", "cuda:0")
    crep = shell.machine.program("crep")
    output = shell.run(program, *options, crep, *job, CREP_GPU_SEPARATE_ARRAYS="1")
    return {"summary": output.strip().rpartition("\n")[2].strip("= ")}


def arrays(shell: Shell, library: str, simulated: bool) -> dict[str, Any]:
    """DLPack, with `cupy`, with `torch`, or with our `own` arrays."""
    if simulated and library != "own":
        raise Skipped("it needs a real card")
    shell.require_modules("numpy", "scipy", *([] if library == "own" else [library]))
    module = next((shell.machine.root / "python/crep_gpu").glob("_core.*.so"), None)
    if module is None or (".abi3." in module.name and sys.version_info < (3, 12)):
        raise Skipped("the kit's Python package needs Python 3.12 or later")
    cases = OWN_ARRAYS if library == "own" else (f"arrays_pass_to_and_from_{library}",)
    for case in cases:
        shell.run(sys.executable, shell.machine.root / "python/interop.py", case)
    return {"cases": len(cases)}


def repeats(shell: Shell, network: Network, device: str) -> dict[str, Any]:
    """`communities` and `fit` give the same file twice, and a GPU agrees with the CPU."""
    graph = network.file(shell)
    search = ("communities", graph, "--sparse")
    fit = ("fit", graph, "-K", 8, "--restarts", 2, "--max-iter", 10, "--tol", 0)
    figures: dict[str, Any] = {"graph": network.name}
    found = {}
    for job in (search, fit):
        files = [shell.machine.scratch / f"{job[0]}-{n}.npz" for n in (0, 1)]
        found[job[0]] = [shell.crep(*job, "--device", device, "-o", file) for file in files][0]
        require(
            filecmp.cmp(files[0], files[1], shallow=False),
            f"two runs of {job[0]} gave different files",
        )
    if device == "cpu":
        return figures

    on_cpu = shell.crep(*search, "--device", "cpu", "-o", "communities-cpu.npz")
    figures["ami"] = shell.crep("compare", "communities-0.npz", "communities-cpu.npz")["ami"]
    figures["eta_difference"] = abs(found["communities"]["eta"] - on_cpu["eta"])
    require(figures["ami"] > 0.99, f"the communities differ from the CPU's: {figures}")
    require(figures["eta_difference"] < 1e-3, f"eta differs from the CPU's: {figures}")
    # Rounding can tip a spectral start's clusters, so the devices are compared from noise.
    here, there = (
        shell.crep(*fit, "--init", "random", "--device", on)["log_pseudo_likelihood"]
        for on in (device, "cpu")
    )
    figures["likelihood_difference"] = abs(here / there - 1)
    require(figures["likelihood_difference"] < 1e-4, f"L differs from the CPU's: {figures}")
    return figures
