import json
import os
import signal
import subprocess
import threading
from pathlib import Path

import crep_gpu
import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

matplotlib.use("Agg")
CREP = Path(__file__).parents[2] / "build/bin/crep"


@pytest.fixture(scope="module")
def graph():
    return crep_gpu.generate_benchmark(nodes=150, degree=30).graph


@pytest.fixture(scope="module")
def result(graph):
    return crep_gpu.fit(graph, communities=3)


def command(*arguments):
    return json.loads(subprocess.check_output([CREP, *map(str, arguments), "--json", "-q"]))


def test_results_equal_the_command_lines(graph, result, tmp_path):
    path, saved = tmp_path / "g.txt", tmp_path / "m.npz"
    crep_gpu.write_graph(graph, path)
    assert crep_gpu.read_graph(path) == graph
    assert command("fit", path, "-K", 3, "-o", saved)["eta"] == result.model.eta
    arrays = np.load(saved)
    assert np.array_equal(arrays["u"], result.model.out_membership)
    assert np.array_equal(arrays["w"][0], result.model.affinity)
    assert np.array_equal(arrays["nodes"], result.model.labels)
    scores = crep_gpu.cross_validate(graph, [2, 3], preset="predict", restarts=2, prior=0.2)
    assert (
        command("cv", path, "-K", "2,3", "--preset", "predict", "--restarts", 2, "--prior", 0.2)[
            "best"
        ]["auc"]
        == scores.best.auc
    )
    assert (
        command("sample", saved, "--seed", 4)["edges"]
        == crep_gpu.sample(result.model, seed=4).edges
    )


def test_every_kind_of_input_gives_the_files_graph(tmp_path):
    rows = [(0, 1, 2.0), (1, 0, 1.0), (2, 1, 0.5)]
    (tmp_path / "g.txt").write_text("0 1 2\n1 0 1\n2 1 0.5\n")
    expected = crep_gpu.read_graph(tmp_path / "g.txt")
    network = nx.DiGraph()
    network.add_weighted_edges_from(rows)
    frame = pd.DataFrame(rows, columns=["Source", "Target", "Weight"]).iloc[:, ::-1]
    matrix = nx.to_scipy_sparse_array(network)
    scipy.sparse.save_npz(tmp_path / "g.npz", matrix.tocoo())
    for data in (np.array(rows), network, frame, matrix, tmp_path / "g.npz"):
        assert crep_gpu.as_graph(data) == expected
    assert crep_gpu.as_graph(nx.path_graph(3)).edges == 4
    assert list(crep_gpu.from_edges(["b", "10"], ["007", 9], nodes=["alone"]).labels) == [
        9,
        "10",
        "007",
        "alone",
        "b",
    ]


@pytest.mark.parametrize(
    "columns",
    [
        {"date": ["2020-01-01", "2020-01-02"], "sender": ["a", "b"], "receiver": ["b", "c"]},
        {"weight": [2.5, 3], "a": [1, 2], "b": [2, 3]},
        {"a": [1, 2], "b": [2, 3], "year": [2020, 2021]},
        {"a": [1, 2], "b": [2, 3], "calls": [4, 5]},
        {"source": [1, 2], "target": [2, 3], "count": [4, 5], "value": [6, 7]},
    ],
)
def test_a_frame_is_read_as_its_csv_is(columns, tmp_path):
    def outcome(data):
        try:
            return crep_gpu.as_graph(data)
        except crep_gpu.InputError as error:
            return str(error).split(": ", 1)[1]

    pd.DataFrame(columns).to_csv(tmp_path / "g.csv", index=False)
    assert outcome(pd.DataFrame(columns)) == outcome(tmp_path / "g.csv")


def test_a_warm_start_is_resolved_as_on_the_command_line(graph, tmp_path):
    path, saved = tmp_path / "g.txt", tmp_path / "m.npz"
    crep_gpu.write_graph(graph, path)
    start = crep_gpu.fit(graph, 3, assortative=True, max_iterations=3, tolerance=0).model
    crep_gpu.write_model(start, saved)
    result = crep_gpu.fit(graph, start=start, preset="paper")
    assert result.model.assortative and [r.start for r in result.restarts] == ["warm"]
    assert command("fit", path, "--init", saved, "--preset", "paper")["eta"] == result.model.eta


