"""Prints the paper's AUC table, in Markdown, for the networks in a folder.

Each cell is the AUC, then the conditional AUC where it differs, then the K with the best AUC.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import crep_gpu
from baselines import olp_auc

PAPER = {
    "email-Eu-core.txt": "EU",
    "polblogs.mtx": "Blg",
    "out.dnc-temporalGraph": "DNC",
    "moreno_health.txt": "AdH",
    "out.wiki_talk_ht": "Wiki",
    "out.moreno_innovation_innovation": "Phys",
    "out.moreno_seventh_seventh": "7th",
}
# The authors' code keeps w diagonal unless it is told otherwise.
METHODS: dict[str, dict[str, Any]] = {
    "links": {"preset": "links"},
    "predict": {"preset": "predict"},
    "crep-nc": {"preset": "paper"},
    **{
        name: {"preset": "paper", "model": name, "assortative": True, "tolerance": 1e-5}
        for name in ("crep", "crep0", "mt", "bpmf")
    },
}


def cell(graph: crep_gpu.Graph, method: str) -> str:
    if method == "olp":
        return f"{olp_auc(graph):.3f}"
    sizes = [] if method == "links" else [2, 4, 8, 16, 32]
    best = crep_gpu.cross_validate(graph, sizes, **METHODS[method]).best
    conditional = f" / {best.conditional_auc:.3f}" if best.conditional_auc != best.auc else ""
    return f"{best.auc:.3f}{conditional} ({best.communities})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the paper's networks if it has any, or else all")
    parser.add_argument(
        "--methods", nargs="+", default=[*METHODS, "olp"], choices=[*METHODS, "olp"]
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    files = [arguments.folder / name for name in PAPER if (arguments.folder / name).exists()]

    print(
        "| network |", " | ".join(arguments.methods), "|\n|---|" + "---|" * len(arguments.methods)
    )
    for path in files or sorted(arguments.folder.iterdir()):
        name = PAPER.get(path.name, path.name)
        graph = crep_gpu.read_graph(
            path, paper_filter=name != "Phys", core=name == "Phys", giant=True
        )
        print(
            f"| {name} |",
            " | ".join(cell(graph, method) for method in arguments.methods),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
