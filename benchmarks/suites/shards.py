"""One graph over MPI ranks, beside one process."""

import shutil
from pathlib import Path

import planted
from measure import BIN, CPU, Rows, Run, Setting, crep, run

NODES = 300_000


def on_ranks(ranks: int, scratch: Path, *arguments: object) -> Run:
    """Each rank has one thread. The peak is the largest rank's."""
    peaks = scratch / "peaks"
    peaks.unlink(missing_ok=True)
    launch = ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", ranks)
    timed = ("time", "-a", "-f", "%M", "-o", peaks, BIN / "crep")
    done = run(*launch, *timed, *arguments, "--mpi", "--shard", "--threads", 1, "--json", "-q")
    return Run(done.report, done.seconds, 1024 * max(map(int, peaks.read_text().split())))


def shards(setting: Setting) -> Rows:
    """20 million edges in 3,000 groups, whose nodes are numbered at random. The best of three."""
    if shutil.which("mpirun") is None:
        return
    edges, _ = planted.heavy_tailed(NODES, 3000, 0.3, 0.3, seed=1, degree=71)
    path = planted.save(edges, setting.scratch / "sharded.txt")
    yield "edges", len(edges)
    fit = ("fit", "-K", 8, "--max-iter", 20)
    for name, command in (
        ("communities", ("communities",)),
        ("fit, 1 restart", (*fit, "--restarts", 1)),
        ("fit, 8 restarts", fit),
    ):
        line = (*command, path, *CPU)
        rounds = [
            (crep(*line, "--threads", 2), on_ranks(2, setting.scratch, *line)) for _ in range(3)
        ]
        one, two = (min(runs, key=lambda done: done.seconds) for runs in zip(*rounds, strict=True))
        yield f"{name}: one process of two threads, seconds", one.seconds
        yield f"{name}: one process, peak MB", one.peak_bytes / 1e6
        for ranks in (2, 4, 8):
            done = two if ranks == 2 else on_ranks(ranks, setting.scratch, *line)
            yield f"{name}: the time of {ranks} ranks / that", done.seconds / one.seconds
            yield f"{name}: the peak of {ranks} ranks / that", done.peak_bytes / one.peak_bytes
            for kind, count in done.report["traffic"].items():
                yield f"{name}: {ranks} ranks exchange, {kind}", count
