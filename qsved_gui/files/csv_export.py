"""Result tables as CSV: one header row, full precision, no comment lines."""

import csv
import io
import math
from collections.abc import Iterable
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from qsved_gui.files.atomic import write_atomically
from qsved_gui.studies.jobs import Table

# A spreadsheet would run text that starts with one of these as a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return value


def _is_constant(column: Any) -> bool:
    return column is None or np.isscalar(column)


def _cells(column: Any, rows: int) -> Iterable[Any]:
    if _is_constant(column):
        return repeat(_cell(column), rows)
    return map(_cell, column.tolist() if isinstance(column, np.ndarray) else column)


def csv_text(table: Table) -> str:
    columns: list[Any] = list(table.values())
    rows = next((len(column) for column in columns if not _is_constant(column)), 1)
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(table)
    writer.writerows(zip(*(_cells(column, rows) for column in columns), strict=True))
    return stream.getvalue()


def write_csv(path: str | Path, table: Table) -> None:
    text = csv_text(table)
    # Excel reads UTF-8 only behind a byte-order mark; plain ASCII needs none.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))
