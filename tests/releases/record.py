"""Records a release: python record.py FOLDER, with its `crep` and `crep_gpu` on the paths.

FOLDER already holds graph.csv, commands.txt, program.cpp and program.py. Each line of commands.txt
runs in FOLDER, and what it stores stays there. test_releases.py holds later builds to all of it.
"""

import csv
import dataclasses
import inspect
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import crep_gpu
import crep_gpu.plot
import crep_gpu.types


def shell(line: str, folder: Path | None = None) -> str:
    ran = subprocess.run(["bash", "-ec", line], cwd=folder, capture_output=True, text=True)
    if ran.returncode != 0:
        raise RuntimeError(f"{line}: {ran.stderr}")
    return ran.stdout


def output_of(line: str, folder: Path) -> Any:
    """What a command prints in a copy of the folder: JSON, or a table's rows by column."""
    with tempfile.TemporaryDirectory() as scratch:
        text = shell(line, shutil.copytree(folder, Path(scratch) / "release"))
    return json.loads(text) if text.startswith("{") else list(csv.DictReader(text.splitlines()))


def flags() -> dict[str, list[str]]:
    """The flags in each command's help."""
    commands = re.findall(r"^  (\w+)  ", shell("crep --help").split("Subcommands:")[1], re.M)
    listed = {
        name: re.findall(r"^  (-\S+)", shell(f"crep {name} --help"), re.M) for name in commands
    }
    return {name: ",".join(names).split(",") for name, names in listed.items()}


def members_of(item: Any) -> dict[str, list[str]]:
    """What a caller may give by position, and what it may use by name."""
    if inspect.isfunction(item):
        parameters = inspect.signature(item).parameters.values()
        ordered = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
        return {
            "ordered": ordered,
            "named": [p.name for p in parameters if p.kind == p.KEYWORD_ONLY],
        }
    fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
    return {
        "ordered": [field.name for field in fields] or list(getattr(item, "_fields", ())),
        "named": [name for name in getattr(item, "__dict__", ()) if not name.startswith("_")],
    }


def python_names() -> dict[str, dict[str, list[str]]]:
    names = {name: getattr(crep_gpu, name) for name in crep_gpu.__all__}
    for module in (crep_gpu.plot, crep_gpu.types):
        homes = (module.__name__, "crep_gpu.model")  # `types` also offers the model's classes.
        for name, item in vars(module).items():
            if getattr(item, "__module__", "") in homes and not name.startswith("_"):
                names[f"{module.__name__.split('.')[1]}.{name}"] = item
    return {name: members_of(item) for name, item in names.items()}


def record(folder: Path) -> None:
    """Lines that start with `store` make the stored files, and later builds do not run them."""
    outputs = {}
    for line in (folder / "commands.txt").read_text().splitlines():
        if line.startswith("store "):
            shell(line.removeprefix("store "), folder)
        else:
            outputs[line] = output_of(line, folder)
    surface: dict[str, dict[str, Any]] = {
        "flags": flags(),
        "python": python_names(),
        "outputs": outputs,
    }
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in surface.items()
    ]
    (folder / "release.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
