"""The paper's other two baselines, through existing libraries: Leiden and OLP."""

import random

import crep_gpu
import igraph
import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score

Array = NDArray[np.float64]


def dense(graph: crep_gpu.Graph) -> Array:
    """These baselines take N^2 memory, as the paper's did."""
    matrix = np.zeros((graph.nodes, graph.nodes))
    matrix[np.repeat(np.arange(graph.nodes), np.diff(graph.offsets).astype(int)), graph.targets] = 1
    return matrix


def as_igraph(adjacency: Array) -> igraph.Graph:
    return igraph.Graph(len(adjacency), np.argwhere(adjacency).tolist(), directed=True)


def leiden(graph: crep_gpu.Graph) -> crep_gpu.Model:
    """Modularity's partition of the undirected graph, as a model that `compare` takes."""
    random.seed(1)
    groups = as_igraph(dense(graph)).as_undirected().community_leiden("modularity", n_iterations=4)
    memberships = np.eye(len(groups))[groups.membership]
    return crep_gpu.Model(graph.labels, memberships, memberships, np.eye(len(groups)))


def features(adjacency: Array, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Array:
    """The paper's topological features of some pairs, from these edges alone."""
    network = as_igraph(adjacency)
    both = np.maximum(adjacency, adjacency.T)
    degree = both.sum(axis=1)
    common = both @ both
    size = len(adjacency)
    by_pair = [
        adjacency @ adjacency.T,
        adjacency.T @ adjacency,
        common / np.maximum(degree[:, None] + degree - common, 1),
        both / np.log(np.maximum(degree, 2)) @ both,
        both / np.maximum(degree, 1) @ both,
        np.minimum(np.array(network.distances(mode="out")), size),
        np.outer(adjacency.sum(axis=1), adjacency.sum(axis=0)),
    ]
    damping = 0.5 / max(adjacency.sum(axis=0).max(), 1)
    by_node = [
        network.betweenness(),
        network.closeness(),
        np.linalg.solve(np.eye(size) - damping * adjacency.T, np.ones(size)),
        network.pagerank(),
        network.as_undirected().eigenvector_centrality(),
        network.as_undirected().transitivity_local_undirected(mode="zero"),
    ]
    table = [values[rows, columns] for values in by_pair]
    table += [np.asarray(values)[ends] for values in by_node for ends in (rows, columns)]
    return np.nan_to_num(np.column_stack(table))


def olp_auc(graph: crep_gpu.Graph, folds: int = 5) -> float:
    """A forest's AUC on the folds that `cross_validate` uses.

    The forest learns to find a fifth of the training edges from the other four fifths. It is
    tested on every held-out edge, and at most 20,000 held-out non-edges.
    """
    adjacency = dense(graph)
    fold = crep_gpu.fold_of(np.arange(graph.nodes)[:, None], np.arange(graph.nodes), folds=folds)
    generator = np.random.default_rng(1)

    def examples(known: Array, asked: NDArray[np.bool_]) -> tuple[Array, Array]:
        others = generator.permutation(np.argwhere(asked & (adjacency == 0)))[:20_000]
        rows, columns = np.vstack([np.argwhere(asked & (adjacency > 0)), others]).T
        return features(known, rows, columns), adjacency[rows, columns]

    scores = []
    for held in range(folds):
        training = adjacency * (fold != held)
        hidden = (fold != held) & (generator.random(fold.shape) < 0.2)
        forest = RandomForestClassifier(50, min_samples_leaf=5, n_jobs=-1, random_state=1)
        forest.fit(*examples(training * ~hidden, hidden))
        table, truth = examples(training, fold == held)
        scores.append(roc_auc_score(truth, forest.predict_proba(table)[:, 1]))
    return float(np.mean(scores))
