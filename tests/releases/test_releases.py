"""Holds this build to every release that has a folder here. CTest runs their C++ programs."""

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

each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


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
    """With the changelog's step for a script that reads a column for each community."""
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


def test_a_checkpoint_of_an_earlier_search_is_left_whole_with_a_note(tmp_path):
    copy = shutil.copytree(HERE / "2b3bbb0", tmp_path / "release")
    stored = [path for path in (copy / "communities-checkpoint").rglob("*") if path.is_file()]
    before = [path.read_bytes() for path in stored]
    command = ["crep", "communities", "graph.csv", "--json"]
    resumed, fresh = (
        json.loads(subprocess.check_output(command + more, cwd=copy))
        for more in (["--checkpoint", "communities-checkpoint"], [])
    )
    assert any("earlier version's search" in note for note in resumed["notes"])
    assert resumed["communities"] == fresh["communities"]
    assert len(stored) > 1 and [path.read_bytes() for path in stored] == before


@each_release
def test_every_flag_remains(folder):
    now = record.flags()
    for command, flags in RELEASES[folder]["flags"].items():
        assert set(flags) <= set(now[command]), command


@each_release
def test_every_python_name_remains(folder):
    now = record.python_names()
    for name, then in RELEASES[folder]["python"].items():
        assert now[name]["ordered"][: len(then["ordered"])] == then["ordered"], name
        assert set(then["named"]) <= set(now[name]["named"] + now[name]["ordered"]), name


@each_release
def test_the_python_program_runs(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "release")
    subprocess.run([sys.executable, "program.py"], cwd=copy, check=True)
