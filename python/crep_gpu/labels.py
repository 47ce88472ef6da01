"""Between the caller's nodes, which may be any objects, and the library's text labels."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import Graph, InputError

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_LABEL_FIELDS = {"labels", "source", "target", "moved", "node"}


class SidedLabels(np.ndarray[Any, Any]):
    """The labels of a two-mode network. A part of them has no sides."""

    is_target: NDArray[np.bool_] | None = None

    def copy(self, order: Any = "C") -> Any:
        return sided(np.array(self), self.is_target)

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: Any) -> Any:
        return sided, (np.array(self), self.is_target)


def sided(labels: NDArray[Any], is_target: Any) -> NDArray[Any]:
    """The labels with these sides, unless those are None."""
    if is_target is None:
        return labels
    own = labels.view(SidedLabels)
    own.is_target = np.asarray(is_target, bool)
    return own


def sides_of(labels: Any) -> NDArray[np.bool_] | None:
    """Whether each node is a target, if the network is two-mode."""
    return getattr(labels, "is_target", None)


def as_objects(items: Iterable[Any]) -> NDArray[Any]:
    """A flat array, even of tuples."""
    return np.fromiter(items, dtype=object)


def refuse_rounded(ids: NDArray[Any]) -> None:
    """Floats hold every whole number only up to a size."""
    if (largest := np.abs(ids).max(initial=0)) >= 2.0 ** (np.finfo(ids.dtype).nmant + 1):
        raise InputError(
            f"the id {largest} has been rounded to a floating-point number, so several nodes may "
            "share it; load the ids as text or integers"
        )


def texts_of(nodes: Iterable[Any]) -> list[str]:
    """Each node's label. Beside the number 1, the string "1" gets quotes."""
    items = list(nodes)
    texts = [str(node) for node in items]
    if sides_of(nodes) is not None or len(set(texts)) == len(texts):
        return texts
    uses = Counter(texts)
    return [
        repr(node) if isinstance(node, str) and uses[text] > 1 else text
        for node, text in zip(items, texts, strict=True)
    ]


def objects_of(labels: Any) -> dict[str, Any]:
    """The nodes by their labels; empty if the library gives them back like that anyway."""
    if getattr(labels, "dtype", np.dtype(object)).kind == "i":
        return {}
    nodes = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if all(type(node) is str for node in nodes) and not all(map(_PLAIN_INTEGER.fullmatch, nodes)):
        return {}
    if all(isinstance(node, int | np.integer) and not isinstance(node, bool) for node in nodes):
        return {}
    return dict(zip(texts_of(nodes), nodes, strict=True))


def texts_among(labels: Any, nodes: Iterable[Any]) -> list[str]:
    """The labels of some nodes, each given as itself or by its label."""
    known = {node: text for text, node in objects_of(labels).items()}
    numbered = getattr(labels, "dtype", np.dtype(object)).kind == "i"
    try:
        return [
            str(int(node))
            if numbered and isinstance(node, float) and node.is_integer()
            else known.get(node) or str(node)
            for node in nodes
        ]
    except TypeError:
        raise InputError(
            "the nodes are not a list of labels; give each as the graph has it"
        ) from None


def restored(value: Any, objects: Mapping[str, Any]) -> Any:
    """A result, with the caller's nodes in the place of their labels."""

    def nodes(labels: Any) -> NDArray[Any]:
        own = as_objects(objects.get(str(label), label) for label in np.asarray(labels).tolist())
        return sided(own, sides_of(labels))

    if isinstance(value, Graph):
        if not hasattr(value, "_labels"):
            vars(value)["_labels"] = nodes(value.labels)
    elif isinstance(value, list | tuple):
        for item in value:
            restored(item, objects)
    elif dataclasses.is_dataclass(value):
        for name, item in vars(value).items():
            if name in _LABEL_FIELDS and isinstance(item, np.ndarray):
                vars(value)[name] = nodes(item)
            elif name == "leaders":
                vars(value)[name] = nodes(item).tolist()
            else:
                restored(item, objects)
    return value


def nodes_in_order(network: Any) -> list[Any]:
    """The nodes of a graph of NetworkX or igraph, or of a list, in the order that it has them."""
    if hasattr(network, "vcount"):
        named = "name" in network.vs.attributes()
        return list(network.vs["name"] if named else range(network.vcount()))
    if not isinstance(network, Iterable | Graph) or isinstance(network, str):
        raise InputError(
            f"a {type(network).__name__} has no nodes; give a graph, or a list of them"
        )
    return list(network.labels if isinstance(network, Graph) else network)


def places_of(labels: Any, nodes: Iterable[Any]) -> NDArray[np.int64]:
    """Each node's position among the labels, or -1."""
    place = {text: i for i, text in enumerate(texts_of(np.asarray(labels).tolist()))}
    if len(place) < len(labels):
        raise InputError("a source and a target share a label; use the model's own order of nodes")
    return np.array([place.get(text, -1) for text in texts_among(labels, nodes)], np.int64)
