"""Result tables as CSV: one header row, full precision, no comment lines."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qsved_gui.files.atomic import write_atomically

# Columns of equal length by name. A single text or number stands for a constant column;
# None and NaN are empty cells.
Table: TypeAlias = Mapping[str, Sequence[Any] | NDArray[Any] | str | float | None]
# Some columns of a table, while it is being put together.
Columns: TypeAlias = dict[str, Any]


def _is_constant(column: Any) -> bool:
    return column is None or np.isscalar(column)


def row_count(table: Table) -> int:
    """The length of the table's columns; 1 if all are constant."""
    columns: Iterable[Any] = table.values()
    return next((len(column) for column in columns if not _is_constant(column)), 1)


def column_values(column: Any, rows: int) -> Iterable[Any]:
    """The cells of a column as plain Python values. A constant is repeated `rows` times."""
    if _is_constant(column):
        return repeat(column, rows)
    return column.tolist() if isinstance(column, np.ndarray) else column


# A spreadsheet would run text that starts with one of these as a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guard_text(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would otherwise run."""
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def _cell(value: Any) -> Any:
    """A value as the CSV writer is to get it: text guarded, a float in full, and NaN empty."""
    if isinstance(value, str):
        return guard_text(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return value


def csv_text(table: Table) -> str:
    """The table as CSV text, with the columns' names in its first row."""
    rows = row_count(table)
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(table)
    columns = (map(_cell, column_values(column, rows)) for column in table.values())
    writer.writerows(zip(*columns, strict=True))
    return stream.getvalue()


def write_csv(path: str | Path, table: Table) -> None:
    """Writes `table` as a CSV file. If that fails, an existing file stays as it was."""
    text = csv_text(table)
    # Excel reads UTF-8 only behind a byte-order mark; plain ASCII needs none.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))
