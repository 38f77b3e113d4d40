"""What a file says about the site, in columns that have the same value in every row."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from qsved_gui.files.readings.cells import is_blank, number_and_unit
from qsved_gui.files.readings.grid import Row
from qsved_gui.files.readings.mapping import ColumnMapping, column_label, is_own_table
from qsved_gui.files.readings.roles import unit_for, words_of
from qsved_gui.files.readings.titles import read_title
from qsved_gui.inputs.ground import LAYER_VALUES, CoverLayer
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.variables import VARIABLES, column_name, layer_variable
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress

_HEIGHTS = {
    "source_height": r"(source|transmitter|tx) height\b",
    "receiver_height": r"(receiver|meter|rx) height\b",
}
_EXACT_TITLES = {
    " ".join(words_of(column_name(key))): key
    for key in VARIABLES
    if key.startswith(("layer", "permittivity"))
}


def site_hints(
    rows: Sequence[Row], mapping: ColumnMapping, readings: Readings
) -> Job[tuple[dict[str, Any], list[str]]]:
    """Arguments for `Site.changed` from the rows that were imported, and notices of what was left unused."""
    values, notices = {}, []
    for index, column in enumerate(mapping.columns):
        if not column.role and (key := _variable(column.title)):
            yield Progress(0.0)
            cells = {cell for cell in {row.cell(index) for row in rows} if not is_blank(cell)}
            try:
                if cells:
                    values[key] = _constant(cells, key, column.title)
            except InputError as error:
                label = column_label(column.title, index)
                notices.append(f"The {label} is not used ({error}); the fit takes that from the site.")

    hints: dict[str, Any] = {key: value for key, value in values.items() if not key.startswith("layer")}
    frequencies = readings.frequency
    if np.all(frequencies == frequencies[0]):
        hints["frequency"] = float(frequencies[0])
    layers = []
    for number in range(1, limits.MAX_LAYERS + 1):
        keys = [layer_variable(number, name) for name in LAYER_VALUES]
        if not all(key in values for key in keys):
            break
        layers.append(
            CoverLayer().changed(**{name: values[key] for name, key in zip(LAYER_VALUES, keys, strict=True)})
        )
    # QSVED's own tables list every layer, so one without any says that there are none.
    if layers or (is_own_table(mapping.columns) and not any(key.startswith("layer") for key in values)):
        hints["cover"] = tuple(layers)
    return hints, notices


def _variable(title: str) -> str | None:
    name = " ".join(words_of(title))
    return next(
        (key for key, pattern in _HEIGHTS.items() if re.match(pattern, name)), _EXACT_TITLES.get(name)
    )


def _constant(cells: set[str], key: str, title: str) -> float:
    if len(cells) > 10 or len(values := {_value(cell, key, title) for cell in cells}) > 1:
        raise InputError("its value varies")
    return VARIABLES[key].check(values.pop())


def _value(cell: str, key: str, title: str) -> float:
    # None of these settings is ever written with thousands, so any mark is the decimal mark.
    number, typed = number_and_unit(cell.replace(",", "."), ".")
    if typed:
        return VARIABLES[key].dimension.unit(typed).to_si(number)
    if key not in _HEIGHTS:
        return number
    unit = unit_for("distance", read_title(title).unit)
    if unit is None:
        raise InputError("it has no unit")
    return unit.unit.to_si(number)
