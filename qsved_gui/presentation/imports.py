"""What an import of readings took and left out, for the window, reports and JSON."""

from collections.abc import Sequence
from typing import Any

from qsved_gui.files.account import Account
from qsved_gui.files.tables.accounts import account_of, role_name
from qsved_gui.inputs.readings import Readings
from qsved_gui.presentation.request import Listing
from qsved_gui.units import counted

_MOST_REPORTED_ROWS = 2000


def readings_account(readings: Readings) -> Account:
    """The account that a project keeps of the import of its readings."""
    return account_of(readings.columns, readings.skipped, readings.notices)


def import_warnings(readings: Readings) -> list[str]:
    """The warning of skipped rows, for a report that ends in the `import_tables`."""
    skipped = len(readings.skipped)
    return (
        [f"The import skipped {counted(skipped, 'row')} of the file, listed at the end."] if skipped else []
    )


def _listing(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> Listing:
    return Listing(headers, min(len(rows), _MOST_REPORTED_ROWS), lambda row: list(map(str, rows[row])))


def import_tables(readings: Readings) -> dict[str, Listing]:
    """The tables that end a report, by heading."""
    # The first column is shown only where several tables were read.
    first_shown = 0 if any(use.table for use in readings.columns) else 1
    columns = [use._replace(role=role_name(use.role))[first_shown:] for use in readings.columns]
    cut = f" (the first {_MOST_REPORTED_ROWS:,})" if len(readings.skipped) > _MOST_REPORTED_ROWS else ""
    tables = {
        "Columns of the import": _listing(("Table", "Title", "Taken as", "Unit")[first_shown:], columns),
        "Notices of the import": _listing(("Notice",), [(notice,) for notice in readings.notices]),
        f"Skipped rows{cut}": _listing(("Line", "Reason"), readings.skipped),
    }
    return {heading: listing for heading, listing in tables.items() if listing.length}


def import_json(readings: Readings) -> dict[str, Any]:
    """The keys that tell of the import in the JSON of a fit."""
    return {
        "columns": [use._asdict() | {"role": use.role or None} for use in readings.columns],
        "import_notices": list(readings.notices),
        "skipped_rows": [row._asdict() for row in readings.skipped],
    }
