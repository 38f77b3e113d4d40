"""What the importer asks, what the user answers, and the answers that are kept for the next file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.home import data_folder
from qsved_gui.files.readings.cells import DECIMAL_MARKS
from qsved_gui.files.readings.titles import units_of

ROLES = {
    "distance": "Distance",
    "reading": "Reading",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "frequency": "Frequency",
    "bearing": "Bearing",
    "radial": "Radial",
    "pattern": "Pattern",
    "power": "Power",
    "uncertainty": "Uncertainty",
    "antenna_factor": "Antenna factor",
    "correction": "Correction",
    "quantity": "Quantity",
    "point": "Point",
    "date": "Date",
    "time": "Time",
    "notes": "Notes",
    "excluded": "Excluded",
    "included": "Included",
    "position": "Position",
    "hemisphere": "Hemisphere",
    "minutes": "Minutes or seconds",
    "easting": "UTM easting",
    "northing": "UTM northing",
    "zone": "UTM zone",
}
# Roles that several columns may share.
REPEATABLE = ("reading", "notes", "pattern", "correction", "hemisphere", "minutes", "excluded")
ALL_WORKSHEETS = "all"
_MOST_REMEMBERED = 200

# The titles of a table's columns.
Layout: TypeAlias = tuple[str, ...]


def layout_of(titles: Sequence[str]) -> Layout:
    return tuple(" ".join(title.split()) for title in titles)


class Settled(NamedTuple):
    """What the user has said about one layout, by the index of the column. The role "" leaves one out."""

    roles: Mapping[int, str] = {}
    units: Mapping[int, str] = {}
    decimal_mark: str = ""


@dataclass(frozen=True)
class Answers:
    """They win over what the file suggests, the first three over `layouts`, and that over `remembered`."""

    # For every table. A column is given by its index from 0, or as a user names it: by its title, or by
    # its number from 1 as text. No other column then gets that role.
    roles: Mapping[int | str, str] = field(default_factory=dict)
    # By column index, or by role.
    units: Mapping[int | str, str] = field(default_factory=dict)
    decimal_mark: str | None = None
    layouts: Mapping[Layout, Settled] = field(default_factory=dict)
    remembered: Mapping[Layout, Settled] = field(default_factory=dict)
    # 0 says that there is no header.
    header_line: int | None = None
    # Names, or ALL_WORKSHEETS.
    worksheets: tuple[str, ...] = ()
    # Hours by which the meter's clock is ahead of that of the GPS track.
    clock_offset: float | None = None
    # It is not stored with the readings: the fit takes it from the site.
    frequency: float | None = None
    # Whether that holds even where a heading gives another.
    overrule_headings: bool = False
    # The transmitter's latitude and longitude.
    origin: tuple[float, float] | None = None
    # The fit is to take distances and bearings from the positions.
    by_position: bool = False


@dataclass(frozen=True)
class Question:
    topic: Literal[
        "role",  # which column holds `role`
        "meaning",  # what a column holds
        "conflict",  # whether the column that holds `role` is to be believed
        "unit",
        "decimal_mark",
        "encoding",
        "worksheet",
        "origin",
        "frequency",
        "heading",  # whether a heading's frequency holds, or the given one
        "clock",
    ]
    # One sentence without a full stop, naming neither a flag nor a widget.
    text: str
    role: str = ""
    # The columns that it is about.
    layout: Layout = ()
    columns: tuple[int, ...] = ()
    # Possible answers: units, marks, roles or worksheets.
    choices: tuple[str, ...] = ()
    # An encoding is worth a look, but changes no number.
    required: bool = True


def column_label(title: str, index: int) -> str:
    """How messages name a column."""
    return f"column “{title[:60]}”" if title else f"column {index + 1}"


def _store() -> Path:
    return data_folder() / "import-answers.json"


def recall() -> dict[Layout, Settled]:
    """The answers that were kept. A damaged store reads as an empty one."""
    try:
        kept = {
            tuple(map(str, entry["titles"])): Settled(
                {int(column): role for column, role in entry["roles"].items()},
                {int(column): unit for column, unit in entry["units"].items()},
                entry["decimal_mark"],
            )
            for entry in json.loads(_store().read_bytes())
        }
        known_units = {unit for role in ROLES for unit in units_of(role)}
        return {
            layout: settled
            for layout, settled in kept.items()
            if {*settled.roles.values()} <= {"", *ROLES}
            and {*settled.units.values()} <= known_units
            and {*settled.roles, *settled.units} <= {*range(len(layout))}
            and settled.decimal_mark in ("", *DECIMAL_MARKS)
        }
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return {}


def remember(layouts: Mapping[Layout, Settled]) -> int:
    """Keeps the answers, and forgets a layout that has none. Returns for how many layouts any were kept.

    Columns without titles say nothing of the next file, so their answers are not kept.
    """
    before = recall()
    new = {layout: settled for layout, settled in layouts.items() if any(layout) and any(settled)}
    kept = {layout: settled for layout, settled in before.items() if layout not in layouts} | new
    if kept != before:
        entries = [{"titles": layout, **settled._asdict()} for layout, settled in kept.items()]
        _store().parent.mkdir(parents=True, exist_ok=True)
        write_atomically(_store(), json.dumps(entries[-_MOST_REMEMBERED:], indent=1).encode())
    return len(new)
