"""A user's program for this release. Only the changelog's upgrade steps may edit it."""

import crep_gpu as crep
import networkx as nx
import numpy as np
import pandas as pd

graph = crep.read_graph(
    "graph.csv",
    format="edgelist",
    source="source",
    target=2,
    weight="weight",
    binary=False,
    undirected=False,
    header="yes",
    comments="none",
    delimiter=",",
    member="",
    paper_filter=False,
    core=False,
    giant=True,
    threads=1,
)
frame = pd.read_csv("graph.csv")
network = nx.from_pandas_edgelist(frame, edge_attr="weight", create_using=nx.DiGraph)
for data in (frame, frame.iloc[:, ::-1], frame.assign(w=3, year=2020), network, "graph.csv"):
    assert crep.as_graph(data) == graph
renamed = frame.set_axis(["a", 7, "c"], axis=1)
assert crep.as_graph(renamed, source="a", target=7, weight="c") == graph
assert crep.as_graph(renamed, weight=None) == graph.binary()
assert crep.from_edges(frame.source, frame.target, frame.weight, nodes=["ash"]) == graph
assert crep.as_graph(np.array([[0, 1], [1, 2]])).edges == 2
assert crep.as_graph(pd.DataFrame([[0, 1], [1, 2]])).edges == 2
assert crep.as_graph(nx.to_scipy_sparse_array(network)).total_weight == graph.total_weight
assert crep.statistics(crep.filter(graph, paper=True)).reciprocity > 0.3
assert crep.degree_distribution(graph, "in").sum() == graph.nodes
assert crep.gini_index(crep.spring_rank(graph)) > 0 and crep.clustering_coefficient(graph) > 0

for name in ("model.npz", "averaged.npz"):
    model, arrays = crep.read_model(name), np.load(name)
    assert np.array_equal(model.out_membership, arrays["u"])
    assert np.array_equal(model.in_membership, arrays["v"])
    crep.write_model(model, "copy.npz")
    copy = np.load("copy.npz")
    assert all(np.array_equal(copy[key], arrays[key]) for key in arrays if key != "format_version")

model = crep.read_model("model.npz")
result = crep.fit(
    graph,
    2,
    progress=False,
    preset="paper",
    model="crep-nc",
    assortative=False,
    restarts=2,
    seed=3,
    max_iterations=500,
    tolerance=1e-6,
    init="random",
    start=model,
    fix_out_membership=True,
    fix_in_membership=False,
    fix_affinity=False,
    eta=0.25,
    prior=0.1,
    prior_per_node=True,
    average=False,
    binary=False,
    momentum=True,
    precision="f64",
    device="cpu",
    threads=1,
    checkpoint="work",
)
assert result.converged and result.model.eta == 0.25 and len(result.restarts) == 2
assert np.array_equal(result.model.out_membership, model.out_membership)
warm = crep.fit(graph, start=model, max_iterations=0).model
assert np.isclose(warm.log_pseudo_likelihood, model.log_pseudo_likelihood, rtol=1e-5)
scores = crep.cross_validate(
    graph, [2, 3], folds=3, refit=True, exact_nodes=5, non_edge_samples=500, restarts=2
)
assert not scores.exact and scores.refit.model.communities == scores.best.communities
assert set(crep.fold_of(np.arange(24)[:, None], np.arange(24), folds=3, seed=1).flat) == {0, 1, 2}

own = crep.Model(model.labels, model.out_membership, model.in_membership, model.affinity, model.eta)
assert crep.compare(own, model).f1 == 1 and np.isclose(crep.compare(own, "groups.csv").f1, 0.6875)
assert len(set(crep.hard_communities(own))) == 2
assert np.allclose(crep.membership_shares(own, "in").sum(axis=1), 1)
rho, phi = crep.responsibilities(own, graph, phi=True)
assert np.allclose(rho, crep.explain(own, graph).rho) and phi.shape == (graph.edges, 4)
assert crep.predict(own, graph, [("ash", "zoë")], device="cpu").target[0] == "zoë"
assert len(pd.DataFrame(vars(crep.top_new_edges(own, graph, ["ash"])))) == 10
replica = crep.sample(own, seed=2, expected_weight=crep.expected_weight(own), binary=True)
crep.write_graph(replica, "replica", format="graphml", memberships=own)
assert crep.read_graph("replica") == replica
checked = crep.check(own, graph, samples=2, seed=1, binary=False)
assert checked.statistics["edges"].observed == graph.edges
assert crep.expected_weighted_reciprocity(own) > own.eta

planted, truth = crep.generate_benchmark(
    nodes=60,
    communities=2,
    degree=10,
    eta=0.3,
    overlap=0.5,
    memberships="gamma",
    alpha=0.2,
    correlation=0.5,
    mixing=0.2,
    disassortative=False,
    binary=True,
    seed=2,
    expected_weight=300,
)
assert planted.nodes == truth.nodes == 60
assert crep.generate_sbm(nodes=60).truth.binary
assert crep.generate_hl(nodes=100, probability=0.02, alpha=2).graph.edges > 0
assert crep.list_devices()[0].name == "cpu"
