"""Data frames as the library's readers take them."""

import csv
from typing import Any

import numpy as np

from . import _core

PLAIN_OPTIONS = {"source", "target", "weight", "header", "comments", "delimiter"}
_LONG = 100 * _core.sampled_rows


def _has_names(frame: Any) -> bool:
    """pandas numbers the columns of a table that has no header."""
    return list(frame.columns) != list(range(len(frame.columns)))


def _has_row_labels(frame: Any) -> bool:
    """Whether the index names the rows of a matrix."""
    if not _has_names(frame) or len(frame) > _LONG:
        return False
    return not set(map(str, frame.index)).isdisjoint(map(str, frame.columns))


def reading_options(frame: Any, options: dict[str, Any]) -> dict[str, Any]:
    """What the frame already settles, and its columns by number. A weight of None is "none"."""
    result = {"header": "yes" if _has_names(frame) else "no", "comments": "none", "delimiter": ","}
    result |= options
    columns = list(frame.columns)
    for role in {"source", "target", "weight"} & set(options):
        name = options[role]
        if name is not None and name not in columns:
            raise _core.InputError(f"the frame has no column {name!r}; use one of {columns}")
        first = 2 if _has_row_labels(frame) else 1
        result[role] = "none" if name is None else str(columns.index(name) + first)
    return result


def _is_whole(column: Any) -> bool:
    values = column.dropna().to_numpy(dtype=np.float64)
    return bool(np.all((np.abs(values) < 2**53) & (values == np.floor(values))))


def as_csv(frame: Any) -> bytes:
    """pandas turns ids into floats if one is missing, so whole floats are written as integers."""
    table = frame.copy(deep=False)
    for place in range(len(frame.columns)):
        column = frame.iloc[:, place]
        if column.dtype.kind == "f":
            table.isetitem(place, column.astype("Int64" if _is_whole(column) else np.float64))
    text: str = table.to_csv(
        header=_has_names(frame), index=_has_row_labels(frame), quoting=csv.QUOTE_NONNUMERIC
    )
    return text.encode()


def is_long_and_numeric(frame: Any) -> bool:
    return len(frame) > _LONG and all(kind.kind in "iuf" for kind in frame.dtypes)


def plain_columns(frame: Any, options: dict[str, Any]) -> tuple[Any, Any]:
    """The ends and the weights of an edge list with nothing missing. The ends are otherwise None."""
    head = frame.head(_core.sampled_rows)
    lines = as_csv(head).decode().replace('"', "").splitlines()[1 if _has_names(frame) else 0 :]
    names = [str(name) for name in frame.columns] if _has_names(frame) else []
    try:
        places = _core.choose_columns(names, [line.split(",") for line in lines], options)
    except _core.InputError:
        return None, None
    columns = [frame.iloc[:, place] for place in places if place is not None]
    if any(column.isna().any() for column in columns) or not all(map(_is_whole, columns[:2])):
        return None, None
    return columns[:2], columns[2] if len(columns) == 3 else None
