"""Reciprocity from Python."""

import crep_gpu as cg
import networkx as nx
import numpy as np


def test_it_names_the_callers_nodes_that_answer_most():
    random = np.random.default_rng(1)
    edges = random.integers(600, size=(9000, 2))
    answered = random.random(len(edges)) < np.where(edges[:, 1] % 2 == 0, 0.05, 0.7)
    network = nx.DiGraph(
        ((int(i), "x"), (int(j), "x")) for i, j in np.r_[edges, edges[answered, ::-1]] if i != j
    )
    result = cg.reciprocity(network, draws=19)
    assert abs(result.observed - nx.overall_reciprocity(network)) < 1e-12
    assert result.nulls["communities"].p == 0.05 and result.answer.startswith("Yes")
    assert result.most.node[0][0] % 2 == 1 and result.least.node[0][0] % 2 == 0
    table = result.to_pandas()
    odd = np.array([node[0] % 2 == 1 for node in table.node])
    assert table.returns[odd].mean() - table.returns[~odd].mean() > 0.4
    assert np.allclose(result.model.node_etas(), table.returns, atol=1e-5)
    surprises = cg.explain(result.model, network, top=5).surprise
    assert np.array_equal(surprises, np.sort(cg.explain(result.model, network).surprise)[:-6:-1])
