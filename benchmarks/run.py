"""Measures this machine, and writes results.json, results.md and kernels.png to build/bench/.

Every ratio is of two times from the same run. Suites on public networks need CREP_DATA_DIR.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import BIN, NETWORKS, Setting, crep
from suites import (
    baselines,
    communities,
    false_findings,
    growth,
    jobs,
    layers,
    likelihoods,
    links,
    logs,
    passes,
    replies,
    search,
    shards,
    sides_and_signs,
)

SUITES = {
    suite.__name__: suite
    for suite in (
        search.many_groups,
        search.sparse_commands,
        communities.quality,
        communities.neighbour_graphs,
        communities.other_families,
        communities.probinet_quality,
        communities.late_nodes,
        communities.large_graphs,
        replies.nulls,
        replies.node_etas,
        false_findings.false_replies,
        false_findings.false_exchange,
        false_findings.planted_etas,
        false_findings.false_events,
        layers.planted_layers,
        layers.real_layers,
        layers.many_layers,
        sides_and_signs.recommendations,
        sides_and_signs.signs,
        logs.planted_log,
        logs.small_log,
        logs.forecasts,
        logs.long_log,
        passes.kernels,
        passes.limit,
        passes.growth,
        jobs.throughput,
        jobs.scale,
        jobs.start,
        jobs.ranks,
        shards.shards,
        growth.tenfold,
        growth.tenfold_shapes,
        likelihoods.likelihood_cost,
        likelihoods.likelihood_memory,
        likelihoods.eta,
        likelihoods.replicas,
        links.link_splits,
        links.top_edges,
        baselines.reading,
        baselines.sampling,
        baselines.probinet,
        baselines.slashdot,
    )
}
NEED_NETWORKS = (
    "nulls",
    "probinet",
    "slashdot",
    "replicas",
    "link_splits",
    "top_edges",
    "real_layers",
    "forecasts",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"some of: {', '.join(SUITES)}")
    parser.add_argument("--quick", action="store_true", help="stop at 1e7 edges, not 1e8")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"{min(unknown)} is no suite; choose from {', '.join(SUITES)}")
    output = BIN.parent / "bench"
    output.mkdir(exist_ok=True)

    results: dict[str, dict[str, float]] = {}
    devices = crep("devices").report["devices"]
    with (
        tempfile.TemporaryDirectory(dir=output) as scratch,
        open(output / "results.md", "w") as table,
    ):
        names = [device["name"] for device in devices]
        setting = Setting(Path(scratch), output, 1e7 if arguments.quick else 1e8, names)
        print("| suite | measure | value |\n|---|---|---|", file=table)
        for name in arguments.suites or SUITES:
            if name in NEED_NETWORKS and not NETWORKS.is_dir():
                print(f"{name} is skipped: set CREP_DATA_DIR", file=sys.stderr)
                continue
            for measure, value in SUITES[name](setting):
                results.setdefault(name, {})[measure] = value
                for stream in (table, sys.stdout):
                    print(f"| {name} | {measure} | {value:.4g} |", file=stream, flush=True)
    (output / "results.json").write_text(json.dumps({"devices": devices, **results}, indent=2))


if __name__ == "__main__":
    main()
