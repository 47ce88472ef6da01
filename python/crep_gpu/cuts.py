"""Other cuts of a result's merge tree."""

from dataclasses import fields
from typing import Any

from . import _core
from .graphs import as_graph
from .inference import find_communities, search_options
from .types import CommunityResult

_FITTED = {own.name for own in fields(CommunityResult)} - {"modularity", "leaves"}
# Each of these decides the communities in its own way.
_OF_THE_FIRST_CUT = {"level", "init", "fixed", "min_size", "max_size", "checkpoint", "shard"}


def graph_of(result: CommunityResult, graph: Any) -> _core.Graph:
    if result.leaves is None or len(result.leaves.groups) == 0:
        raise _core.InputError(
            "this result has no merge tree, as it is of a log or stays on a GPU; call "
            "find_communities with a number of communities"
        )
    if graph is None and "_graph" not in vars(result):
        raise _core.InputError("this result has lost its graph, as by pickling; give it as `graph`")
    return vars(result)["_graph"] if graph is None else as_graph(graph)


class LazyCut(CommunityResult):
    """It has its main communities, and fits its model when that is first needed."""

    def __init__(
        self, whole: CommunityResult, communities: int | None, resolution: float | None, graph: Any
    ) -> None:
        self._graph, self._count = graph_of(whole, graph), communities or 0
        first = vars(whole).get("_options", {})
        self._options = {name: x for name, x in first.items() if name not in _OF_THE_FIRST_CUT}
        self._options |= {"resolution": resolution, "leaves": whole.leaves}
        self.leaves = whole.leaves
        options = search_options(self._options, self._graph)
        self._hard, self.modularity = _core.cut(self._graph, self._count, options)

    def __getattribute__(self, name: str) -> Any:
        own = object.__getattribute__(self, "__dict__")
        if name in _FITTED and "_hard" in own:
            own.update(vars(find_communities(own["_graph"], own["_count"], **own["_options"])))
            del own["_hard"]
        return object.__getattribute__(self, name)