def test_a_model_keeps_its_likelihood(graph, tmp_path):
    model = crep_gpu.fit(graph.binary(), 3, likelihood="presence", tied=True).model
    crep_gpu.write_model(model, tmp_path / "m.npz")
    arrays = np.load(tmp_path / "m.npz")
    assert (arrays["likelihood"], arrays["format_version"]) == ("presence", 2)
    assert arrays["u"].shape == arrays["v"].shape == (150, 3) and 0 < model.eta_error < 0.05
    assert set(crep_gpu.sample(model).weights) == {1}
    crep_gpu.write_graph(graph, tmp_path / "g.txt")
    report = command("fit", tmp_path / "g.txt", "-K", 3, "--likelihood", "presence", "--tied")
    assert (report["log_likelihood"], report["eta_se"]) == (
        model.log_pseudo_likelihood,
        model.eta_error,
    )
    assert crep_gpu.cross_validate(graph, [3], likelihood="presence").best.conditional_auc > 0.8


def test_communities_need_no_options_and_grow(graph, tmp_path):
    crep_gpu.write_graph(graph, tmp_path / "g.txt")
    result, report = crep_gpu.find_communities(graph), command("communities", tmp_path / "g.txt")
    assert (result.model.eta, result.flags) == (report["eta"], report["flags"])
    assert [str(node) for node in result.communities[0].leaders] == report["communities"][0][
        "leaders"
    ]
    assert crep_gpu.describe_communities(result.model, graph) == result.communities
    grown = crep_gpu.extend(result.model, [(1000, 0), (1, 1000)])
    assert grown.new_nodes == 1 and grown.model.labels[-1] == 1000
    club = nx.karate_club_graph()
    sides = crep_gpu.hard_communities(crep_gpu.find_communities(club).model)
    assert sum((sides[i] == sides[0]) == (club.nodes[i]["club"] == "Mr. Hi") for i in club) >= 33


def test_text_labels_come_back_with_the_scores(tmp_path):
    graph = crep_gpu.from_edges(["ann", "bo", "zoë"], ["bo", "ann", "ann"])
    model = crep_gpu.fit(graph, 1, eta=0.5).model
    crep_gpu.write_model(model, tmp_path / "m.npz")
    assert list(np.load(tmp_path / "m.npz")["nodes"]) == ["ann", "bo", "zoë"]
    scores = crep_gpu.predict(crep_gpu.read_model(tmp_path / "m.npz"), graph, [("ann", "zoë")])
    assert scores.conditional[0] == pytest.approx(scores.lambda0[0] + 0.5)
    assert list(crep_gpu.top_new_edges(model, graph, "ann").target) == ["zoë"]
    with pytest.raises(crep_gpu.InputError, match="nobody"):
        crep_gpu.explain(model, graph, "nobody")


def test_mistakes_are_named(graph):
    with pytest.raises(TypeError, match="restrats"):
        crep_gpu.fit(graph, 2, restrats=3)
    with pytest.raises(TypeError, match="seed"):
        crep_gpu.fit(graph, 2, seed=-1)
    with pytest.raises(ValueError, match="crep-nc"):
        crep_gpu.fit(graph, 2, model="x")
    with pytest.raises(crep_gpu.InputError, match="no column 'sender'"):
        crep_gpu.as_graph(pd.DataFrame({"a": [1], "b": [2]}), source="sender")
    with pytest.raises(crep_gpu.InputError, match="missing"):
        crep_gpu.from_edges(np.array([1.0, np.nan]), [2, 3])
    with pytest.warns(UserWarning, match="undirected"):
        crep_gpu.fit(nx.path_graph(4), 2)


def test_ctrl_c_stops_a_fit_that_has_released_the_gil(graph):
    seen = []
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        crep_gpu.fit(graph, 2, tolerance=0, max_iterations=2_000_000_000, progress=seen.append)
    assert seen[-1].iteration > 0


def test_plots_show_their_data(graph, result):
    plot, model = crep_gpu.plot, result.model
    assert len(plot.memberships(model).collections) == 3
    assert plot.affinity(model).images[0].get_array().sum() == pytest.approx(
        (1 - model.eta) * graph.total_weight, rel=1e-3
    )
    assert len(plot.convergence(result).lines) == 8
    scores = crep_gpu.cross_validate(graph, [3, 2], restarts=1)
    assert list(plot.auc(scores).containers[1].lines[0].get_ydata()) == [
        s.auc for s in scores.results[::-1]
    ]
    assert "reciprocity" in [
        t.get_text() for t in plot.statistics(crep_gpu.check(model, graph)).get_yticklabels()
    ]
    returned = np.count_nonzero(crep_gpu.explain(model, graph, 0).reverse_weight)
    assert len(plot.reciprocated_edges(model, graph, 0).patches) == returned
