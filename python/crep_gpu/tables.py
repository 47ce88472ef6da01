"""Data frames, and Arrow's and Polars' tables, as the columns that the library reads."""

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core


class Column(NamedTuple):
    """Its cells are numbers or, with `values`, places among those. -1 and NaN are missing."""

    name: str
    cells: NDArray[Any]
    values: list[Any] | None = None

    def nodes(self) -> list[Any]:
        """The distinct objects in it that a number's text would not give back."""
        if self.values is not None or self.cells.dtype.kind == "i":
            return self.values or []
        return list(np.unique(self.cells[self.cells % 1 > 0]).tolist())

    def for_core(self) -> tuple[str, NDArray[Any], list[str] | None]:
        texts = None if self.values is None else [_text(value) for value in self.values]
        return self.name, self.cells, texts


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").replace("\0", "\\x00")
    return str(value)


def _numbers(name: str, cells: NDArray[Any]) -> Column | None:
    if cells.dtype.kind == "f":
        return Column(name, np.ascontiguousarray(cells, np.float64))
    if cells.dtype.kind in "iu" and cells.max(initial=0) < 2**63:
        return Column(name, np.ascontiguousarray(cells, np.int64))
    return None


def _coded(name: str, codes: Any, values: Any) -> Column:
    return Column(name, np.ascontiguousarray(codes, np.int64), list(values))


def listed(name: str, items: list[Any]) -> Column:
    places: dict[Any, int] = {}
    codes = [-1 if item is None else places.setdefault(item, len(places)) for item in items]
    return _coded(name, codes, places)


def of_array(name: str, cells: NDArray[Any]) -> Column:
    return _numbers(name, cells) or listed(name, cells.tolist())


def _of_pandas(name: str, series: Any) -> Column:
    if isinstance(series.dtype, np.dtype) or series.dtype.kind == "f":
        if column := _numbers(
            name,
            series.to_numpy(np.float64, na_value=np.nan)
            if series.dtype.kind == "f"
            else series.to_numpy(),
        ):
            return column
    try:
        codes, values = series.factorize()
    except TypeError:
        codes, values = series.map(str, na_action="ignore").factorize()
    return _coded(name, codes, values.tolist())


def _of_arrow(name: str, cells: Any) -> Column:
    from pyarrow import types

    kind = cells.type
    if types.is_floating(kind) or (types.is_integer(kind) and cells.null_count == 0):
        return _numbers(name, cells.to_numpy()) or listed(name, cells.to_pylist())
    if not (types.is_string(kind) or types.is_large_string(kind) or types.is_integer(kind)):
        return listed(name, cells.to_pylist())
    coded = cells.combine_chunks().dictionary_encode()
    return _coded(name, coded.indices.fill_null(-1).to_numpy(), coded.dictionary.to_pylist())


def _of_polars(name: str, series: Any) -> Column:
    kind = series.dtype
    if kind.is_float() or (kind.is_integer() and series.null_count() == 0):
        return _numbers(name, series.to_numpy()) or listed(name, series.to_list())
    if str(kind) != "String":
        return listed(name, series.to_list())
    places = series.rank("dense").fill_null(0).to_numpy().astype(np.int64)
    return _coded(name, places - 1, series.drop_nulls().unique().sort().to_list())


def _has_names(frame: Any) -> bool:
    """pandas numbers the columns of a table that has no header."""
    return list(frame.columns) != list(range(len(frame.columns)))


def _has_row_labels(frame: Any) -> bool:
    """Whether the index names the rows of a matrix."""
    if not _has_names(frame) or len(frame) > 100 * _core.sampled_rows:
        return False
    return not set(map(str, frame.index)).isdisjoint(map(str, frame.columns))


def frame_options(frame: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the frame's columns by number. A weight of None is "none"."""
    result = dict(options)
    columns = list(frame.columns)
    for role in {"source", "target", "weight", "layer", "time"} & set(options):
        name = options[role]
        if name is not None and name not in columns:
            raise _core.InputError(f"the frame has no column {name!r}; use one of {columns}")
        first = 2 if _has_row_labels(frame) else 1
        result[role] = "none" if name is None else str(columns.index(name) + first)
    return result


def frame_columns(frame: Any) -> list[Column]:
    names = [str(name).strip() if _has_names(frame) else "" for name in frame.columns]
    index = [_of_pandas("", frame.index.to_series())] if _has_row_labels(frame) else []
    return index + [_of_pandas(name, frame.iloc[:, c]) for c, name in enumerate(names)]


def is_columnar(data: Any) -> bool:
    """Whether it is a table of Arrow or Polars."""
    return type(data).__module__.startswith(("pyarrow", "polars")) and hasattr(type(data), "schema")


def columnar_columns(table: Any) -> list[Column]:
    """Columns of lists or structures are left out."""
    if hasattr(table, "lazy"):
        table = table.lazy().collect()
        columns = [_of_polars(c.name, c) for c in table.get_columns() if not c.dtype.is_nested()]
    else:
        import pyarrow

        table = pyarrow.table(table)
        pairs = zip(table.column_names, table.columns, strict=True)
        columns = [_of_arrow(name, c) for name, c in pairs if not pyarrow.types.is_nested(c.type)]
    # pandas saves its index last, and CSV has it first and unnamed.
    index = [c._replace(name="") for c in columns if c.name == "__index_level_0__"]
    return index + [c for c in columns if c.name != "__index_level_0__"]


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
