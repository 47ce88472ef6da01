"""The search for communities, in the manner of scikit-learn, which it does not need."""

import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from .graphs import as_graph
from .inference import extend, find_communities, hard_communities, membership_shares
from .keywords import advice
from .labels import nodes_in_order, places_of
from .model import Model


def _graph_and_order(data: Any) -> tuple[_core.Graph, list[Any]]:
    """The graph, and its nodes in the order that the caller has them."""
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[0] == data.shape[1]:
        from scipy.sparse import csr_array

        data = csr_array(data)
    graph = as_graph(data)
    return graph, nodes_in_order(data) if hasattr(data, "is_directed") else graph.labels.tolist()


class CRep:
    """Clusters a network's nodes. X is a square adjacency matrix, or whatever `as_graph` takes.

    After `fit`, `labels_` holds the community of each node of `nodes_` (-1 for none), in X's own
    order, and `memberships_` its shares: a `csr_array`, or with `dense` a NumPy array. There are
    also `n_communities_`, `eta_`, `model_` and `result_`.
    """

    def __init__(
        self,
        n_communities: int | None = None,
        *,
        likelihood: str | None = None,
        assortative: bool = False,
        binary: bool = False,
        random_state: int | None = None,
        device: str = "auto",
        n_jobs: int | None = None,
        dense: bool = False,
        resolution: float | None = None,
        level: int | None = None,
    ) -> None:
        self.n_communities = n_communities
        self.likelihood = likelihood
        self.assortative = assortative
        self.binary = binary
        self.random_state = random_state
        self.device = device
        self.n_jobs = n_jobs
        self.dense = dense
        self.resolution = resolution
        self.level = level

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> "CRep":
        if unknown := set(params) - set(self.get_params()):
            name = min(unknown)
            raise ValueError(f"{name} is no parameter; {advice(name, self.get_params())}")
        vars(self).update(params)
        return self

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        changed = [f"{k}={v!r}" for k, v in self.get_params().items() if v != defaults[k].default]
        return f"{type(self).__name__}({', '.join(changed)})"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        return Tags("clusterer", TargetTags(False), input_tags=InputTags(sparse=True))

    def fit(self, X: Any, y: Any = None) -> "CRep":
        graph, self.nodes_ = _graph_and_order(X)
        options = self.get_params()
        size, seed, jobs = map(options.pop, ("n_communities", "random_state", "n_jobs"))
        self.result_ = find_communities(
            graph, size, progress=False, seed=seed, threads=max(jobs or 0, 0), **options
        )
        self.model_ = self.result_.model
        self.n_communities_, self.eta_ = self.model_.distinct_communities, self.model_.eta
        self.labels_, self.memberships_ = self._rows(self.model_, self.nodes_)
        return self

    def fit_predict(self, X: Any, y: Any = None) -> NDArray[np.int32]:
        return self.fit(X).labels_

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        return self.fit(X).memberships_

    def predict(self, X: Any) -> NDArray[np.int32]:
        """The communities of X's nodes. New ones are placed by their edges, as `extend` does."""
        return self._placed(X)[0]

    def transform(self, X: Any) -> Any:
        """Their shares, as the mean of sending and receiving."""
        return self._placed(X)[1]

    def _placed(self, X: Any) -> tuple[NDArray[np.int32], Any]:
        if not hasattr(self, "model_"):
            raise ValueError("this CRep is not fitted; call fit first")
        graph, nodes = _graph_and_order(X)
        return self._rows(extend(self.model_, graph, dense=self.dense).model, nodes)

    @staticmethod
    def _rows(model: Model, nodes: list[Any]) -> tuple[NDArray[np.int32], Any]:
        places = places_of(model.labels, nodes)
        shares = (membership_shares(model, "out") + membership_shares(model, "in"))[places]
        sums = np.reshape(shares.sum(axis=1), (-1, 1))
        shares = shares / np.where(sums > 0, sums, 1)
        return hard_communities(model)[places], shares.tocsr() if model.sparse else shares
