"""What the importer asks, what the user answers, and the answers that are kept for the next file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from qsved_gui.files.account import Question
from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.home import data_folder
from qsved_gui.files.tables.cells import DECIMAL_MARKS
from qsved_gui.files.tables.column_units import units_of
from qsved_gui.files.tables.kinds import READINGS, TableKind

ALL_WORKSHEETS = "all"
_MOST_REMEMBERED = 200

# The titles of a table's columns.
Layout: TypeAlias = tuple[str, ...]


def layout_of(titles: Sequence[str]) -> Layout:
    """The titles with their blanks tidied, as the key under which answers are kept."""
    return tuple(" ".join(title.split()) for title in titles)


class Settled(NamedTuple):
    """What the user has said about one layout, by the index of the column. The role "" leaves one out."""

    roles: Mapping[int, str] = {}
    units: Mapping[int, str] = {}
    decimal_mark: str = ""


@dataclass(frozen=True)
class Answers:
    """What the user says of an import, which wins over what the file suggests.

    `roles`, `units` and `decimal_mark` come from flags. They win over `layouts`, which come from the
    preview, and those over `remembered`.
    """

    # For every table. A column is given by its index from 0, or as a user names it: by its title, or by
    # its number from 1 as text. No other column then gets that role.
    roles: Mapping[int | str, str] = field(default_factory=dict)
    # By column index, or by role.
    units: Mapping[int | str, str] = field(default_factory=dict)
    decimal_mark: str | None = None
    layouts: Mapping[Layout, Settled] = field(default_factory=dict)
    remembered: Mapping[Layout, Settled] = field(default_factory=dict)
    # The line of the header, from 1. With 0 there is no header, and with None it is looked for.
    header_line: int | None = None
    # The names of the worksheets to read, or ALL_WORKSHEETS.
    worksheets: tuple[str, ...] = ()
    # The name of the track that is the profile.
    track: str = ""
    # Hours by which the meter's clock is ahead of that of the GPS track.
    clock_offset: float | None = None
    # In Hz, for readings that state none. It is not stored with them: the fit takes it from the site.
    frequency: float | None = None
    # Whether `frequency` holds even where a heading gives another.
    overrule_headings: bool = False
    # The transmitter's latitude and longitude, in degrees.
    origin: tuple[float, float] | None = None
    # Whether the fit is to take distances and bearings from the positions.
    by_position: bool = False
    # What a station sheet made for the present site would say of its terrain and its map, by column.
    site_columns: Mapping[str, Any] = field(default_factory=dict)

    def for_layout(self, layout: Layout) -> Settled:
        """What the user has said of these titles: in the preview, or else for an earlier file."""
        return self.layouts.get(layout) or self.remembered.get(layout) or Settled()


@dataclass(frozen=True)
class TableQuestion(Question):
    """A question about a table. Its topic is one of these:

    role                which column holds `role`
    meaning             what a column holds; the choices are roles
    conflict            whether the column that holds `role` is to be believed
    heading             whether a heading's frequency holds, or the given one
    worksheet, track    which to read
    unit, decimal_mark, encoding, origin, frequency, clock
    """

    role: str = ""
    # The columns that it is about, and the titles of their table.
    columns: tuple[int, ...] = ()
    layout: Layout = ()


def _store_path() -> Path:
    return data_folder() / "import-answers.json"


def _stored() -> dict[tuple[str, Layout], Settled]:
    """All kept answers, by the name of the kind and the layout. A damaged store reads as an empty one."""
    try:
        return {
            (entry.get("kind", READINGS.name), tuple(map(str, entry["titles"]))): Settled(
                {int(column): str(role) for column, role in entry["roles"].items()},
                {int(column): str(unit) for column, unit in entry["units"].items()},
                str(entry["decimal_mark"]),
            )
            for entry in json.loads(_store_path().read_bytes())
        }
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return {}


def recall(kind: TableKind) -> dict[Layout, Settled]:
    """The answers that were kept for tables of this kind, as far as they still make sense."""
    known_units = {unit for role in kind.roles for unit in units_of(role)}
    return {
        layout: settled
        for (name, layout), settled in _stored().items()
        if name == kind.name
        and {*settled.roles.values()} <= {"", *kind.roles}
        and {*settled.units.values()} <= known_units
        and {*settled.roles, *settled.units} <= {*range(len(layout))}
        and settled.decimal_mark in ("", *DECIMAL_MARKS)
    }


def remember(kind: TableKind, layouts: Mapping[Layout, Settled]) -> int:
    """Keeps the answers, and forgets a layout that has none. Returns for how many layouts any were kept."""
    before = _stored()
    given = {(kind.name, layout): settled for layout, settled in layouts.items()}
    new = {key: settled for key, settled in given.items() if any(settled)}
    kept = {key: settled for key, settled in before.items() if key not in given} | new
    if kept != before:
        entries = [
            {"kind": name, "titles": layout, **settled._asdict()} for (name, layout), settled in kept.items()
        ]
        _store_path().parent.mkdir(parents=True, exist_ok=True)
        write_atomically(_store_path(), json.dumps(entries[-_MOST_REMEMBERED:], indent=1).encode())
    return len(new)
