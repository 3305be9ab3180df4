"""Turns frames, files and rows into bodies. Neither pandas nor Polars is imported."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Protocol, TypeAlias, TypeVar

ROWS_PER_CHUNK = 50_000
BYTES_PER_CHUNK = 1 << 20


class Frame(Protocol):
    """A DataFrame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...

    @property
    def shape(self) -> tuple[int, int]: ...


Row = TypeVar("Row")
#: One row, several, or a frame with a column for each field.
Rows: TypeAlias = Row | Iterable[Row] | Frame
#: A frame, a file's path, or a file's bytes.
Table = Frame | str | os.PathLike[str] | bytes


def to_json(value: Any) -> bytes:
    return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":")).encode()


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    # Prices often come from a database as these, and so do ids, whose digits a float would lose.
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, Mapping):
        return dict(value)
    # Numbers, arrays and columns of NumPy, pandas and Polars.
    for method in ("to_list", "tolist"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON; give text or a number")


def as_rows(rows: Any) -> list[Any]:
    """Copies of the rows, as dictionaries."""
    if isinstance(rows, Mapping):
        return [dict(rows)]
    if hasattr(rows, "columns"):
        return [json.loads(line) for chunk in _json_lines(rows) for line in chunk.splitlines()]
    return [dict(row) for row in rows]


def as_patches(rows: Any) -> list[Any]:
    """As `as_rows`. A frame cannot leave a cell out, so its gaps must not count as None, which removes."""
    patches = as_rows(rows)
    return list(map(_without_gaps, patches)) if hasattr(rows, "columns") else patches


def _without_gaps(cells: dict[str, Any]) -> dict[str, Any]:
    filled = {name: cell for name, cell in cells.items() if cell is not None}
    return {name: _without_gaps(cell) if isinstance(cell, dict) else cell for name, cell in filled.items()}


class Upload:
    """A table's bytes, piece by piece. Each try reads it from its start."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def __iter__(self) -> Iterator[bytes]:
        if isinstance(self._table, bytes):
            yield self._table
        elif isinstance(self._table, str | os.PathLike):
            with open(self._table, "rb") as file:
                while chunk := file.read(BYTES_PER_CHUNK):
                    yield chunk
        else:
            yield from _json_lines(self._table)


def _json_lines(frame: Any) -> Iterator[bytes]:
    """JSON, unlike CSV, keeps the id "007" apart from 7, and "NA" from a missing one."""
    if hasattr(frame, "write_ndjson"):
        for part in frame.iter_slices(ROWS_PER_CHUNK):
            yield part.write_ndjson().encode()
    elif hasattr(frame, "to_json") and hasattr(frame, "columns"):
        # After groupby or set_index, the ids are in the index.
        levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
        for start in range(0, len(frame), ROWS_PER_CHUNK):
            part = frame.iloc[start : start + ROWS_PER_CHUNK]
            if levels:
                part = part.reset_index(levels)
            # As a category with a gap in it, a long number would be written as a float and lose digits.
            part = part.astype({name: object for name in part.select_dtypes("category")})
            text = part.to_json(orient="records", lines=True, date_format="iso", date_unit="us", double_precision=15)
            yield text.encode()
    else:
        kind = type(frame).__name__
        raise TypeError(f"a {kind} is no table; give a DataFrame of pandas or Polars, a file's path, or bytes")
