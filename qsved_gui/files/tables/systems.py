"""Finds the reference system that a table states for its positions: by an EPSG code, or by its datum."""

import re
from collections.abc import Iterable

from qsved_gui.files.account import quoted
from qsved_gui.files.geo.reference_systems import ReferenceSystem, reference_system
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.column_units import words_of
from qsved_gui.files.tables.kinds import POSITION_ROLES
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.physics.errors import InputError

# The role of a column that names the reference system of its rows.
_SYSTEM = "reference system"
_CODE = re.compile(r"(?i)(?<![a-z])EPSG[ :_]*(\d{4,5})(?!\d)")
_BRITISH_GRID = "27700"
_LABEL = re.compile(rf"(?i)\b(?:{known.SYSTEM_WORDS})\b")
# The start of a latitude, in a line that gives the position of one place.
_LATITUDE = re.compile(r"\d ?°|\d[.,]\d{3}|\d[- ]\d\d[- ]\d\d")


def stated_system(proposal: Proposal) -> ReferenceSystem | None:
    """The system that the titles of the positions name, or else a column, or else a line above the table.

    None stands for WGS84. Raises InputError if the table names several systems, or an unknown one.
    """
    columns = [column for column in proposal.having("", "date", _SYSTEM) if _names_systems(column)]
    for column in columns:
        column.role = _SYSTEM
    lines = (" ".join(row.filled) for block in proposal.table.blocks for row in block.above)
    codes = (
        _codes_in(column.title for column in proposal.having(*POSITION_ROLES))
        or _codes_in(cell for column in columns for cell in dict.fromkeys(column.cells))
        or _codes_in(filter(_is_about_the_rows, lines))
    )
    systems = [reference_system(f"EPSG:{code}") for code in codes[:2]]
    if len(systems) > 1 and any(system.remark for system in systems):
        names = " and ".join(quoted(system.name) for system in systems)
        raise InputError(f"the table names several reference systems for its positions, {names}")
    return systems[0] if systems and systems[0].remark else None


def _names_systems(column: Column) -> bool:
    return bool(not column.is_chosen and _LABEL.search(column.title) and _codes_in(column.sample[:3]))


def _is_about_the_rows(line: str) -> bool:
    """Whether a line announces a system for the table. A licence gives the tower's own position on NAD27."""
    is_of_one_place = _LATITUDE.search(line) or known.TRANSMITTER.intersection(words_of(line))
    return bool(_LABEL.search(line)) and not is_of_one_place


def _codes_in(texts: Iterable[str]) -> list[str]:
    """The EPSG codes that `texts` give, each once. Where a text has none, those of the systems it names."""
    codes: list[str] = []
    for text in texts:
        words = text.replace("_", " ")
        named = [code for name, code in known.SYSTEMS.items() if re.search(rf"(?i)\b(?:{name})\b", words)]
        if _BRITISH_GRID in named:  # its datum is often named beside it
            named = [_BRITISH_GRID]
        codes += _CODE.findall(text) or named
    return list(dict.fromkeys(codes))
