"""A user's program for this release. Only the changelog's upgrade steps may edit it."""

import dataclasses

import crep_gpu as crep
import crep_gpu.plot
import numpy as np

graph = crep.read_graph("graph.csv")
result = crep.find_communities(
    graph,
    None,
    likelihood="joint",
    tied=True,
    assortative=False,
    binary=False,
    seed=1,
    threads=1,
    dense=True,
)
model = result.model
assert (len(result.communities), result.flows, model.communities) == (3, False, 3)
assert result.savings > 0 and result.flags.startswith("-K 3") and result.communities[0].size == 16
assert crep.compare(model, "groups.csv").f1 == 1

# The dense fields are NumPy arrays, and they are the model.
u, v, w = model.out_membership, model.in_membership, model.affinity
assert all(type(array) is np.ndarray for array in (u, v, w))
assert u.shape == v.shape == (48, 3) and w.shape == (3, 3)
pair = [tuple(model.labels[[0, 20]])]
rate = crep.predict(model, graph, pair).lambda0[0]
assert rate > 0 and np.isclose(rate, u[0] @ w @ v[20])
w *= 2
assert np.isclose(crep.predict(model, graph, pair).lambda0[0], 2 * rate)
u[0], v[0] = u[20], v[20]
hard = crep.hard_communities(model)
assert hard[0] == hard[20]
fewer = dataclasses.replace(
    model, out_membership=u[:, :2], in_membership=v[:, :2], affinity=w[:2, :2]
)
assert crep.membership_shares(fewer, "in").shape == (48, 2)
assert type(crep.community_flows(fewer)) is np.ndarray

crep.write_model(fewer, "fewer.npz")
with np.load("fewer.npz") as file:
    assert file["u"].shape == (48, 2) and file["w"].shape == (1, 2, 2)
    assert file["format_version"] <= 2
assert list(result.to_pandas().columns[:3]) == ["node", "community", "out_0"]
assert sum(map(len, result.to_sets())) == 48 and len(result.to_sets(0.5)) == 3

for name in ("communities.npz", "presence.npz"):
    stored = crep.read_model(name)
    assert stored.out_membership.shape == (48, 3) and stored.tied
    grown = crep.extend(stored, "grown.csv", threads=1, dense=True)
    assert (grown.new_nodes, grown.unplaced) == (4, 2)
    assert np.array_equal(grown.model.out_membership[:48], stored.out_membership)
    assert crep.describe_communities(stored, graph)[0].size == 16
    assert crep.responsibilities(stored, graph, phi=True)[1].shape == (graph.edges, 9)
    assert crep.fit(graph, start=stored, max_iterations=2, tolerance=0).model.communities == 3
    crep.write_report(stored, graph, "report.html", title="Stored", samples=1)
    crep.plot.network(stored, graph)
    crep.plot.affinity(stored)
    crep.plot.memberships(stored)

estimator = crep.CRep(3, random_state=2, dense=True).fit(graph)
assert type(estimator.memberships_) is np.ndarray and estimator.memberships_.shape == (48, 3)
assert np.array_equal(estimator.predict(graph), estimator.labels_)
