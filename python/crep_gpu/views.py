"""Results as tables: for pandas, and for a notebook."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import numpy as np

_SHOWN_ROWS = 12


def columns_of(records: Iterable[Any]) -> dict[str, Any]:
    """A column for each field that the records' repr shows."""
    rows = list(records)
    names = [field.name for field in fields(rows[0]) if field.repr] if rows else []
    return {name: [getattr(row, name) for row in rows] for name in names}


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return html.escape(f"{value:.4g}" if isinstance(value, float | np.floating) else str(value))


def as_html(caption: str, columns: dict[str, Any]) -> str:
    names = list(columns)[:20]
    size = len(columns[names[0]])
    head = "".join(f"<th>{html.escape(name)}</th>" for name in names)
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(columns[name][row])}</td>" for name in names) + "</tr>"
        for row in range(min(size, _SHOWN_ROWS))
    )
    cut = size > _SHOWN_ROWS or len(names) < len(columns)
    rest = f"<p>{size:,} rows and {len(columns)} columns in all.</p>"
    return (
        f"<p><b>{html.escape(caption)}</b></p>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest if cut else ''}"
    )


class Tabular(ABC):
    """A result that has a table."""

    @abstractmethod
    def _columns(self) -> dict[str, Any]: ...

    def _caption(self) -> str:
        return type(self).__name__

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self._columns())

    def _repr_html_(self) -> str:
        return as_html(self._caption(), self._columns())


class Record(Tabular):
    """A result that is one row."""

    def _columns(self) -> dict[str, Any]:
        return columns_of([self])


class Records(list[Any], Tabular):
    """A list whose table has a row for each item."""

    def _columns(self) -> dict[str, Any]:
        return columns_of(self)
