"""What a file says about the site, in columns that have the same value in every row."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from qsved_gui.files.tables.cells import is_blank, number_and_unit, plain_text
from qsved_gui.files.tables.column_units import unit_for, words_of
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.inputs.earth import EarthModel, GroundPath, PathSection
from qsved_gui.inputs.ground import LAYER_VALUES, CoverLayer, Dispersion
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.inputs.variables import VARIABLES, column_name, layer_variable
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError

# For each of these keys of VARIABLES, how the title of its column starts.
_HEIGHTS = {
    "source_height": r"(source|transmitter|tx) height\b",
    "receiver_height": r"(receiver|meter|rx) height\b",
    "receiver_depth": r"(receiver|rx) depth\b",
}
# Columns of our own tables that tell the model: for each, the path in the site and how its text is read.
_MODELS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "earth": ("earth.shape", str.lower),
    "k_factor": ("earth.k_factor", lambda text: _plain_number(text)[0]),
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
# Columns that only name what a table cannot hold, and what messages call that.
_NAMED_ONLY = {"terrain": "terrain", "map_ground": "the ground of a map", "map_origin": "the ground of a map"}
# The keys of the permittivity and of the layers' values, by the words of the title that QSVED gives each.
_EXACT_TITLES = {
    " ".join(words_of(column_name(key))): key
    for key in VARIABLES
    if key.startswith(("layer", "permittivity"))
}


def site_hints(proposal: Proposal, rows: Sequence[int]) -> dict[str, Any]:
    """Reads settings of the site from the `rows` that were imported, by their paths, for `with_hints`.

    A column that names a setting but cannot be used leaves a notice.
    """
    hints: dict[str, Any] = {}
    for column in proposal.having(""):
        if (key := _variable(column.title)) and (cells := _cells_of(column, rows)):
            with _as_hint(proposal, column):
                hints[key] = VARIABLES[key].check(_the_one({_value(cell, key, column) for cell in cells}))
    has_layers, layers = any(key.startswith("layer") for key in hints), _layers(hints)
    hints = {key: value for key, value in hints.items() if not key.startswith("layer")}
    # QSVED's own tables list every layer, so one without any says that there are none.
    if layers or (proposal.table.is_ours and not has_layers):
        hints["cover"] = layers
    return hints | _models(proposal, rows, len(layers)) if proposal.table.is_ours else hints


def with_hints(site: Site, hints: Mapping[str, Any]) -> Site:
    """Returns `site` with the hints applied.

    Where they bring masts to a source that can have none, its level becomes a field, yet to be fitted.
    """
    brings_masts = "transmitter.towers" in hints and not site.transmitter.applies("towers")
    return site.updated({"transmitter.given_as": "field", **hints} if brings_masts else hints)


@contextmanager
def _as_hint(proposal: Proposal, column: Column) -> Iterator[None]:
    """Marks `column` as a setting of the site, or leaves a notice if reading it raises an InputError."""
    try:
        yield
        column.role = "site"
    except InputError as error:
        proposal.notices.append(
            f"The {column.label} is not used ({error}); the fit takes that from the site."
        )


def _cells_of(column: Column, rows: Sequence[int]) -> list[str]:
    """Up to ten of the different cells in these rows."""
    cells = dict.fromkeys(map(column.cells.__getitem__, rows))
    return [plain_text(cell) for cell in cells if not is_blank(cell)][:10]


def _the_one(values: set[Any]) -> Any:
    """The only value of a column. Raises InputError if it has none or several."""
    if len(values) != 1:
        raise InputError("its value varies" if values else "its value is missing")
    return values.pop()


def _layers(values: Mapping[str, float]) -> tuple[CoverLayer, ...]:
    """The layers from the top down, as far as `values` has all of theirs."""
    layers = []
    for number in range(1, limits.MAX_LAYERS + 1):
        stated = {name: values.get(layer_variable(number, name)) for name in LAYER_VALUES}
        if None in stated.values():
            break
        layers.append(CoverLayer().changed(**stated))
    return tuple(layers)


def _models(proposal: Proposal, rows: Sequence[int], layer_count: int) -> dict[str, Any]:
    """The earth, the antenna, the soil models and the path that one of our tables was made with."""
    hints: dict[str, Any] = {}
    for column in proposal.columns:
        title = column.title.lower()
        if title in _NAMED_ONLY and _cells_of(column, rows) != [proposal.answers.site_columns.get(title)]:
            proposal.notices.append(
                f"The table was made with {_NAMED_ONLY[title]}, which it does not hold and which "
                "differs from the site's. Open the plan's project, or give it as the first file."
            )
        elif title in _MODELS:
            path, parse = _MODELS[title]
            with _as_hint(proposal, column):
                if path.startswith("cover") and int(path.split(".")[1]) >= layer_count:
                    raise InputError("there is no such layer")
                value = parse(_the_one(set(_cells_of(column, rows))))
                layered_site = Site(cover=tuple(CoverLayer() for _ in range(layer_count)))
                layered_site.updated({path: value})  # refuses a value that no site can have
                hints[path] = value
    # The earth is replaced whole, so that the site's refractivity does not overrule the table's k-factor.
    earth = {name: hints.pop(f"earth.{name}") for name in ("shape", "k_factor") if f"earth.{name}" in hints}
    if "shape" in earth:
        hints["earth"] = EarthModel(**earth)
    if "transmitter.mast_height" in hints:  # the table's single mast replaces the site's array
        return {"transmitter.towers": ()} | hints
    return hints


def _variable(title: str) -> str | None:
    """The key of VARIABLES that a title names."""
    name = " ".join(words_of(title))
    return next(
        (key for key, pattern in _HEIGHTS.items() if re.match(pattern, name)), _EXACT_TITLES.get(name)
    )


def _plain_number(cell: str) -> tuple[float, str]:
    """The number and the unit of a setting. None has thousands, so any mark is the decimal mark."""
    return number_and_unit(cell.replace(",", "."), ".")


def _value(cell: str, key: str, column: Column) -> float:
    """A cell as the value of the variable `key`, in SI units. A height needs a unit in its cell or title."""
    number, typed = _plain_number(cell)
    if typed:
        return VARIABLES[key].dimension.unit(typed).to_si(number)
    if key not in _HEIGHTS:
        return number
    unit = unit_for("distance", column.meaning.unit)
    if unit is None:
        raise InputError("it has no unit")
    return unit.unit.to_si(number)
