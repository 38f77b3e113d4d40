"""What a file says about the site, in columns that have the same value in every row."""

import re
from collections.abc import Sequence
from typing import Any

from qsved_gui.files.readings.cells import is_blank, number_and_unit
from qsved_gui.files.readings.proposal import Proposal
from qsved_gui.files.readings.titles import read_title, unit_for, words_of
from qsved_gui.inputs.earth import EarthModel
from qsved_gui.inputs.ground import LAYER_VALUES, CoverLayer
from qsved_gui.inputs.variables import VARIABLES, column_name, layer_variable
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError

_HEIGHTS = {
    "source_height": r"(source|transmitter|tx) height\b",
    "receiver_height": r"(receiver|meter|rx) height\b",
    "receiver_depth": r"(receiver|rx) depth\b",
}
# In our own tables.
_MODELS = re.compile(r"\w*dispersion|towers|mast_height|path|terrain")
_EXACT_TITLES = {
    " ".join(words_of(column_name(key))): key
    for key in VARIABLES
    if key.startswith(("layer", "permittivity"))
}


def site_hints(proposal: Proposal, rows: Sequence[int]) -> dict[str, Any]:
    """Arguments for `Site.changed` from the `rows` that were imported. Leaves a notice of what is unused."""
    values = {}
    for index, column in enumerate(proposal.columns):
        if not column.role and (key := _variable(column.title)):
            cells = {
                cell
                for cell in set(map(proposal.table.columns[index].__getitem__, rows))
                if not is_blank(cell)
            }
            try:
                if cells:
                    values[key] = _constant(cells, key, column.title)
                    column.role = "site"
            except InputError as error:
                label = proposal.label(index)
                proposal.notices.append(
                    f"The {label} is not used ({error}); the fit takes that from the site."
                )

    hints: dict[str, Any] = {key: value for key, value in values.items() if not key.startswith("layer")}
    layers = []
    for number in range(1, limits.MAX_LAYERS + 1):
        keys = [layer_variable(number, name) for name in LAYER_VALUES]
        if not all(key in values for key in keys):
            break
        layers.append(
            CoverLayer().changed(**{name: values[key] for name, key in zip(LAYER_VALUES, keys, strict=True)})
        )
    # QSVED's own tables list every layer, so one without any says that there are none.
    if layers or (proposal.table.is_ours and not any(key.startswith("layer") for key in values)):
        hints["cover"] = tuple(layers)
    titles = [column.title for column in proposal.columns if _MODELS.fullmatch(column.title)]
    if titles and proposal.table.is_ours:
        proposal.notices.append(
            f"The table was made with a model that is not imported ({', '.join(titles)}); "
            "the fit takes its antenna, soil models and path from the site."
        )
    return hints | (_earth(proposal, rows) if proposal.table.is_ours else {})


def _earth(proposal: Proposal, rows: Sequence[int]) -> dict[str, EarthModel]:
    """Tables of release 1.0 do not say."""
    places = {column.title.lower(): index for index, column in enumerate(proposal.columns)}
    found = [places[title] for title in ("earth", "k_factor") if title in places]
    if "earth" not in places:
        return {}
    values = {tuple(proposal.table.columns[index][row] for index in found) for row in rows}
    try:
        if len(values) != 1:
            raise InputError("its value varies")
        shape, *factor = values.pop()
        earth = EarthModel(shape.lower())
        if any(factor):
            earth = earth.changed(k_factor=number_and_unit(factor[0].replace(",", "."), ".")[0])
    except InputError as error:
        proposal.notices.append(
            f"The column “earth” is not used ({error}); the fit takes that from the site."
        )
        return {}
    for index in found:
        proposal.columns[index].role = "site"
    return {"earth": earth}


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
