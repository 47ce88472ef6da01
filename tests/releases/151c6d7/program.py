"""A user's program for this release. Only the changelog's upgrade steps may edit it."""

import crep_gpu as crep
import numpy as np
import scipy.sparse

graph = crep.read_graph("graph.csv")
result = crep.find_communities(graph, sparse=True, fixed={"a0": "alpha"}, max_size=20)
assert scipy.sparse.issparse(result.model.out_membership) and "alpha" in result.model.names
assert sorted(map(len, result.to_sets())) == [16, 16, 16]
assert crep.reciprocity(graph, model="named.npz", draws=19).observed > 0

with np.load("sparse.npz") as file:
    parts = (file["u_data"], file["u_indices"], file["u_indptr"])
    u = scipy.sparse.csr_array(parts, file["u_shape"])
assert (u != crep.read_model("sparse.npz").out_membership).nnz == 0

layered = crep.find_communities(crep.read_graph("layers.csv", layer="layer"), nodes="nodes.csv")
assert len(layered.layers) == len(crep.read_model("layers.npz").layers) == 2

log = crep.read_graph("log.csv", time="date", slices="month")
assert crep.find_communities(log).timeline.repeat > 0.2
assert crep.read_model("log.npz").timeline.reply > 0.1
assert len(crep.read_model("log.npz").to_pandas()) > 3 * 48
