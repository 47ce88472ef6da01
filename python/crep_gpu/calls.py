"""What every function does with the model and the graph that it is given."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from . import _core
from .graphs import as_graph
from .labels import objects_of, restored
from .model import Model

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_READING = "layer relation time slices dates time_format timezone bipartite signed".split()


def as_model(given: Any) -> Model:
    """A model, from itself, its file, or a result that holds one."""
    if isinstance(given, str | os.PathLike):
        return _core.read_model(given)
    held = given
    for name in ("refit", "result", "truth", "model_", "model"):
        held = held if hasattr(held, "columns") else getattr(held, name, held)
    if not hasattr(held, "out_membership"):
        raise _core.InputError(
            f"a {type(given).__name__} is not a model and holds none; give what find_communities "
            "or fit returned, before any graph"
        )
    model: Model = held
    return model


def _is_signed(model: Model | None) -> bool:
    return model is not None and any(_core.sign_of(layer.name) < 0 for layer in model.layers)


def _warn_of_lost_parts(model: Model, graph: Any) -> None:
    for part, option, own in (("layers", "layer", "layers"), ("timeline", "time", "slices")):
        if getattr(model, part, None) and not getattr(graph, own, True):
            warnings.warn(
                f"the model has {own} and the graph has none, so they are not used; name their "
                f"column with {option}",
                stacklevel=3,
            )


def with_callers_nodes(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Converts the arguments `model` and `graph`, and gives the result the caller's own nodes.

    A file is read as the model's graph was, and a new model remembers its graph. The options
    on layers and times go to `as_graph`.
    """
    signature = inspect.signature(function)
    needs_model = getattr(signature.parameters.get("model"), "default", None) is not None
    grows = function.__name__ == "extend"

    @functools.wraps(function)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        bound = signature.bind(*args, **kwargs)
        given, model, graph = bound.arguments, None, None
        objects: dict[str, Any] = {}
        if "model" in given and (given["model"] is not None or needs_model):
            model = given["model"] = as_model(given["model"])
        if "graph" in given:
            like = getattr(model, "reading", "")
            is_file = isinstance(given["graph"], str | os.PathLike)
            options: dict[str, Any] = {"like": like, "like_filters": not grows}
            own = given.get("options", {})
            reading = {name: own.pop(name) for name in _READING if name in own}
            if model is not None and (is_file or hasattr(given["graph"], "columns")):
                reading.setdefault("bipartite", model.sides is not None)
            if _is_signed(model) and not isinstance(given["graph"], _core.Graph | dict):
                reading.setdefault("signed", True)
            graph = given["graph"] = as_graph(
                given["graph"], **(options if like and is_file else {}), **reading
            )
            objects = objects_of(graph._labels) if hasattr(graph, "_labels") else {}
        if model is not None:
            objects |= objects_of(model.labels)
            if graph is not None and not grows and (note := _core.graph_mismatch(model, graph)):
                warnings.warn(note, stacklevel=2)
            if graph is not None and not grows:
                _warn_of_lost_parts(model, graph)
        result = function(*bound.args, **bound.kwargs)
        made = getattr(getattr(result, "refit", result), "model", None)
        if model is None and graph is not None and made is not None:
            made.reading = _core.remember_graph(made.labels, graph, getattr(graph, "_reading", ""))
        if objects:
            restored(result, objects)
        return result

    return call
