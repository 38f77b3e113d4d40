"""The number and the unit in one cell, and whether the mark in 1,500 is a decimal mark."""

import re
from collections.abc import Iterable

import numpy as np

from qsved_gui import units
from qsved_gui.files.tables.vocabulary import BLANKS
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

# A bare number that means the same with either decimal mark.
PLAIN = re.compile(r"[+-]?[0-9]{1,20}(?:[.,](?![0-9]{3}$)[0-9]{0,30})?")
_STARTS_AS_NUMBER = re.compile(r"'?[+\-−–±]? ?[.,]?[0-9]")
_BARE_NUMBER = re.compile(r"[+\-−]?[.,]?[0-9](?:[0-9.,]*[0-9])?(?:[eE][+-]?[0-9]+)?")
# A bare number with at most one mark and no exponent.
_ROUGH = re.compile(r"-?[0-9]{1,12}(?:[.,][0-9]*)?")
# The mark of a footnote at a number: *12, 12†, 12 (a), 12². The exponent of 10² is none.
_FOOTNOTE = re.compile(
    r"^[*†‡]+ ?(?=[-.0-9])|(?<=[0-9m]) ?(?:[*†‡§#]+|[(\[](?:[0-9]|[a-z]|\*+)[)\]])$"
    r"|(?<=[0-9])(?<!^10)(?<![ x×*·]10) ?[¹²³⁴⁵ᵃᵇᶜ]\)?$|(?<=[0-9]) ?[a-d]\)?$"
)
# 1,500 or 1.500: a fraction to some, thousands to others. Matches at the start of any line.
AMBIGUOUS = re.compile(r"^'?[+\-−–±]? ?[1-9][0-9]{0,2}([.,])[0-9]{3}(?![0-9.,]|[eE][+-]?[0-9])", re.MULTILINE)
# Each mark with its label as a choice.
DECIMAL_MARKS = {".": "Point (1.500 is one and a half)", ",": "Comma (1,500 is one and a half)"}
# Stands for a formula whose result the workbook does not hold.
UNSAVED_FORMULA = "=…"


class StoredNumber(str):
    """A workbook's number, in Python's notation. Its point is never a thousands mark."""

    __slots__ = ()


def _proof(mark: str, other: str) -> re.Pattern[str]:
    """Matches a line with a number that makes sense only if `mark` is the decimal mark."""
    mark, other = re.escape(mark), re.escape(other)
    # 2,5 or 0,500 or 1234,500, if `mark` is the comma.
    fraction = rf"[0-9]*{mark}(?:[0-9]{{1,2}}|[0-9]{{4,}})|(?:0?|[0-9]{{4,}}){mark}[0-9]{{3}}"
    group = rf"(?:{other}[0-9]{{3}})"
    # 1.000.000 or 1.000,5 or 1 000,5.
    grouped = rf"[1-9][0-9]{{0,2}}(?:{group}{{2,}}|(?:{group}|[ '’\xa0\u202f][0-9]{{3}})+{mark}[0-9]+)"
    exponent = rf"[0-9]+{mark}[0-9]+[eE][+-]?[0-9]+"
    return re.compile(rf"^[+\-−]?(?:{fraction}|{grouped}|{exponent})[^0-9.,\n]{{0,12}}$", re.MULTILINE)


_PROOFS = {".": _proof(".", ","), ",": _proof(",", ".")}
# An ambiguous number with nothing behind it, and one with anything but dB behind it.
AMBIGUOUS_ALONE = re.compile(AMBIGUOUS.pattern + "$", re.MULTILINE)
AMBIGUOUS_WITH_UNIT = re.compile(AMBIGUOUS.pattern + "(?!$| ?dB)", re.MULTILINE)


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says so, as "-" and "n/a" do."""
    return cell.lower() in BLANKS


def is_number(cell: str) -> bool:
    """Whether a cell is a number with no unit, whichever its decimal mark."""
    return _BARE_NUMBER.fullmatch(cell) is not None


def starts_as_number(cell: str) -> bool:
    return _STARTS_AS_NUMBER.match(cell) is not None


def plain_text(cell: str) -> str:
    """`cell` without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:2] in ("=", "+", "@", "-") else str(cell)


def number_and_unit(cell: str, decimal_mark: str) -> tuple[float, str]:
    """Splits a cell such as `3.2 mV/m` into its number and the text of its unit, which may be empty.

    `decimal_mark` matters only where the cell alone leaves it open.
    """
    if PLAIN.fullmatch(cell):
        return float(cell.replace(",", ".")), ""
    cell = without_footnote(cell)
    if not isinstance(cell, StoredNumber) and (match := AMBIGUOUS.match(cell)):
        if not decimal_mark:
            raise InputError(f"“{cell[:40]}” is ambiguous without knowing the decimal mark")
        cell = cell.replace(match[1], "." if match[1] == decimal_mark else "", 1)
    return units.split_quantity(re.sub(r"^(?:'|± ?|\+/- ?)", "", cell))


def rough_numbers(cells: Iterable[str]) -> Real:
    """Reads bare numbers, with any mark as the decimal mark, and gives NaN for other cells.

    1,500 may be misread, so these values serve to compare columns and must not become data.
    """
    return np.array([float(cell.replace(",", ".")) if _ROUGH.fullmatch(cell) else np.nan for cell in cells])


def rounding_of(values: Real) -> float:
    """Half the last decimal place that any of `values` uses."""
    for decimals in range(7):
        if np.allclose(values, values.round(decimals), rtol=0, atol=1e-9):
            return 0.5 * 10.0**-decimals
    return 0.0


def without_footnote(cell: str) -> str:
    return _FOOTNOTE.sub("", cell) if len(cell) < 40 and _FOOTNOTE.search(cell) else cell


def typed_text(cells: Iterable[str]) -> str:
    """The cells that were typed, one a line, so that one search covers them all."""
    return "\n".join([cell for cell in cells if type(cell) is not StoredNumber])


def proven_marks(text: str) -> set[str]:
    """The decimal marks that the numbers of a `typed_text` prove, as 2,5 proves the comma."""
    return {mark for mark, proof in _PROOFS.items() if mark in text and proof.search(text)}
