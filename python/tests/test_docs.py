"""Runs what the README and the tutorial show, and the Python example."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
ENVIRONMENT = os.environ | {
    "PATH": f"{ROOT / 'build/bin'}:{os.environ['PATH']}",
    "MPLBACKEND": "Agg",
}


def blocks(language, page="README.md"):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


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


def test_the_tutorial_prints_what_it_shows(tmp_path):
    shutil.copy(ROOT / "examples/messages.csv", tmp_path)
    printed = []
    for language, text in blocks("(sh|python|text)", "docs/tutorial.md"):
        if language == "text":
            assert all(line.split() in printed for line in text.splitlines())
            continue
        runner = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        output = subprocess.check_output([*runner, text], cwd=tmp_path, env=ENVIRONMENT, text=True)
        printed = [line.split() for line in output.splitlines()]
    assert (tmp_path / "report.html").exists()
