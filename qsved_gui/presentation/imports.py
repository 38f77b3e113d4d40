"""What an import took and left out."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from qsved_gui.inputs.readings import ColumnUse, Readings
from qsved_gui.presentation.request import Listing
from qsved_gui.units import counted

_MOST_REPORTED_ROWS = 2000
_ROLE_NAMES = {"": "left out", "site": "a setting of the site", "excluded": "marks to exclude"}
_ROLE_NAMES |= {"included": "marks to include", "minutes": "minutes or seconds"}
# What a short account must still name.
_MAIN_ROLES = ("distance", "reading", "latitude", "longitude", "position", "easting", "northing")
_MOST_NAMED = 4


def _role_name(role: str) -> str:
    return _ROLE_NAMES.get(role, role.replace("_", " "))


def _titles(uses: Sequence[ColumnUse], briefly: bool) -> str:
    shown = uses[:_MOST_NAMED] if briefly and len(uses) > _MOST_NAMED + 1 else uses
    more = f" and {len(uses) - len(shown)} more" * (len(shown) < len(uses))
    return ", ".join(f"“{use.title[:60]}”" for use in shown) + more


def column_sentences(readings: Readings, *, briefly: bool = False) -> list[str]:
    """Each column's title, role and unit. Tables that were read alike share their sentences."""
    alike: dict[tuple[ColumnUse, ...], list[str]] = {}
    for table, uses in groupby(readings.columns, lambda use: use.table):
        alike.setdefault(tuple(use._replace(table="") for use in uses), []).append(table)
    sentences = []
    for columns, tables in alike.items():
        by_use: dict[tuple[str, str], list[ColumnUse]] = {}
        for use in columns:
            by_use.setdefault((use.role, use.unit), []).append(use)
        left_out = by_use.pop(("", ""), [])
        is_long = briefly and len(by_use) > 2 * _MOST_NAMED
        taken = [
            f"{_titles(list(dict.fromkeys(uses)), briefly)} as {_role_name(role)}"
            + (f" {'' if role in _MAIN_ROLES[2:] else 'in '}{unit}" if unit else "")
            for (role, unit), uses in by_use.items()
            if role in _MAIN_ROLES or not is_long
        ]
        where = f" from {'; '.join(tables)}" if any(tables) and (len(alike) > 1 or not briefly) else ""
        sentences.append(f"Taken{where}: {'; '.join(taken)}.")
        sentences += [f"Left out: {_titles(left_out, briefly)}."] * bool(left_out)
    return sentences


def import_warnings(readings: Readings) -> list[str]:
    """For a report, which ends in the `import_tables`."""
    skipped = len(readings.skipped)
    return (
        [f"The import skipped {counted(skipped, 'row')} of the file, listed at the end."] if skipped else []
    )


def _listing(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> Listing:
    return Listing(headers, min(len(rows), _MOST_REPORTED_ROWS), lambda row: list(map(str, rows[row])))


def import_tables(readings: Readings) -> dict[str, Listing]:
    start = 0 if any(use.table for use in readings.columns) else 1
    columns = [use._replace(role=_role_name(use.role))[start:] for use in readings.columns]
    is_cut = len(readings.skipped) > _MOST_REPORTED_ROWS
    tables = {
        "Columns of the import": _listing(("Table", "Title", "Taken as", "Unit")[start:], columns),
        "Notices of the import": _listing(("Notice",), [(notice,) for notice in readings.notices]),
        "Skipped rows" + f" (the first {_MOST_REPORTED_ROWS:,})" * is_cut: _listing(
            ("Line", "Reason"), readings.skipped
        ),
    }
    return {heading: listing for heading, listing in tables.items() if listing.length}


def import_json(readings: Readings) -> dict[str, Any]:
    return {
        "columns": [use._asdict() | {"role": use.role or None} for use in readings.columns],
        "import_notices": list(readings.notices),
        "skipped_rows": [row._asdict() for row in readings.skipped],
    }
