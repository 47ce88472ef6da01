"""Runs what the README, the manual and the program's help show, and the Python example."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("CREP_DATA_DIR") or "/nonexistent")
ENVIRONMENT = os.environ | {
    "PATH": f"{ROOT / 'build/bin'}:{os.environ['PATH']}",
    "MPLBACKEND": "Agg",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "README.md").read_text(), re.S)


def test_the_readmes_commands_and_code_run(tmp_path):
    def run(*command):
        subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, check=True)

    # The other shell blocks build and test, which is how this test came to run.
    (commands,) = [block for block in blocks("sh") if block.startswith("crep ")]
    run("bash", "-ec", commands)
    (script,) = blocks("python")
    run(sys.executable, "-c", script)
    (program,) = blocks("cpp")
    (tmp_path / "main.cpp").write_text(program)
    library = ROOT / "build/lib"
    run(
        "c++",
        "-std=c++20",
        "main.cpp",
        f"-I{ROOT}/include",
        f"-L{library}",
        f"-Wl,-rpath,{library}",
        "-lcrep_gpu",
    )
    run("./a.out")


def test_the_walk_through_draws_its_figure(tmp_path):
    subprocess.run(
        [sys.executable, ROOT / "examples/student_exchange.py"],
        cwd=tmp_path,
        env=ENVIRONMENT,
        check=True,
    )
    assert (tmp_path / "student_exchange.png").stat().st_size > 10_000


def follow(page, folder):
    """Runs a page's blocks. What a block of text shows was printed, to within rounding."""

    def is_like(shown, word):
        try:
            return float(shown.strip(",;:")) == pytest.approx(
                float(word.strip(",;:")), rel=0.05, abs=2e-4
            )
        except ValueError:
            return shown == word

    printed = []
    for language, text in re.findall(r"```(sh|python|text)\n(.*?)```", page, re.S):
        if language == "text":
            for shown in filter(None, map(str.split, text.splitlines())):
                assert any(
                    len(line) == len(shown)
                    and all(
                        a == b or ("." in a and is_like(a, b))
                        for a, b in zip(shown, line, strict=True)
                    )
                    for line in printed
                ), shown
            continue
        runner = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        output = subprocess.check_output([*runner, text], cwd=folder, env=ENVIRONMENT, text=True)
        printed = [line.split() for line in output.splitlines()]


def tutorial():
    return (ROOT / "docs/tutorial.md").read_text().split("## A real network")


def test_the_tutorial_prints_what_it_shows(tmp_path):
    shutil.copy(ROOT / "examples/messages.csv", tmp_path)
    follow(tutorial()[0], tmp_path)
    assert (tmp_path / "report.html").exists()


@pytest.mark.skipif(not DATA.is_dir(), reason="CREP_DATA_DIR is not set")
def test_the_tutorials_real_network_gives_its_finding(tmp_path):
    shutil.copy(DATA / "networks/wiki-Vote.txt", tmp_path)
    follow(tutorial()[1], tmp_path)
    assert (tmp_path / "votes.html").exists()


@pytest.mark.parametrize("page", ["questions.md", "prediction.md", "clusters.md"])
def test_a_pages_commands_run_on_the_example(page, tmp_path):
    for name in ("messages.csv", "graph.csv"):
        shutil.copy(ROOT / "examples/messages.csv", tmp_path / name)
    follow((ROOT / "docs" / page).read_text(), tmp_path)
    assert (tmp_path / "model.npz").exists()


@pytest.mark.skipif(not DATA.is_dir(), reason="CREP_DATA_DIR is not set")
@pytest.mark.parametrize("topic", ["layers", "time"])
def test_a_worked_example_prints_what_it_shows(topic, tmp_path):
    shutil.copytree(DATA / topic, tmp_path / topic, copy_function=shutil.copyfile)
    (tmp_path / topic).chmod(0o700)
    follow((ROOT / f"docs/{topic}.md").read_text(), tmp_path / topic)
    assert list((tmp_path / topic).glob("*.html"))


def test_the_page_on_two_modes_prints_what_it_shows(tmp_path):
    follow((ROOT / "docs/two-mode.md").read_text(), tmp_path)
    assert (tmp_path / "women.html").exists()


@pytest.mark.skipif(not DATA.is_dir(), reason="CREP_DATA_DIR is not set")
def test_the_page_on_signs_prints_what_it_shows(tmp_path):
    shutil.copy(DATA / "signed/bitcoin-otc.csv.gz", tmp_path)
    follow((ROOT / "docs/signs.md").read_text(), tmp_path)
    assert "Communities at odds" in (tmp_path / "trust.html").read_text()


def test_the_page_on_single_cells_draws_its_figures(tmp_path):
    follow((ROOT / "docs/cells.md").read_text(), tmp_path)
    assert (tmp_path / "cells.png").exists() and (tmp_path / "tree.png").exists()


def test_each_commands_help_ends_with_an_example_that_runs(tmp_path):
    def shell(line):
        return subprocess.check_output(line, shell=True, cwd=tmp_path, env=ENVIRONMENT, text=True)

    commands = re.findall(r"^  (\w+)  ", shell("crep --help").split("Subcommands:")[1], re.M)
    examples = {name: shell(f"crep {name} --help").split("Example:")[1] for name in commands}
    shell(examples.pop("generate") + examples.pop("communities"))
    rows = (tmp_path / "network.csv").read_text()
    absent = next(f"0,{j}," for j in range(1, 600) if f"\n0,{j}," not in rows)
    (tmp_path / "held-out.csv").write_text(f"{absent}1\n")
    (tmp_path / "grown.csv").write_text(f"{rows}600,0,1\n")
    for name, example in examples.items():
        assert example.split()[:2] == ["crep", name]
        shell(example)
