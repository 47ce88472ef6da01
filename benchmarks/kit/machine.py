"""The kit's programs, and the machine that they run on."""

from __future__ import annotations

import json
import os
import platform
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

TOOLKITS = [Path(p) for p in (os.environ.get("CUDA_HOME"), "/usr/local/cuda") if p]


class Failed(Exception):
    """A check does not hold, or a program went wrong."""


class Skipped(Exception):
    """The machine lacks what a step needs."""


class TimedOut(Exception):
    """A step ran past its limit."""


def link_libraries(folder: Path, names: Iterable[str]) -> Path:
    """Links NVIDIA's libraries from the toolkit, or else from Python's packages.

    Their whole folder on the search path would take the place of PyTorch's own libraries too.
    """
    folder.mkdir()
    places = [toolkit / "lib64" for toolkit in TOOLKITS]
    places += [lib for entry in sys.path for lib in sorted(Path(entry).glob("nvidia/*/lib"))]
    for place in places:
        for library in (found for name in names for found in place.glob(f"lib{name}.so.*")):
            if not (folder / library.name).is_symlink():
                (folder / library.name).symlink_to(library)
    return folder


def find_tool(name: str) -> str | None:
    folders = [os.environ.get("PATH", os.defpath), *(str(t / "bin") for t in TOOLKITS)]
    return shutil.which(name, path=os.pathsep.join(folders))


def describe_host() -> dict[str, Any]:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "cores": len(os.sched_getaffinity(0)),
        "processor": processor[1] if processor else platform.machine(),
        "python": platform.python_version(),
    }


def driver_version() -> str | None:
    try:
        query = ["nvidia-smi", "--query-gpu=driver_version", "--format=csv,noheader"]
        return subprocess.check_output(query, text=True, timeout=20).split()[0]
    except (OSError, subprocess.SubprocessError, IndexError):
        return None


class Machine:
    """Runs the kit's programs in a scratch folder."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self.root, self.scratch = root, scratch
        self.sparse_libraries = link_libraries(scratch / "cusparse", ["cusparse", "nvJitLink"])
        peers = root / "python" / "peers-{}.{}".format(*sys.version_info)
        self.environment = {
            **os.environ,
            "TMPDIR": str(scratch),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        self.environment.setdefault("PATH", os.defpath)
        # CuPy keeps the kernels that it compiles under the home folder.
        self.environment.setdefault("HOME", str(scratch))
        self.environment.update(self.searching("PYTHONPATH", root / "python", peers))
        runtime = link_libraries(scratch / "cudart", ["cudart"])
        self.environment["LD_LIBRARY_PATH"] = self.with_libraries(runtime)
        self.running: set[subprocess.Popen[str]] = set()

    def searching(self, variable: str, *folders: Path) -> dict[str, str]:
        """The variable, with these folders first."""
        known = self.environment.get(variable)
        return {variable: os.pathsep.join([*map(str, folders), *([known] if known else [])])}

    def with_libraries(self, folder: Path) -> str:
        """A library path that ends with this folder, so that the user's own choice comes first."""
        return os.pathsep.join(filter(None, [self.environment.get("LD_LIBRARY_PATH"), str(folder)]))

    def program(self, name: str) -> Path:
        return self.root / "bin" / name

    def stop_all(self) -> None:
        for process in list(self.running):
            os.killpg(process.pid, signal.SIGKILL)


class Shell:
    """One step's view of the machine: its commands share a deadline and a log."""

    def __init__(self, machine: Machine, seconds: float) -> None:
        self.machine = machine
        self.deadline = time.monotonic() + seconds
        self.log: list[str] = []

    def run(self, *command: object, **variables: str) -> str:
        """Returns the standard output. At the deadline it kills the program and its children."""
        words = [str(word) for word in command]
        self.log.append("$ " + shlex.join(words))
        process = subprocess.Popen(
            words,
            cwd=self.machine.scratch,
            env={**self.machine.environment, **variables},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            start_new_session=True,
        )
        self.machine.running.add(process)
        try:
            output, errors = process.communicate(timeout=self.deadline - time.monotonic())
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            self.log += process.communicate()
            raise TimedOut(f"{Path(words[0]).name} was stopped at the step's limit") from None
        finally:
            if process.poll() is not None:
                self.machine.running.discard(process)
        self.log += [output[-100_000:], errors[-100_000:]]
        if process.returncode != 0:
            last = (errors.strip() or output.strip()).rpartition("\n")[2]
            raise Failed(f"{Path(words[0]).name} ended with status {process.returncode}: {last}")
        return output

    def crep(self, *arguments: object) -> dict[str, Any]:
        """The command's JSON, and its wall time as `wall_seconds`."""
        start = time.monotonic()
        report = json.loads(self.run(self.machine.program("crep"), *arguments, "--json", "--quiet"))
        return {**report, "wall_seconds": time.monotonic() - start}

    def require_modules(self, *names: str) -> None:
        for name in names:
            probe = f"import importlib.util as u; print(u.find_spec({name!r}) is not None)"
            if self.run(sys.executable, "-c", probe).strip() != "True":
                raise Skipped(f"this Python has no {name}")
