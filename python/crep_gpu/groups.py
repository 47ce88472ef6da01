"""Known groups and attributes of nodes, in the forms that callers have them."""

import os
from typing import Any

from ._core import InputError

_SEVERAL = (list, tuple, set, frozenset)


def cell_text(value: Any) -> str:
    """A column of integers turns into floats once one is missing."""
    if value is None or str(value) in ("<NA>", "NaT"):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def node_values(given: Any) -> Any:
    """A path or None as it is, and anything else as pairs of a node and a value.

    That is a dict or a Series, whose values may be lists; a table of two columns; or a list of sets
    of nodes, as NetworkX has communities.
    """
    if given is None or isinstance(given, str | os.PathLike):
        return given
    if hasattr(given, "itertuples"):
        pairs = [row[:2] for row in given.itertuples(index=False)]
    elif hasattr(given, "items"):
        pairs = list(given.items())
    elif isinstance(given, list | tuple) and all(isinstance(x, _SEVERAL) for x in given):
        pairs = [(node, group) for group, nodes in enumerate(given) for node in nodes]
    else:
        raise InputError(
            f"a {type(given).__name__} does not say which node has which group; give a dict or a "
            "Series from node to group, a list of sets of nodes, or a file"
        )
    return [
        (str(node), cell_text(value))
        for node, values in pairs
        for value in (values if isinstance(values, _SEVERAL) else [values])
    ]
