"""The values of a site that a study can vary, by key."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.ground import LAYER_VALUES, CoverLayer
from qsved_gui.inputs.parameters import Number
from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError


def layer_variable(number: int, name: str) -> str:
    """The key of a cover layer's value, with layer 1 at the top: `layer1_thickness`."""
    return f"layer{number}_{name}"


_SITE_VARIABLES = (
    "frequency",
    "distance",
    "conductivity",
    "permittivity",
    "source_height",
    "receiver_height",
    "receiver_depth",
)

# Everything that a study can vary, by key.
VARIABLES: dict[str, Number] = {name: Site.declared(name) for name in _SITE_VARIABLES} | {
    layer_variable(number, name): replace(CoverLayer.declared(name), label=f"Layer {number} {name}")
    for number in range(1, limits.MAX_LAYERS + 1)
    for name in LAYER_VALUES
}


def site_values(site: Site) -> dict[str, float]:
    """The value of each variable that `site` has."""
    return {name: getattr(site, name) for name in _SITE_VARIABLES} | {
        layer_variable(number, name): getattr(layer, name)
        for number, layer in enumerate(site.cover, 1)
        for name in LAYER_VALUES
    }


def media(site: Site) -> dict[str, Site | CoverLayer]:
    """The layers, top first, and then the ground, for which `site` itself stands.

    Each is under the prefix of its variables' keys: `{"layer1_": layer, "": site}`.
    """
    return {**{layer_variable(number, ""): layer for number, layer in enumerate(site.cover, 1)}, "": site}


def _no_such_layer(key: str) -> InputError:
    return InputError(f"{VARIABLES[key].label} cannot be varied: the ground has no such layer")


def site_value(site: Site, key: str) -> float:
    """The value of the variable `key`, in SI. Raises InputError for a layer that `site` lacks."""
    try:
        return site_values(site)[key]
    except KeyError:
        raise _no_such_layer(key) from None


def values_with(site: Site, varied: Mapping[str, Any]) -> dict[str, Any]:
    """The site's variables by key, in SI, with those in `varied` replaced by its numbers or arrays."""
    values = site_values(site)
    if missing := varied.keys() - values.keys():
        raise _no_such_layer(min(missing))
    for prefix, medium in media(site).items():
        key = f"{prefix}permittivity"
        if medium.dispersion and np.any(varied.get(key, medium.permittivity) != medium.permittivity):
            raise InputError(
                f"{VARIABLES[key].label} cannot be varied: it follows from the model, {medium.dispersion}"
            )
    # A receiver is either raised or buried.
    if "receiver_depth" in varied:
        values["receiver_height"] = 0.0
    if "receiver_height" in varied:
        values["receiver_depth"] = 0.0
    return {**values, **varied}


def site_changes(site: Site, values: Mapping[str, float]) -> dict[str, Any]:
    """Turns values by variable key into arguments for `Site.changed`."""
    merged = values_with(site, values)
    cover = tuple(
        layer.changed(**{name: float(merged[layer_variable(number, name)]) for name in LAYER_VALUES})
        for number, layer in enumerate(site.cover, 1)
    )
    return {name: float(merged[name]) for name in _SITE_VARIABLES} | {"cover": cover}


def format_variable(key: str, value: float, digits: int = 4) -> str:
    """Writes a value of the variable `key`, given in SI, in a handy unit."""
    return units.format_value(value, VARIABLES[key].dimension, digits)


def format_distance(distance: float) -> str:
    """Writes a distance in m to three digits, in a handy unit."""
    return units.format_value(distance, units.LENGTH, 3)


def column_name(key: str) -> str:
    """A variable's name in a table, with its unit: `frequency_hz`."""
    return "_".join(filter(None, (key, VARIABLES[key].dimension.column_suffix)))
