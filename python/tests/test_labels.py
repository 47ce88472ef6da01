"""Results name the caller's own nodes."""

import pickle

import crep_gpu as cg
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

KINDS = {
    "digits": str,
    "tuples": lambda n: (n // 5, str(n)),
    "floats": lambda n: n / 2,
    "mixed": lambda n: [n, str(n - 1), (n,), n + 0.5, frozenset([n])][n % 5],
}


def cliques(name):
    network = nx.DiGraph(nx.ring_of_cliques(4, 5))
    for node, data in network.nodes(data=True):
        data.update(team=f"t<{node // 5}>", age=node, weight=node / 4, new=node < 3)
    return nx.relabel_nodes(network, name)


def typed(nodes):
    return {(type(node), node) for node in nodes}


@pytest.mark.parametrize("name", KINDS.values(), ids=KINDS)
def test_every_function_gives_back_the_nodes_that_it_was_given(name):
    network = cliques(name)
    nodes, first, last = typed(network), name(0), name(12)
    result = cg.find_communities(network)
    assert set(map(frozenset, result.to_sets())) == {
        frozenset(name(5 * k + n) for n in range(5)) for k in range(4)
    }
    graph = pickle.loads(pickle.dumps(cg.as_graph(network)))
    for labels in (
        result.model.labels,
        result.model.to_sparse().memberships().node,
        result.to_pandas().node,
        cg.fit(network, 2, model="mt").model.labels,
        cg.extend(result, network).model.labels,
        cg.sample(result).labels,
        cg.reciprocity(network, result, draws=19).to_pandas().node,
        cg.filter(graph.binary(), giant=True).labels,
        [*cg.explain(result, network).source, *cg.explain(result, network).target],
        graph.to_pandas().source,
        cg.CRep().fit(network).nodes_,
    ):
        assert typed(labels) == nodes
    for leaders in (
        result.communities[0].leaders,
        cg.describe_communities(result, graph)[1].leaders,
    ):
        assert typed(leaders) < nodes
    assert typed(cg.predict(result, network, [(first, last)]).target) == typed([last])
    assert typed(cg.top_new_edges(result, network, last, 2).source) == typed([last])
    assert result.communities.to_pandas()["size"].tolist() == [5] * 4
    result.annotate(network)
    assert len({(d["team"], d["community"]) for _, d in network.nodes(data=True)}) == 4


def test_a_frames_own_labels_come_back():
    frame = pd.DataFrame({"source": ["1", "2", "3"], "target": ["2", "3", "1"]})
    graph = cg.as_graph(frame)
    assert graph.labels.tolist() == ["1", "2", "3"]
    assert graph.table.roles == ["source", "target"]
    assert cg.as_graph(graph.to_pandas()) == graph
    assert cg.as_graph([((0, 1), "a"), ("a", 2.5)]).labels.tolist() == [(0, 1), 2.5, "a"]


def test_igraph_gets_the_result_in_its_own_order():
    network = igraph.Graph.from_networkx(cliques(lambda n: f"n{7 * n % 20}"), "name")
    result = cg.find_communities(network)
    result.annotate(network, "group")
    assert len(set(zip(network.vs["team"], network.vs["group"], strict=True))) == 4
    assert cg.hard_communities(result, order=network).tolist() == network.vs["group"]


@pytest.mark.parametrize("kind", ["graphml", "gexf"])
def test_exports_keep_the_nodes_attributes(tmp_path, kind):
    network = cliques(str)
    del network.nodes["7"]["age"]
    cg.write_graph(
        network, path := tmp_path / f"g.{kind}", memberships=cg.find_communities(network)
    )
    back = getattr(nx, f"read_{kind}")(path)
    for node, data in network.nodes(data=True):
        assert data.items() <= back.nodes[node].items()
    assert "age" not in back.nodes["7"] and "community" in back.nodes["7"]
    assert cg.read_graph(path) == cg.as_graph(network)


def test_a_wrong_argument_gets_our_own_message():
    network = cliques(str)
    result = cg.find_communities(network)
    for call, words in [
        (lambda: cg.check(network, result), "DiGraph is not a model"),
        (lambda: cg.fit(result, 2), "CommunityResult is not a graph"),
        (lambda: cg.sample(None), "NoneType is not a model"),
        (lambda: cg.predict(result, network, 3), "not a list of"),
        (lambda: cg.compare(result, 3), "int does not say"),
        (lambda: cg.write_levels(result.model, "x"), "has no levels"),
        (lambda: result.annotate(nx.path_graph("xyz")), "none of this graph's nodes"),
    ]:
        with pytest.raises(cg.InputError, match=words):
            call()


def test_a_node_without_edges_gets_no_recommendations():
    network = cliques(str)
    network.add_node("alone")
    scores = cg.top_new_edges(cg.find_communities(network), network, count=2)
    assert {*scores.source, *scores.target} == set(network) - {"alone"}


def test_a_model_remembers_how_its_file_was_read(tmp_path):
    graph = cg.generate_benchmark(nodes=200).graph
    graph.to_pandas().set_axis(list("pqr"), axis=1).to_csv(path := tmp_path / "t.csv", index=False)
    turned = cg.read_graph(path, source="q", target="p")
    cg.write_model(cg.find_communities(turned), saved := tmp_path / "m.npz")
    assert np.array_equal(cg.explain(saved, path).target, cg.explain(saved, turned).target)
    with pytest.warns(UserWarning, match="reversed"):
        cg.explain(saved, graph)
