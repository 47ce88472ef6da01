"""Layers and attributes, beside leidenalg's multiplex method and ProbINet's MTCOV."""

import logging
import time
from pathlib import Path
from typing import Any

import igraph
import leidenalg
import numpy as np
import pandas as pd
from measure import CPU, NETWORKS, Rows, Setting, crep
from planted import Integers, layered, save
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import roc_auc_score

# Two faint layers, a dense one of noise, and a clear one with few edges.
KINDS = [(2.5, 0.55, 0.1), (2.5, 0.55, 0.7), (8.0, 1.0, 0.4), (1.0, 0.15, 0.25)]


def undirected_parts(rows: Integers, nodes: int) -> list[Any]:
    """A graph of igraph for each value in the third column."""
    parts = [igraph.Graph(nodes, rows[rows[:, 2] == n, :2]) for n in np.unique(rows[:, 2])]
    return [part.simplify() for part in parts]


def main_communities(table: Path, nodes: int) -> Integers:
    first = pd.read_csv(table).drop_duplicates("node").set_index("node").community
    return np.asarray(first.reindex(range(nodes), fill_value=-1))


def mtcov(
    rows: Integers, values: Integers, groups: int, scratch: Path
) -> tuple[Any, Any, Any, float]:
    """u, v and w with a row for each node, and the seconds of one start, at its defaults."""
    from probinet.input.loader import build_adjacency_and_design_from_file
    from probinet.models.mtcov import MTCOV

    logging.disable()
    wide = pd.crosstab([rows[:, 0], rows[:, 1]], rows[:, 2]).rename_axis(["source", "target"])
    wide.add_prefix("L").to_csv(scratch / "wide.csv")
    present = np.unique(rows[:, :2])
    design = pd.DataFrame({"Name": present, "Metadata": [f"v{x}" for x in values[present]]})
    design.to_csv(scratch / "design.csv", index=False)
    data = build_adjacency_and_design_from_file(
        str(scratch), "wide.csv", "design.csv", force_dense=len(values) < 200
    )
    start = time.perf_counter()
    u, v, w, *_ = MTCOV().fit(data, K=groups, out_inference=False, rng=np.random.default_rng(0))
    seconds = time.perf_counter() - start
    sides = np.zeros((2, len(values), groups))
    sides[:, [int(node) for node in data.nodes]] = u, v
    return sides[0], sides[1], w, seconds


def ours_on(
    setting: Setting, rows: Integers, team: Integers, known: bool
) -> tuple[Integers, float]:
    """Each node's community, and the seconds of the whole command."""
    path, table = save(rows, setting.scratch / "g.txt", "layer"), setting.scratch / "m.csv"
    nodes = setting.scratch / "nodes.csv"
    pd.DataFrame({"team": [f"t{x}" for x in team]}).rename_axis("node").to_csv(nodes)
    options = (
        "--layer",
        "layer",
        "--sparse",
        "--memberships",
        table,
        *(("--nodes", nodes) if known else ()),
        *CPU,
    )
    seconds = min(crep("communities", path, *options).seconds for _ in range(3))
    return main_communities(table, len(team)), seconds


def with_teams(nodes: int, groups: int) -> tuple[Integers, Integers, Integers]:
    """The rows, the groups, and an attribute that names the group of half of the nodes."""
    rows, truth = layered(nodes, groups, KINDS, 1)
    random = np.random.default_rng(2)
    return (
        rows,
        truth,
        np.where(random.random(nodes) < 0.5, truth, random.integers(groups, size=nodes)),
    )


def planted_layers(setting: Setting) -> Rows:
    """5,000 nodes in 25 groups. MTCOV would need 116 GiB for those, so it gets 1,000 in 5."""
    rows, truth, team = with_teams(5000, 25)
    yield "with the attribute, AMI", ami(truth, ours_on(setting, rows, team, True)[0])
    found, seconds = ours_on(setting, rows, team, False)
    yield "AMI", ami(truth, found)
    yield "seconds", seconds
    parts = undirected_parts(rows, len(truth))
    start = time.perf_counter()
    theirs = leidenalg.find_partition_multiplex(parts, leidenalg.ModularityVertexPartition, seed=1)
    yield "leidenalg, its time over ours", (time.perf_counter() - start) / seconds
    yield "leidenalg, AMI", ami(truth, theirs[0])

    rows, truth, team = with_teams(1000, 5)
    found, seconds = ours_on(setting, rows, team, True)
    yield "1,000 nodes with the attribute, AMI", ami(truth, found)
    yield "1,000 nodes with the attribute, seconds", seconds
    u, v, _, taken = mtcov(rows, team, 5, setting.scratch)
    yield "MTCOV with the true K, AMI", ami(truth, (u + v).argmax(axis=1))
    yield "MTCOV, its time over ours", taken / seconds


def real_layers(setting: Setting) -> Rows:
    """The mean AUC over five folds of all entries. MTCOV gets its best K of 2 to 5."""
    import crep_gpu

    folder = NETWORKS.parent / "layers"
    for name in ("lazega", "vickers"):
        rows = np.loadtxt(folder / f"{name}.edges", np.int64)[:, [1, 2, 0]] - 1
        nodes, count = rows[:, :2].max() + 1, rows[:, 2].max() + 1
        values = np.zeros(nodes, np.int64)
        if name == "lazega":
            values = pd.read_csv(folder / "lazega_nodes.txt", sep=r"\s+").nodeOffice.to_numpy()
        present = np.zeros((count, nodes, nodes), bool)
        present[rows[:, 2], rows[:, 0], rows[:, 1]] = True
        folds = np.asarray(np.random.default_rng(1).integers(5, size=present.shape))
        folds[:, range(nodes), range(nodes)] = -1
        pairs = [(i, j) for i in range(nodes) for j in range(nodes)]
        aucs: dict[Any, list[float]] = {}
        for fold in range(5):
            held = folds == fold
            shown = np.argwhere(present & ~held)[:, [1, 2, 0]]
            graph = crep_gpu.as_graph(
                pd.DataFrame(shown, columns=["source", "target", "layer"]), layer="layer"
            )
            known = {i: {"office": f"o{x}"} for i, x in enumerate(values)}
            model = crep_gpu.find_communities(graph, nodes=known)
            scores = {"ours": crep_gpu.predict(model, graph, pairs).score.reshape(present.shape)}
            for groups in range(2, 6):
                u, v, w, _ = mtcov(shown, values, groups, setting.scratch)
                scores[f"K = {groups}"] = u @ w @ v.T
            for method, score in scores.items():
                aucs.setdefault(method, []).append(roc_auc_score(present[held], score[held]))
        yield f"{name}, AUC", float(np.mean(aucs.pop("ours")))
        yield f"{name}, MTCOV's AUC", float(max(map(np.mean, aucs.values())))


def many_layers(setting: Setting) -> Rows:
    """A million edges among 100,000 nodes, in one layer and in a hundred."""
    runs = []
    for count in (1, 100):
        rows, _ = layered(100_000, 100, [(8 / count, 0.3, 0.25)] * count, 1)
        path = save(rows, setting.scratch / "g.txt", "layer")
        options = ("--sparse", *(("--layer", "layer") if count > 1 else ()), *CPU)
        runs.append(
            min(
                (crep("communities", path, *options) for _ in range(3)), key=lambda run: run.seconds
            )
        )
    yield "100 layers over one, in time", runs[1].seconds / runs[0].seconds
    yield "100 layers over one, in memory", runs[1].peak_bytes / runs[0].peak_bytes
