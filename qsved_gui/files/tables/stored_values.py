"""The values that a workbook stores, as the text of cells."""

import datetime
import operator
import re
from typing import Any

from qsved_gui.files.tables.cells import StoredNumber
from qsved_gui.files.tables.column_units import find_unit

# In a number format: text in quotes or after a backslash, a currency, and what shows nothing.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].')
# Semicolons part a format into sections, each of which may have a condition such as [<1000].
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_CONDITION = re.compile(r"\[([<>]=?|=) ?(-?\d+(?:\.\d+)?)]")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}


def number_cell(value: float, shown_unit: str = "") -> StoredNumber:
    """A number, with the text that the workbook shows behind it if that is a unit or a hemisphere."""
    text = repr(value).removesuffix(".0")
    unit = find_unit(shown_unit) if shown_unit else None
    if (unit and unit.kind != "angle") or re.fullmatch("°? ?[NSEW]", shown_unit):
        return StoredNumber(f"{text} {shown_unit.lstrip('° ')}")
    return StoredNumber(text)


def formatted_cell(value: float, number_format: str) -> StoredNumber:
    """A number as an Excel format means it: 537 in the format 0.0" mV/m" is 537 mV/m."""
    if not number_format.removeprefix("General").strip("0#.,"):
        return number_cell(value)
    section = _section_for(value, number_format)
    digits = _LITERAL.sub("", section)
    if "%" in digits:  # a cell that shows 5 % holds 0.05
        return StoredNumber(f"{value * 100:.15g} %")
    shown_unit = "".join("".join(parts) for parts in _LITERAL.findall(section)).strip(" -+")
    # Each comma after the last digit shows the value in thousands.
    if find_unit(shown_unit) and (commas := re.search(r"[0#?](,+)(?![0#?,])", digits)):
        value /= 1000 ** len(commas[1])
    return number_cell(value, shown_unit)


def _section_for(value: float, number_format: str) -> str:
    """The part of a format such as [<1000]0" m";0.0," km" that applies to `value`."""
    for section in _SECTION.findall(number_format):
        condition = _CONDITION.search(section)
        if condition is None or _COMPARISONS[condition[1]](value, float(condition[2])):
            return section
    return ""


def text_cell(value: Any) -> str:
    """The text of any stored value but a number. Dates and times lose the zeros at their end."""
    if isinstance(value, datetime.datetime):
        value += datetime.timedelta(milliseconds=500)  # to round to the nearest second
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00").removesuffix(":00")
    if isinstance(value, datetime.time):
        return value.isoformat("seconds").removesuffix(":00")
    return "" if value is None else str(value).strip().strip("\ufeff\u200b")
