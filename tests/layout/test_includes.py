"""Holds the rules of docs/architecture.md on what may include what."""

import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src"
FILES = [path for path in SOURCE.rglob("*") if path.suffix in (".cpp", ".hpp", ".cu", ".cuh")]


def includes(path):
    """A file of ours is named from src/ or include/, so that none escapes these tests."""
    names = re.findall(r'^\s*#\s*include\s+"(.+)"', path.read_text(), re.M)
    found = [(ROOT / "include" if n.startswith("crep_gpu/") else SOURCE) / n for n in names]
    assert all(file.is_file() and ".." not in file.parts for file in found), path
    return found


def reached_from(paths):
    seen, waiting = set(paths), list(paths)
    while waiting:
        fresh = set(includes(waiting.pop())) - seen
        seen |= fresh
        waiting += fresh
    return seen


def within(folder):
    return [path for path in FILES if path.is_relative_to(SOURCE / folder)]


def test_no_two_folders_include_each_other_at_any_depth():
    for depth in range(1, max(len(path.relative_to(SOURCE).parts) for path in FILES)):
        folder = {path: path.parent.relative_to(SOURCE).parts[:depth] for path in FILES}
        needs = {name: set() for name in folder.values()}
        for path in FILES:
            needs[folder[path]] |= {folder[x] for x in includes(path) if x in folder} - {
                folder[path]
            }
        assert any(needs.values())
        graphlib.TopologicalSorter(needs).prepare()


def test_only_the_choice_of_device_sees_a_back_end():
    own = set(within("kernels/cpu") + within("kernels/cuda"))
    seeing = [path for path in FILES if path not in own and own & set(includes(path))]
    assert seeing == [SOURCE / "host/runtime/devices.cpp"]


def test_base_includes_nothing_else_of_ours():
    assert reached_from(within("base")) == set(within("base"))


def test_jobs_know_nothing_of_fits():
    reached = {path.name for path in reached_from(within("host/jobs"))}
    assert "cluster.hpp" in reached and not reached & {"fit.hpp", "model.hpp", "graph.hpp"}


def test_the_program_uses_the_public_api_alone():
    assert reached_from(within("cli")) & set(FILES) == set(within("cli"))


def test_only_the_reader_and_the_makers_of_models_touch_their_parameters():
    """Anything else must work for dense and sparse models alike."""
    fields = re.compile(r"(?<!fixed)(\.|->|Model::)(out_membership|in_membership|affinity)\b(?!\()")
    folders = ("model", "inference", "interop", "io/models")
    files = ("communities/diagonal_fit", "communities/sparse_fit")
    files += ("sampling/planted", "sampling/moments")
    allowed = {path for name in folders for path in within(f"host/{name}")}
    allowed |= {SOURCE / f"host/{name}.cpp" for name in files}
    touching = {path for path in within("host") + within("cli") if fields.search(path.read_text())}
    assert SOURCE / "host/model/reader.cpp" in touching and not touching - allowed
