"""Two-mode and signed networks, in the forms that Python's users have them."""

import pickle

import crep_gpu as cg
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp


def test_networkx_sides_need_no_flag():
    women = nx.davis_southern_women_graph()
    result = cg.find_communities(women)
    assert len(result.communities) > 1
    assert all(side.size > 0 for c in result.communities for side in c.sides)
    top = cg.top_new_edges(result, women)
    assert {women.nodes[x]["bipartite"] for x in top.source} == {0}
    assert {women.nodes[x]["bipartite"] for x in top.target} == {1}


def test_ids_may_coincide_in_a_matrix_a_frame_or_an_array(tmp_path):
    matrix = sp.coo_array(np.kron(np.eye(2), np.ones((12, 8))))
    frame = pd.DataFrame({"userId": matrix.row, "movieId": matrix.col})
    with pytest.raises(cg.InputError, match="bipartite"):
        cg.as_graph(frame)
    graph = cg.as_graph(matrix)
    assert graph.nodes == 40 and pickle.loads(pickle.dumps(graph)) == graph
    assert graph == cg.as_graph(frame, bipartite=True) == cg.as_graph(frame.values, bipartite=True)
    model = pickle.loads(pickle.dumps(cg.find_communities(frame, bipartite=True).model))
    assert model.to_pandas()["side"].tolist() == ["source"] * 24 + ["target"] * 16
    cg.write_model(model, tmp_path / "m.npz")
    scores = cg.predict(tmp_path / "m.npz", frame, [(0, 0), (0, 15)])
    assert scores.probability[0] > 0.5 > scores.probability[1]


def test_signs_come_from_any_kind_of_graph():
    signs = np.kron([[1, -1], [-1, 1]], np.ones((20, 20))) * (1 - np.eye(40))
    signs *= np.random.default_rng(1).random(signs.shape) < 0.4
    network = nx.from_numpy_array(signs, create_using=nx.DiGraph)
    graph = cg.as_graph(signs, signed=True)
    assert graph.layers == ["friendly", "hostile"] and graph == cg.as_graph(network, signed=True)
    with pytest.raises(cg.InputError, match="signed"):
        cg.as_graph(network)
    result = cg.find_communities(nx.to_pandas_edgelist(network), signed=True)
    assert [c.size for c in result.communities] == [20, 20] and len(result.rivalries) == 1
    friendly = cg.predict(result, graph, [(0, 1), (0, 21)]).friendly_probability
    assert friendly[0] > 0.9 and friendly[1] < 0.1


def test_ids_that_were_rounded_are_refused():
    ids = np.array([2.0**60, 5.0])
    for data in (pd.DataFrame({"source": [1, 2], "target": ids}), np.c_[ids, ids[::-1]]):
        with pytest.raises(cg.InputError, match="rounded"):
            cg.as_graph(data)
