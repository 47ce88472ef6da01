"""The graphs that the kit works on."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from pathlib import Path

from .machine import Shell

# Where the project's other benchmarks look for them, under CREP_DATA_DIR.
KNOWN = {"dblp": "covers/com-dblp.ungraph.txt.gz", "slashdot": "networks/soc-Slashdot0902.txt.gz"}


@dataclass
class Network:
    """A user's file, or a planted graph of about so many edges."""

    name: str
    edges: float = 0
    path: Path | None = None

    def file(self, shell: Shell) -> Path:
        """A planted graph is made by the first step that wants it."""
        if self.path is None:
            path = shell.machine.scratch / f"{self.name}.txt"
            nodes, groups = round(self.edges / 10), round(2 * math.sqrt(self.edges))
            shape = ("--nodes", nodes, "-K", min(groups, 1 + nodes // 50))
            shell.crep("generate", "dcsbm", *shape, "--device", "cpu", "-o", path)
            self.path = path
        return self.path


def planted(edges: float) -> Network:
    return Network(f"{edges / 1e6:g}m" if edges >= 1e6 else f"{edges:g}", edges)


def real(paths: list[Path]) -> list[Network]:
    """The files given, and those in the folders given. With none, the known ones that are there."""
    if not paths and (data := os.environ.get("CREP_DATA_DIR")):
        known = {name: Path(data).resolve() / file for name, file in KNOWN.items()}
        return [Network(name, path=path) for name, path in known.items() if path.exists()]
    files = [
        file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    ]
    return [Network(file.name, path=file.resolve()) for file in files]
