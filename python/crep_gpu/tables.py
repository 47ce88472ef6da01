"""Data frames, and Arrow's and Polars' tables, as the library's readers take them."""

import io
import os
from typing import Any

import numpy as np

from . import _core

PLAIN_OPTIONS = {"source", "target", "weight", "header", "comments", "delimiter"}
CSV_OPTIONS = {"header": "yes", "comments": "none", "delimiter": ","}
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
    result = CSV_OPTIONS | ({} if _has_names(frame) else {"header": "no"}) | options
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
    text: str = table.to_csv(header=_has_names(frame), index=_has_row_labels(frame))
    return text.encode()


def is_long_and_numeric(frame: Any) -> bool:
    return len(frame) > _LONG and all(kind.kind in "iuf" for kind in frame.dtypes)


def plain_columns(frame: Any, options: dict[str, Any]) -> tuple[Any, Any]:
    """The ends and the weights of an edge list with nothing missing; otherwise None, twice."""
    rows = _core.sampled_rows
    head = frame.iloc[np.r_[:rows, rows : len(frame) : len(frame) // (3 * rows)]]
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


def is_columnar(data: Any) -> bool:
    """Whether it is a table of Arrow or Polars."""
    return type(data).__module__.startswith(("pyarrow", "polars")) and hasattr(type(data), "schema")


def columnar_csv(table: Any) -> bytes:
    """Columns of lists or structures are left out."""
    text = io.BytesIO()
    if hasattr(table, "lazy"):
        table = table.lazy().collect()
        table[[name for name, kind in table.schema.items() if not kind.is_nested()]].write_csv(text)
        return text.getvalue()
    import pyarrow
    import pyarrow.csv

    table = pyarrow.table(table)
    flat = [field.name for field in table.schema if not pyarrow.types.is_nested(field.type)]
    # pandas saves its index last, and CSV has it first and unnamed.
    index = [name for name in flat if name == "__index_level_0__"]
    named = [name for name in flat if name not in index]
    pyarrow.csv.write_csv(
        table.select(index + named).rename_columns([""] * len(index) + named), text
    )
    return text.getvalue()


def read_columnar(path: Any) -> Any:
    """The table in a Parquet or Feather file, or None for any other file."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            start = file.read(7)
    except OSError:
        return None
    parquet = start.startswith(b"PAR1\x15")
    if not parquet and start != b"ARROW1\0":
        return None
    try:
        return _read_with_either(os.fspath(path), parquet)
    except ImportError:
        raise _core.InputError(f"{path}: reading it needs pyarrow or polars; install one") from None
    except MemoryError:
        raise
    except Exception as error:
        raise _core.InputError(f"{path}: it is damaged ({error}); fetch it again") from error


def _read_with_either(path: str, parquet: bool) -> Any:
    try:
        import pyarrow.feather
        import pyarrow.parquet
    except ImportError:
        import polars

        return polars.read_parquet(path) if parquet else polars.read_ipc(path)
    return pyarrow.parquet.read_table(path) if parquet else pyarrow.feather.read_table(path)
