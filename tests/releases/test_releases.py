"""Holds this build to the files of every release here, and to the programs of the last.

CTest runs its C++ program.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import record

HERE = Path(__file__).parent
RELEASES = {path.parent: json.loads(path.read_text()) for path in HERE.glob("*/release.json")}
# Their values belong to the machine, or are sentences.
UNSTABLE = {"seconds", "devices", "no_gpu_reason", "notes"}

LAST = next(HERE.glob("*/program.py")).parent
# The changelog has the upgrade step of each.
REMOVED = {
    ("communities", "--tied"),
    ("types.Model", "log_likelihood"),
    ("Model", "log_likelihood"),
}


@pytest.fixture(autouse=True)
def this_build(monkeypatch):
    monkeypatch.setenv("PATH", f"{HERE.parents[1] / 'build/bin'}:{os.environ['PATH']}")


# Wrong results of a release. The first took each column of an average for a community. The others
# counted hubs' mutual pairs as replies, and only these of their values may change.
CORRECTED = {("b83b983", "crep compare averaged.npz model.npz --json")}
ESTIMATES = {"eta", "eta_error", "returns", "returns_error", "excess", "error", "answer", "leaders"}


def is_search(line):
    """A later search may find other groups, and new nodes may get other shares."""
    return line.startswith("crep communities") or "extend" in line and "--memberships" in line


def upgraded(line, then):
    """With the changelog's steps, of which one is for a table with a column for each community."""
    line = line.replace(" --tied", "") if line.startswith("crep communities") else line
    reads_columns = is_search(line) and isinstance(then, list) and "out_0" in then[0]
    return f"{line} --dense" if reads_columns else line


def assert_extends(now, then, stable, unstable):
    """The old keys come first, in their order, and numbers differ by rounding at most."""
    if isinstance(then, dict):
        assert list(now)[: len(then)] == list(then)
        for key, value in then.items():
            assert_extends(now[key], value, stable and key not in unstable, unstable)
    elif isinstance(then, list):
        assert len(now) == len(then) or not stable
        for pair in zip(now, then, strict=False):
            assert_extends(*pair, stable, unstable)
    elif stable and now != then:
        assert float(now) == pytest.approx(float(then), rel=1e-5, abs=1e-12)


@pytest.mark.parametrize(
    ("folder", "line"),
    [(folder, line) for folder, release in RELEASES.items() for line in release["outputs"]],
    ids=lambda value: getattr(value, "name", value),
)
def test_commands_give_the_same_keys_columns_and_values(folder, line):
    then = RELEASES[folder]["outputs"][line]
    stable = (folder.name, line) not in CORRECTED and not is_search(line)
    corrected = ESTIMATES if folder.name == "151c6d7" and "reciprocity" in line else set()
    now = record.output_of(upgraded(line, then), folder)
    assert_extends(now, then, stable, UNSTABLE | corrected)


def test_a_checkpoint_of_an_earlier_search_is_left_whole(tmp_path):
    copy = shutil.copytree(HERE / "2b3bbb0", tmp_path / "release")
    stored = [path for path in (copy / "communities-checkpoint").rglob("*") if path.is_file()]
    before = [path.read_bytes() for path in stored]
    command = ["crep", "communities", "graph.csv", "--json"]
    resumed, fresh = (
        json.loads(subprocess.check_output(command + more, cwd=copy))
        for more in (["--checkpoint", "communities-checkpoint"], [])
    )
    assert resumed["communities"] == fresh["communities"]
    assert len(stored) > 1 and [path.read_bytes() for path in stored] == before


def test_every_flag_remains():
    now = record.flags()
    for command, flags in RELEASES[LAST]["flags"].items():
        assert {(command, flag) for flag in set(flags) - set(now[command])} <= REMOVED


def test_every_python_name_remains():
    now = record.python_names()
    for name, then in RELEASES[LAST]["python"].items():
        assert now[name]["ordered"][: len(then["ordered"])] == then["ordered"], name
        gone = set(then["named"]) - set(now[name]["named"] + now[name]["ordered"])
        assert {(name, member) for member in gone} <= REMOVED


def test_the_python_program_runs(tmp_path):
    copy = shutil.copytree(LAST, tmp_path / "release")
    subprocess.run([sys.executable, "program.py"], cwd=copy, check=True)
