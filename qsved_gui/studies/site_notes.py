"""A site in words: the figures that follow from it, and its inputs for captions and reports."""

import math
from collections.abc import Collection

from qsved_gui import units
from qsved_gui.physics.ground import air_wavenumber, wavenumber
from qsved_gui.studies.points import VARIABLES, format_variable, layer_variable, site_values
from qsved_gui.studies.quantities import wavelength
from qsved_gui.studies.settings import Settings
from qsved_gui.studies.site import CoverLayer, Site

_SYMBOLS = {"frequency": "f =", "distance": "ρ =", "conductivity": "σ =", "permittivity": "εr ="}


def derived_figures(site: Site) -> dict[str, str]:
    """k0·ρ, |τ|, skin depth and wavelength; τ and the skin depth are those of the ground below any cover."""
    k0 = float(air_wavenumber(site.frequency))
    k1 = complex(wavenumber(site.frequency, site.conductivity, site.permittivity))
    depth = 1 / abs(k1.imag) if k1.imag else math.inf
    return {
        "k0·ρ": units.format_number(k0 * site.distance, 3),
        "|τ|": units.format_number(k0 / abs(k1), 3),
        "Skin depth": units.format_value(depth, units.LENGTH, 3) if math.isfinite(depth) else "infinite",
        "Wavelength": units.format_value(wavelength(site.frequency), units.LENGTH, 3),
    }


def listed(settings: Settings, names: Collection[str] | None = None) -> list[tuple[str, str]]:
    """(label, value) of the named fields, or all, that apply and are filled in."""
    rows = [
        (settings.parameter(name).label, settings.parameter(name).format(getattr(settings, name)))
        for name in (settings.names() if names is None else names)
        if settings.applies(name)
    ]
    return [row for row in rows if row[1]]


def site_inputs(site: Site) -> list[tuple[str, str]]:
    """What a report says about the ground and the geometry."""
    layers = [(f"Cover layer {number}", str(layer)) for number, layer in enumerate(site.cover, 1)]
    ground = listed(
        site, ("conductivity", "permittivity", "source_height", "receiver_height", "latitude", "longitude")
    )
    return listed(site, ("frequency",)) + layers + ground


def caption(site: Site, varied: Collection[str] = (), *, with_source: bool = False) -> str:
    """The values that a chart holds fixed, on one line."""
    fixed = {
        key: format_variable(key, value) for key, value in site_values(site).items() if key not in varied
    }
    parts = [f"{symbol} {fixed[key]}" for key, symbol in _SYMBOLS.items() if key in fixed]
    for number in range(1, len(site.cover) + 1):
        layer = [
            f"{_SYMBOLS.get(name, name)} {fixed[key]}"
            for name in CoverLayer.names()
            if (key := layer_variable(number, name)) in fixed
        ]
        parts.append(f"layer {number}: {', '.join(layer)}")
    heights = [key for key in ("source_height", "receiver_height") if key in fixed]
    if len(heights) == 2 and not site.source_height and not site.receiver_height:
        parts.append("source and receiver on the surface")
    else:
        parts += [f"{VARIABLES[key].label.lower()} {fixed[key]}" for key in heights]
    if with_source:
        parts += [f"{label.lower()} {value}" for label, value in listed(site.transmitter)[1:]]
    return "; ".join(parts)


def differences(old: Settings, new: Settings) -> list[str]:
    """Label and old value of each setting that has changed."""
    found = []
    for name in old.names():
        before, after = getattr(old, name), getattr(new, name)
        if isinstance(before, Settings):
            found += differences(before, after) if before != after else []
        elif before != after:
            parameter = old.parameter(name)
            found.append(f"{parameter.label.lower()} {parameter.format(before) or 'empty'}")
    return found
