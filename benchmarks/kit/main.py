"""Checks this machine's GPU and measures it. It writes results.json and two logs to DIR.

The status is 0 if no step failed, 1 if one did, and 2 if there is no card to test.
"""

from __future__ import annotations

import argparse
import fnmatch
import json
import signal
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from . import graphs
from .machine import Failed, Machine, Shell, Skipped, TimedOut, describe_host, driver_version
from .steps import Step, check_steps, measuring_steps


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="run", description=__doc__)
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, nargs="?", help="where the results go")
    add("--quick", action="store_true", help="take under two minutes, and not under eight")
    add("--device", choices=("cuda", "cpu"), default="cuda", help="cpu leaves out the GPU's steps")
    add("--network", type=Path, action="append", default=[], help="a real network, or a folder")
    add("--step", action="append", help="run only the steps that begin so; * stands for anything")
    add("--list", action="store_true", help="name the steps, and run none")
    add("--edges", type=float, action="append", help="the size of a planted graph")
    add("--simulated", action="store_true", help="accept the simulator in the place of a card")
    arguments = parser.parse_args()
    if arguments.folder is None and not arguments.list:
        parser.error("give a folder for the results")
    for path in arguments.network:
        if not path.exists():
            parser.error(f"--network {path} does not exist")
    return arguments


def chosen_steps(arguments: argparse.Namespace) -> tuple[list[Step], list[Step]]:
    """The checks, and the measurements."""
    sizes = sorted(arguments.edges or ([1e6] if arguments.quick else [1e6, 1e7, 1e8]))
    planted = [graphs.planted(edges) for edges in sizes]
    middle = planted[len(planted) // 2]
    checks, measurements = (
        [
            step
            for step in steps
            if any(fnmatch.fnmatchcase(step.name, f"{start}*") for start in arguments.step or [""])
        ]
        for steps in (
            check_steps(middle, arguments.device, arguments.quick, arguments.simulated),
            measuring_steps(planted, graphs.real(arguments.network), arguments.device),
        )
    )
    return checks, measurements


def find_card(machine: Machine, arguments: argparse.Namespace) -> dict[str, Any] | None:
    """Raises Failed unless it is the kind of device that was asked for."""
    if arguments.device == "cpu":
        return None
    listed = Shell(machine, 60).crep("devices")
    if len(listed["devices"]) < 2:
        raise Failed(f"no GPU answers: {listed['no_gpu_reason']}")
    card = listed["devices"][1]
    if card["description"].startswith("simulated") != arguments.simulated:
        raise Failed(
            "the card is real, so leave out --simulated"
            if arguments.simulated
            else "the only GPU is simulated; use a real card, or add --simulated"
        )
    return {"name": card["description"], "memory_bytes": card["memory_bytes"]}


class Runner:
    """Runs steps until its time is up, and rewrites the results after each."""

    def __init__(self, machine: Machine, folder: Path, results: dict[str, Any], end: float) -> None:
        self.machine, self.folder, self.results, self.end = machine, folder, results, end
        self.lock = threading.Lock()

    def run(self, step: Step, log: str) -> None:
        start = time.monotonic()
        # The simulator is thousands of times slower than a card.
        seconds = 3600 if self.results["simulated"] else min(step.seconds, self.end - start)
        shell = Shell(self.machine, seconds)
        try:
            if seconds < 1:
                raise TimedOut("the run's time was up before it began; ask for it with --step")
            outcome = {"status": "passed", "figures": step.work(shell)}
        except Skipped as why:
            outcome = {"status": "skipped", "reason": str(why)}
        except TimedOut as why:
            outcome = {"status": "unfinished" if step.may_be_slow else "failed", "reason": str(why)}
        except Exception as error:
            outcome = {
                "status": "failed",
                "reason": f"{error}" if type(error) is Failed else repr(error),
            }
        taken = time.monotonic() - start
        mark = " (simulated)" if self.results["simulated"] else ""
        line = (
            f"{outcome['status']:<11}{taken:6.1f} s  {step.name}{mark}  {outcome.get('reason', '')}"
        )
        with self.lock:
            self.results["steps"][step.name] = (
                outcome | {"seconds": taken} | ({"simulated": True} if mark else {})
            )
            with open(self.folder / log, "a") as file:
                print(f"=== {line}", *filter(None, shell.log), sep="\n", file=file)
            self.save()
            print(line.rstrip(), flush=True)

    def save(self) -> None:
        draft = self.folder / "results.json.new"
        draft.write_text(json.dumps(self.results, indent=1) + "\n")
        draft.replace(self.folder / "results.json")

    def conclude(self) -> bool:
        """Returns whether no step failed."""
        statuses = [step["status"] for step in self.results["steps"].values()]
        counts = {status: statuses.count(status) for status in sorted(set(statuses))}
        self.results["verdict"] = "failed" if "failed" in counts else "passed"
        self.results["counts"] = counts
        self.save()
        card = self.results["card"]
        summary = ", ".join(f"{count} {status}" for status, count in counts.items())
        print(f"{card['name'] if card else 'the CPU alone'}: {summary}")
        return "failed" not in counts


def main(root: Path) -> int:
    began = time.monotonic()
    arguments = parse_arguments()
    checks, measurements = chosen_steps(arguments)
    if arguments.list:
        print(*(step.name for step in checks + measurements), sep="\n")
        return 0
    if not checks + measurements:
        print("run: no step has that name; --list names them", file=sys.stderr)
        return 2
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    with tempfile.TemporaryDirectory(prefix="crep-kit-") as scratch:
        machine = Machine(root, Path(scratch))
        try:
            card = find_card(machine, arguments)
        except (Failed, TimedOut) as why:
            print(f"run: {why}", file=sys.stderr)
            return 2
        simulated = card is not None and arguments.simulated
        commit = root / "COMMIT"
        results = {
            "verdict": "interrupted",
            "card": card,
            "simulated": simulated,
            "driver": driver_version() if card and not simulated else None,
            "host": describe_host(),
            "commit": commit.read_text().strip() if commit.exists() else None,
            "quick": arguments.quick,
            "steps": {},
        }
        arguments.folder.mkdir(parents=True, exist_ok=True)
        for log in ("checks.log", "measurements.log"):
            (arguments.folder / log).write_text("")
        runner = Runner(
            machine, arguments.folder, results, began + (110 if arguments.quick else 465)
        )
        with ThreadPoolExecutor(max(len(checks), 1)) as pool:
            try:
                list(pool.map(lambda step: runner.run(step, "checks.log"), checks))
                for step in measurements:
                    runner.run(step, "measurements.log")
            finally:
                machine.stop_all()
        return 0 if runner.conclude() else 1
