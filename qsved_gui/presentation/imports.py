"""What an import took and left out."""

from typing import Any

from qsved_gui.inputs.readings import Readings
from qsved_gui.presentation.request import Listing
from qsved_gui.units import counted

_MOST_REPORTED_ROWS = 2000


def import_warnings(readings: Readings) -> list[str]:
    """For a report, which ends in the `import_tables`."""
    skipped = len(readings.skipped)
    return (
        [f"The import skipped {counted(skipped, 'row')} of the file, listed at the end."] if skipped else []
    )


def import_tables(readings: Readings) -> dict[str, Listing]:
    shown = readings.skipped[:_MOST_REPORTED_ROWS]
    heading = "Skipped rows" + f" (the first {len(shown):,})" * (len(shown) < len(readings.skipped))
    listing = Listing(("Line", "Reason"), len(shown), lambda row: list(map(str, shown[row])))
    return {heading: listing} if shown else {}


def import_json(readings: Readings) -> dict[str, Any]:
    return {"skipped_rows": [row._asdict() for row in readings.skipped]}
