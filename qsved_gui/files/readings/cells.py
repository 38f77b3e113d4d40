"""The number and the unit in one cell."""

import re

from qsved_gui import units
from qsved_gui.files.readings.grid import StoredNumber
from qsved_gui.physics.errors import InputError

_PLAIN = re.compile(r"[+-]?[0-9]{1,20}(?:\.(?![0-9]{3}$)[0-9]{0,30})?")
_STARTS_AS_NUMBER = re.compile(r"'?[+\-−–±]? ?[.,]?[0-9]")
_BARE_NUMBER = re.compile(r"[+\-−]?[.,]?[0-9](?:[0-9.,]*[0-9])?(?:[eE][+-]?[0-9]+)?")
_BLANKS = frozenset(("", "-", "--", "---", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"))
# 1,500 or 1.500: a fraction to some, thousands to others. Matches at the start of any line.
AMBIGUOUS = re.compile(r"^'?[+\-−–±]? ?[1-9][0-9]{0,2}([.,])[0-9]{3}(?![0-9.,]|[eE][+-]?[0-9])", re.MULTILINE)


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_number(cell: str) -> bool:
    return _BARE_NUMBER.fullmatch(cell) is not None


def starts_as_number(cell: str) -> bool:
    return _STARTS_AS_NUMBER.match(cell) is not None


def plain_text(cell: str) -> str:
    """`cell` without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return cell[1:] if re.match("'[=+@-]", cell) else str(cell)


def number_and_unit(cell: str, decimal_mark: str) -> tuple[float, str]:
    """Reads `3.2 mV/m`. `decimal_mark` matters only where the cell alone leaves it open."""
    if _PLAIN.fullmatch(cell):
        return float(cell), ""
    if not isinstance(cell, StoredNumber) and (match := AMBIGUOUS.match(cell)):
        if not decimal_mark:
            raise InputError(f"“{cell[:40]}” is ambiguous without knowing the decimal mark")
        cell = cell.replace(match[1], "." if match[1] == decimal_mark else "", 1)
    return units.split_quantity(re.sub(r"^(?:'|± ?|\+/- ?)", "", cell))
