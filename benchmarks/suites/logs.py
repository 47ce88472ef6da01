"""Communities through time and forecasts, beside leidenalg and ProbINet's DynCRep."""

import logging
import time
from typing import Any

import leidenalg
import numpy as np
import pandas as pd
from measure import CPU, NETWORKS, Rows, Setting, crep
from planted import Integers, changing, save
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import average_precision_score, roc_auc_score

from suites.layers import undirected_parts


def mean_ami(truth: Integers, found: Any) -> float:
    return float(np.mean([ami(known, own) for known, own in zip(truth, found, strict=True)]))


def planted_log(setting: Setting) -> Rows:
    """5,000 nodes in 25 groups, over twelve slices. A node that is not listed counts as wrong."""
    nodes, table = 5000, setting.scratch / "m.csv"
    rows, truth = changing(nodes, 25, 12, 1)
    path = save(rows, setting.scratch / "g.txt", "time")
    runs = [
        crep("communities", path, "--time", "time", "--memberships", table, *CPU) for _ in range(3)
    ]
    seconds = min(run.seconds for run in runs)
    found = pd.read_csv(table).pivot(index="time", columns="node", values="community")
    yield "AMI", mean_ami(truth, found.reindex(columns=range(nodes)).fillna(-1).to_numpy(int))
    yield "seconds", seconds
    yield from ((name, runs[0].report[name]) for name in ("repeat", "reply"))
    yield from (
        (f"a {event['kind']} in slice", event["slice"]) for event in runs[0].report["events"]
    )
    parts = undirected_parts(rows, nodes)
    for part in parts:
        part.vs["id"] = range(nodes)
    start = time.perf_counter()
    theirs, _ = leidenalg.find_partition_temporal(
        parts, leidenalg.ModularityVertexPartition, seed=1
    )
    yield "leidenalg, its time over ours", (time.perf_counter() - start) / seconds
    yield "leidenalg, AMI", mean_ami(truth, theirs)


def forecast(rows: Integers, nodes: int) -> tuple[Any, float]:
    """The scores of all pairs for the slice after these, and the seconds of the fit."""
    import crep_gpu

    start = time.perf_counter()
    log = crep_gpu.as_graph(pd.DataFrame(rows, columns=["source", "target", "time"]), time="time")
    model = crep_gpu.find_communities(log, device="cpu").model
    seconds = time.perf_counter() - start
    scored = crep_gpu.predict(model, log, [(i, j) for i in model.labels for j in model.labels])
    scores = np.zeros((nodes, nodes))
    scores[scored.source, scored.target] = scored.score
    return scores, seconds


def as_matrices(rows: Integers, nodes: int) -> Any:
    present = np.zeros((rows[:, 2].max() + 1, nodes, nodes))
    present[rows[:, 2], rows[:, 0], rows[:, 1]] = 1
    return present


def ranking(scores: Any, present: Any, t: int) -> tuple[float, float]:
    """The AUC and the average precision for slice t, over all pairs of nodes seen before it."""
    seen = present[:t].any(axis=(0, 1)) | present[:t].any(axis=(0, 2))
    pairs = np.outer(seen, seen) & ~np.eye(len(seen), dtype=bool)
    truth = present[t][pairs]
    return roc_auc_score(truth, scores[pairs]), average_precision_score(truth, scores[pairs])


def forecasts(_: Setting) -> Rows:
    """The EU e-mail log in twelve slices of equal numbers of events, and each of the last three."""
    log = np.loadtxt(NETWORKS.parent / "time/email-Eu-core-temporal.txt.gz", np.int64, skiprows=1)
    log = log[np.argsort(log[:, 2], kind="stable")]
    log = log[log[:, 0] != log[:, 1]]
    rows = np.c_[log[:, :2], np.arange(len(log)) * 12 // len(log)]
    nodes = rows[:, :2].max() + 1
    present = as_matrices(rows, nodes)
    methods = {
        "ours": lambda t: forecast(rows[rows[:, 2] < t], nodes)[0],
        "the last slice": lambda t: present[t - 1],
        "faded history": lambda t: sum((0.3**n + 0.8**n) * present[t - 1 - n] for n in range(t)),
    }
    for name, method in methods.items():
        auc, precision = np.mean([ranking(method(t), present, t) for t in (9, 10, 11)], axis=0)
        yield f"{name}, AUC", auc
        yield f"{name}, average precision", precision


def small_log(setting: Setting) -> Rows:
    """300 nodes, and the last of seven slices. DynCRep has the true K, and its defaults."""
    from probinet.evaluation.expectation_computation import (
        calculate_conditional_expectation_dyncrep,
    )
    from probinet.input.loader import build_adjacency_from_file
    from probinet.models.dyncrep import DynCRep

    logging.disable()
    nodes, last = 300, 6
    rows, _ = changing(nodes, 3, last + 1, 1)
    present, shown = as_matrices(rows, nodes), rows[rows[:, 2] < last]
    forecast(shown, nodes)
    scores, seconds = forecast(shown, nodes)
    yield from zip(("AUC", "average precision"), ranking(scores, present, last), strict=True)

    wide = pd.crosstab([shown[:, 0], shown[:, 1]], shown[:, 2]).rename_axis(["source", "target"])
    wide.add_prefix("T").to_csv(setting.scratch / "wide.csv")
    data = build_adjacency_from_file(setting.scratch / "wide.csv", sep=",")
    start = time.perf_counter()
    u, v, w, eta, beta, _ = DynCRep().fit(
        data, T=last - 1, K=4, out_inference=False, rng=np.random.default_rng(0)
    )
    yield "DynCRep, its time over ours", (time.perf_counter() - start) / seconds
    own = np.ix_(*[[int(node) for node in data.nodes]] * 2)
    before = present[last - 1][own]
    appears = calculate_conditional_expectation_dyncrep(before, u, v, w[-1:], eta, beta)
    scores = np.zeros((nodes, nodes))
    scores[own] = np.where(before, 1 - beta, appears)
    names = ("DynCRep, AUC", "DynCRep, average precision")
    yield from zip(names, ranking(scores, present, last), strict=True)


def long_log(setting: Setting) -> Rows:
    """Ten million events in 100 slices."""
    nodes, table = 36_000, setting.scratch / "m.csv"
    rows, truth = changing(nodes, 100, 100, 1)
    path = save(rows, setting.scratch / "g.txt", "time")
    run = crep("communities", path, "--time", "time", "--memberships", table, *CPU)
    found = pd.read_csv(table).pivot(index="time", columns="node", values="community")
    found = found.reindex(columns=range(nodes)).fillna(-1).to_numpy(int)
    yield "events", len(rows)
    yield "AMI of every tenth slice", mean_ami(truth[::10], found[::10])
    yield "seconds", run.seconds
    yield "GiB", run.peak_bytes / 2**30
