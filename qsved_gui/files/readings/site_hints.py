"""What a file says about the site, in columns that have the same value in every row."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qsved_gui.files.readings.cells import is_blank, number_and_unit, plain_text
from qsved_gui.files.readings.proposal import Proposal
from qsved_gui.files.readings.titles import read_title, unit_for, words_of
from qsved_gui.inputs.earth import EarthModel, GroundPath, PathSection
from qsved_gui.inputs.ground import LAYER_VALUES, CoverLayer, Dispersion
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.inputs.variables import VARIABLES, column_name, layer_variable
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError

_HEIGHTS = {
    "source_height": r"(source|transmitter|tx) height\b",
    "receiver_height": r"(receiver|meter|rx) height\b",
    "receiver_depth": r"(receiver|rx) depth\b",
}
# Columns of our own tables that tell the model: for each, the path in the site and how its text is read.
_MODELS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "dispersion": ("dispersion", Dispersion.parse),
    "path": ("path.sections", lambda text: tuple(map(PathSection.parse, text.split(";")))),
    "path_method": ("path.method", GroundPath.declared("method").parse),
    "towers": ("transmitter.towers", lambda text: tuple(map(Tower.parse, text.split(";")))),
    **{
        name: (f"transmitter.{name}", Transmitter.declared(name).parse)
        for name in ("mast_height", "mast_loading", "top_loading")
    },
    **{
        layer_variable(place + 1, "dispersion"): (f"cover.{place}.dispersion", Dispersion.parse)
        for place in range(limits.MAX_LAYERS)
    },
}
# These only name what a table cannot hold.
_NAMED_ONLY = {"terrain": "terrain", "map_ground": "the ground of a map"}
_EXACT_TITLES = {
    " ".join(words_of(column_name(key))): key
    for key in VARIABLES
    if key.startswith(("layer", "permittivity"))
}


def site_hints(proposal: Proposal, rows: Sequence[int]) -> dict[str, Any]:
    """Values for `with_hints` from the `rows` that were imported. Leaves a notice of what is unused."""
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
                proposal.notices.append(_unused(proposal, index, error))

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
    if proposal.table.is_ours:
        hints |= _earth(proposal, rows) | _models(proposal, rows, len(layers))
    return hints


def with_hints(site: Site, hints: Mapping[str, Any]) -> Site:
    """A site whose source is no mast takes the table's masts with a level that is yet to be fitted."""
    brings_masts = "transmitter.towers" in hints and not site.transmitter.applies("towers")
    return site.updated({"transmitter.given_as": "field", **hints} if brings_masts else hints)


def _models(proposal: Proposal, rows: Sequence[int], layers: int) -> dict[str, Any]:
    """The antenna, the soil models and the path that one of our tables was made with."""
    hints: dict[str, Any] = {}
    for index, column in enumerate(proposal.columns):
        if column.title in _NAMED_ONLY:
            proposal.notices.append(
                f"The table was made with {_NAMED_ONLY[column.title]}, which it does not hold. The fit has "
                "that only "
                "from the plan's project: open that first, or give it as the first file."
            )
        elif column.title in _MODELS:
            path, parse = _MODELS[column.title]
            texts = {plain_text(proposal.table.columns[index][row]) for row in rows} - {""}
            try:
                if len(texts) != 1 or (path.startswith("cover") and int(path.split(".")[1]) >= layers):
                    raise InputError("its value varies, or is missing")
                Site(cover=(CoverLayer(),) * layers).updated({path: (value := parse(texts.pop()))})
            except InputError as error:
                proposal.notices.append(_unused(proposal, index, error))
            else:
                hints[path], column.role = value, "site"
    return {"transmitter.towers": ()} | hints if "transmitter.mast_height" in hints else hints


def _unused(proposal: Proposal, index: int, error: InputError) -> str:
    return f"The {proposal.label(index)} is not used ({error}); the fit takes that from the site."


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
        proposal.notices.append(_unused(proposal, places["earth"], error))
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
