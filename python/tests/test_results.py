"""Results in the hands of other libraries."""

import pickle

import crep_gpu as cg
import matplotlib
import networkx as nx
import numpy as np
import pytest
import sklearn.base
import sklearn.pipeline
import sklearn.utils.validation

matplotlib.use("Agg")


@pytest.fixture(scope="module")
def cliques():
    network = nx.DiGraph()
    for group in ("zyxwvuts", "<bcdefgh"):
        network.add_edges_from((a, b) for a in group for b in group if a != b)
    network.add_edge("z", "b")
    return network


def test_the_estimator_keeps_the_callers_order(cliques):
    estimator = sklearn.base.clone(cg.CRep(2, random_state=1))
    for data in (cliques, nx.to_numpy_array(cliques), nx.to_scipy_sparse_array(cliques)):
        labels = sklearn.pipeline.make_pipeline(estimator).fit_predict(data)
        assert list(labels) == [labels[0]] * 8 + [1 - labels[0]] * 8
        assert list(estimator.memberships_.argmax(axis=1)) == list(labels)
    sklearn.utils.validation.check_is_fitted(estimator)
    fitted = pickle.loads(pickle.dumps(estimator.fit(cliques)))
    assert list(fitted.predict(nx.DiGraph([("new", "y"), ("x", "new")]))) == [fitted.labels_[0]] * 3
    with pytest.raises(ValueError, match="no parameter"):
        estimator.set_params(k=2)


def test_sets_are_a_partition_for_networkx(cliques):
    network = cliques.copy()
    network.add_node("alone")
    result = cg.find_communities(network, 2)
    assert nx.community.is_partition(network, result.to_sets())
    assert set("zyxwvuts") in result.to_sets() and set("zyxwvuts") in result.to_sets(0.5)


def test_tables_and_notebook_views(cliques):
    result = cg.find_communities(cliques, 2)
    table = result.to_pandas()
    assert list(table) == ["node", "community", "share", "confidence", "other_communities"]
    wide = cg.find_communities(cliques, 2, dense=True).to_pandas()
    assert list(wide) == ["node", "community", "out_0", "out_1", "in_0", "in_1"]
    assert list(table.community) == list(cg.hard_communities(result.model))
    assert "<td>&lt;</td>" in result.model._repr_html_() and "leaders" in result._repr_html_()
    assert len(cg.explain(result.model, cliques).to_pandas()) == cliques.size()
    assert cg.statistics(cliques).to_pandas().edges[0] == cliques.size()
    assert list(cg.cross_validate(cliques, [1, 2]).to_pandas().communities) == [1, 2]
    checked = cg.check(cg.fit(cliques, 2, eta=0.2).model, cliques).to_pandas()
    assert checked.set_index("statistic").observed["edges"] == cliques.size()


def test_the_drawing_keeps_communities_apart(cliques):
    ax = cg.plot.network(cg.find_communities(cliques, 2).model, cliques)
    place = {text.get_text(): np.array(text.get_position()) for text in ax.texts}
    assert max(np.linalg.norm(place["y"] - place[node]) for node in "xwvuts") < np.linalg.norm(
        np.mean([place[node] for node in "xwvuts"], 0) - np.mean([place[n] for n in "cdefgh"], 0)
    )
