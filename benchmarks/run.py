"""Measures this machine, and writes results.json, results.md and kernels.png to build/bench/.

Every ratio is of two times from the same run. Suites on public networks need CREP_DATA_DIR.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
from measure import BIN, Case, Run, crep, nanoseconds, run

Rows = Iterator[tuple[str, float]]
NETWORKS = Path(os.environ.get("CREP_DATA_DIR", "data")) / "networks"
SLASHDOT = NETWORKS / "soc-Slashdot0902.txt.gz"
SMALL = {
    "EU": ("email-Eu-core.txt", 8, "--paper-filter"),
    "AdH": ("moreno_health.txt", 8, "--paper-filter"),
    "syn111": ("syn111.dat", 3, "--giant"),
}
CPU = ("--device", "cpu")


def peer(*arguments: object) -> Run:
    return run(sys.executable, Path(__file__).with_name("peers.py"), *arguments)


def our_iteration(path: Path, iterations: int, *more: object) -> float:
    """Seconds for one iteration of one restart, at K = 8 with 8 restarts and a diagonal w."""
    options = ("-K", 8, "--assortative", "--tol", 0, "--max-iter", iterations, *more)
    return (
        min(crep("fit", path, *options).report["seconds"]["iterate"] for _ in range(3))
        / iterations
        / 8
    )


class Suites:
    def __init__(self, scratch: Path, output: Path, largest: float) -> None:
        self.scratch, self.output, self.largest = scratch, output, largest
        self.devices = [device["name"] for device in crep("devices").report["devices"]]

    def kernels(self) -> Rows:
        """A pass over sizes, K and restarts."""
        sizes = [
            size for size in (1e4, 1e5, 1e6, 1e7, 1e8) if size <= self.largest / 10 or size <= 1e6
        ]
        sweeps: dict[str, list[tuple[Case, float]]] = {
            "edges": [
                (Case(degrees=d, edges=e, restarts=r), e)
                for d in ("uniform", "power-law")
                for e in sizes
                for r in (1, 8, 16)
            ],
            "communities": [
                (Case(communities=k, restarts=r, edges=2e5), k)
                for r in (1, 8)
                for k in (2, 3, 4, 5, 7, 8, 9, 12, 16, 17, 24, 32, 33, 64, 65, 100, 128)
            ],
            "restarts": [
                (Case(restarts=r, edges=2e5), r) for r in (1, 2, 3, 4, 5, 7, 8, 9, 12, 15, 16)
            ],
        }
        figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
        for ax, (name, sweep) in zip(axes, sweeps.items(), strict=True):
            points = [
                (replace(case, device=device), x) for device in self.devices for case, x in sweep
            ]
            times = nanoseconds([case for case, _ in points], 0.05)
            lines: dict[str, dict[float, float]] = {}
            for case, x in points:
                label = f"{case.device}, {case.degrees}" + (
                    "" if name == "restarts" else f", {case.restarts} restarts"
                )
                lines.setdefault(label, {})[x] = times[case]
                yield f"ns an edge: {case}", times[case]
            for label, line in lines.items():
                ax.loglog(list(line), [1e9 / value for value in line.values()], "o-", label=label)
                if name != "edges":
                    cost = {
                        x: value * (x if name == "restarts" else 1) for x, value in line.items()
                    }
                    yield (
                        f"worst {name} over the next power of two ({label})",
                        max(
                            value / cost[1 << (int(x) - 1).bit_length()]
                            for x, value in cost.items()
                        ),
                    )
            ax.set(xlabel=name, ylabel="edges x restarts a second, in a pass")
            ax.legend(fontsize="small")
        figure.savefig(self.output / "kernels.png", dpi=80)

    def limit(self) -> Rows:
        """A pass beside the bare gather, out of cache."""
        edges = min(2e7, self.largest)
        cases = [Case(kind, edges=edges, restarts=r) for r in (1, 8) for kind in ("pass", "gather")]
        threaded = [replace(cases[2], threads=threads) for threads in (1, 2)]
        times = nanoseconds(cases + threaded, 0.5)
        for one, bare in (cases[:2], cases[2:]):
            yield f"pass, ns an edge a restart, {one.restarts} restarts", times[one]
            yield f"pass / bare gather, {one.restarts} restarts", times[one] / times[bare]
        yield "one thread / two threads", times[threaded[0]] / times[threaded[1]]
        if len(self.devices) > 1:
            yield from run(BIN / "bench_gpu_baseline", int(edges / 10), 20).report.items()

    def scale(self) -> Rows:
        """Generating, reading and fitting, up to the largest size."""
        path = self.scratch / "large.txt"
        for edges in (self.largest / 100, self.largest / 10, self.largest):
            for device in self.devices:
                name = f"{edges:.0e} edges on {device}"
                made = crep(
                    "generate",
                    "benchmark",
                    "--nodes",
                    int(edges / 10),
                    "-K",
                    8,
                    "-o",
                    path,
                    "--device",
                    device,
                )
                yield f"{name}: generate and write, seconds", made.seconds
                yield f"{name}: generate, bytes an edge", made.peak_bytes / made.report["edges"]
                fitted = crep(
                    "fit",
                    path,
                    "-K",
                    8,
                    "--restarts",
                    1,
                    "--assortative",
                    "--max-iter",
                    5,
                    "--device",
                    device,
                )
                times = fitted.report["seconds"]
                yield f"{name}: read, seconds", times["read"]
                yield f"{name}: load and spectral start, seconds", times["start"]
                yield f"{name}: iteration, seconds", times["iterate"] / 5.5
                yield f"{name}: fit, peak GiB", fitted.peak_bytes / 2**30

    def reading(self) -> Rows:
        path = self.scratch / "large.csv"
        for edges in (2e6, min(2e7, self.largest)):
            crep("generate", "benchmark", "--nodes", int(edges / 10), "-o", path)
            ours = crep("stats", path)
            yield f"{edges:.0e} edges: read, seconds", ours.report["seconds"]["read"]
            yield f"{edges:.0e} edges: read, bytes an edge", ours.peak_bytes / edges
        yield (
            "pandas.read_csv / reading into a graph",
            peer("pandas", path).report["seconds"] / ours.report["seconds"]["read"],
        )

    def sampling(self) -> Rows:
        case = Case("sample", edges=21_000, communities=3)
        ours = nanoseconds([case], 0.3)[case] * 1e-9 * case.edges
        yield "the 2,100-node benchmark, milliseconds", ours * 1e3
        yield "ProbINet's generator / ours", peer("generator").report["seconds"] / ours

    def start(self) -> Rows:
        """What the spectral start costs and saves, in iterations."""
        path = self.scratch / "planted.txt"
        crep("generate", "benchmark", "--nodes", 100_000, "-K", 8, "-o", path)
        options = ("fit", path, "-K", 8, "--restarts", 1, "--assortative", "--tol", 1e-5, *CPU)
        spectral, random = (
            crep(*options, "--init", init).report for init in ("spectral", "random")
        )
        iteration = random["seconds"]["iterate"] / random["iterations"]
        yield "its cost", (spectral["seconds"]["start"] - random["seconds"]["start"]) / iteration
        yield "iterations saved", random["iterations"] - spectral["iterations"]
        yield "L gained", spectral["log_pseudo_likelihood"] - random["log_pseudo_likelihood"]

    def peers(self) -> Rows:
        """Against ProbINet, which runs on one thread."""
        for name, (file, k, option) in SMALL.items():
            path = self.scratch / f"{name}.csv"
            crep("stats", NETWORKS / file, option, "-o", path)
            if name == "EU":
                theirs = peer("probinet", path, k).report
                for threads in (0, 1):
                    ours = our_iteration(path, 300, *CPU, "--threads", threads)
                    yield (
                        f"EU: ProbINet / ours on {threads or 'all'} threads, an iteration",
                        theirs["seconds_per_iteration"] / ours,
                    )
            best = peer("probinet-best", path, k, theirs["dense"]).report
            for iterations in (*range(1, 12), 15, 20, 30, 50, 100, 200, 500, 1000):
                runs = [
                    crep(
                        "fit",
                        path,
                        "-K",
                        k,
                        "--assortative",
                        "--restarts",
                        1,
                        "--max-iter",
                        iterations,
                        *CPU,
                    ).report
                    for _ in range(5)
                ]
                if runs[0]["log_pseudo_likelihood"] >= best["likelihood"]:
                    ours = min(r["seconds"]["start"] + r["seconds"]["iterate"] for r in runs)
                    yield (
                        f"{name}: ProbINet's five starts / one of ours reaching their L",
                        best["seconds"] / ours,
                    )
                    break
            else:
                yield (
                    f"{name}: one start of ours ends below their L by",
                    best["likelihood"] - runs[0]["log_pseudo_likelihood"],
                )

    def slashdot(self) -> Rows:
        path = self.scratch / "slashdot.csv"
        crep("stats", SLASHDOT, "-o", path)
        yield (
            "KL-NMF / ours, an iteration",
            peer("nmf", path, 8).report["seconds_per_iteration"] / our_iteration(path, 20, *CPU),
        )
        plain = run(BIN / "bench_plain_loop", SLASHDOT).report
        yield "plain K^2 loop / ours, an iteration", plain["ratio"]
        yield "fit, peak MB", plain["peak_megabytes"]
        for device in self.devices:
            scored = crep("cv", SLASHDOT, "-K", 8, "--max-iter", 20, "--device", device)
            yield f"five folds of 20 iterations on {device}, seconds", scored.seconds
            yield f"five folds on {device}, peak MB", scored.peak_bytes / 1e6

    def ranks(self) -> Rows:
        """A cross-validation grid on one-thread MPI ranks."""
        if shutil.which("mpirun") is None:
            return
        path = self.scratch / "grid.txt"
        crep("generate", "benchmark", "-o", path)
        command = (
            BIN / "crep",
            "cv",
            path,
            "-K",
            "2,4,8,16",
            "--max-iter",
            300,
            "--tol",
            0,
            "--mpi",
            "--threads",
            1,
            *CPU,
            "--json",
            "-q",
        )
        one, two = (
            run("mpirun", "--allow-run-as-root", "-n", ranks, *command).seconds for ranks in (1, 2)
        )
        yield "one rank / two ranks", one / two


def main() -> None:
    names = [name for name in vars(Suites) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=names, help=f"some of: {', '.join(names)}")
    parser.add_argument("--quick", action="store_true", help="stop at 1e7 edges, not 1e8")
    arguments = parser.parse_args()
    output = BIN.parent / "bench"
    output.mkdir(exist_ok=True)

    results: dict[str, dict[str, float]] = {}
    devices = crep("devices").report["devices"]
    with (
        tempfile.TemporaryDirectory(dir=output) as scratch,
        open(output / "results.md", "w") as table,
    ):
        suites = Suites(Path(scratch), output, 1e7 if arguments.quick else 1e8)
        print("| suite | measure | value |\n|---|---|---|", file=table)
        for name in arguments.suites:
            if name in ("peers", "slashdot") and not NETWORKS.is_dir():
                print(f"{name} is skipped: set CREP_DATA_DIR", file=sys.stderr)
                continue
            for measure, value in getattr(suites, name)():
                results.setdefault(name, {})[measure] = value
                for stream in (table, sys.stdout):
                    print(f"| {name} | {measure} | {value:.4g} |", file=stream, flush=True)
    (output / "results.json").write_text(json.dumps({"devices": devices, **results}, indent=2))


if __name__ == "__main__":
    main()
