"""Whole commands, as a user runs them."""

import shutil

from measure import BIN, CPU, Rows, Setting, crep, generate, real_networks, run

ONE_START = ("-K", 8, "--restarts", 1, "--assortative")


def throughput(setting: Setting) -> Rows:
    """Edges over a command's wall time, files included. Fits take 8 restarts of 20 iterations."""
    paths = []
    for edges in (1e4, 1e5, 1e6):
        paths.append(setting.scratch / f"benchmark-{edges:.0e}.txt")
        generate(paths[-1], edges, "-K", 8)
    model, replica = setting.scratch / "model.npz", setting.scratch / "replica.txt"
    for path in paths + real_networks():
        read = crep("stats", path).report
        yield f"{path.name}: read, edges a second", read["edges"] / read["seconds"]["read"]
        for device in setting.devices:
            options = ("-K", 8, "--assortative", "--restarts", 8, "--max-iter", 20, "--tol", 0)
            for command in (
                ("fit", path, *options, "-o", model),
                ("cv", path, *options),
                ("sample", model, "-o", replica),
            ):
                done = crep(*command, "--device", device)
                name = f"{path.name}: {command[0]} on {device}"
                edges = done.report.get("edges", read["edges"])
                yield f"{name}, edges a second", edges / done.seconds
                yield f"{name}, peak MB", done.peak_bytes / 1e6


def scale(setting: Setting) -> Rows:
    """Generating, reading and fitting, up to the largest size."""
    path = setting.scratch / "large.txt"
    for edges in (setting.largest / 100, setting.largest / 10, setting.largest):
        for device in setting.devices:
            name = f"{edges:.0e} edges on {device}"
            made = generate(path, edges, "-K", 8, "--device", device)
            yield f"{name}: generate and write, seconds", made.seconds
            yield f"{name}: generate, bytes an edge", made.peak_bytes / made.report["edges"]
            fitted = crep("fit", path, *ONE_START, "--max-iter", 10, "--tol", 0, "--device", device)
            times = fitted.report["seconds"]
            yield f"{name}: read, seconds", times["read"]
            yield f"{name}: load and spectral start, seconds", times["start"]
            # A last pass, which is half an iteration, measures L.
            yield f"{name}: iteration, seconds", times["iterate"] / 10.5
            yield f"{name}: fit, peak GiB", fitted.peak_bytes / 2**30


def start(setting: Setting) -> Rows:
    """What the spectral start costs and saves, in iterations."""
    path = setting.scratch / "planted.txt"
    generate(path, 1e6, "-K", 8)
    options = ("fit", path, *ONE_START, "--tol", 1e-5, *CPU)
    spectral, random = (crep(*options, "--init", init).report for init in ("spectral", "random"))
    iteration = random["seconds"]["iterate"] / random["iterations"]
    yield "its cost", (spectral["seconds"]["start"] - random["seconds"]["start"]) / iteration
    yield "iterations saved", random["iterations"] - spectral["iterations"]
    yield "L gained", spectral["log_pseudo_likelihood"] - random["log_pseudo_likelihood"]


def ranks(setting: Setting) -> Rows:
    """A cross-validation grid on one-thread MPI ranks."""
    if shutil.which("mpirun") is None:
        return
    path = setting.scratch / "grid.txt"
    generate(path, 21_000)
    grid = ("cv", path, "-K", "2,4,8,16", "--max-iter", 300, "--tol", 0)
    command = (BIN / "crep", *grid, "--mpi", "--threads", 1, *CPU, "--json", "-q")
    one, two = (run("mpirun", "--allow-run-as-root", "-n", n, *command).seconds for n in (1, 2))
    yield "one rank / two ranks", one / two
