"""A site in words and columns: the figures that follow from it, and its inputs."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.settings import Settings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import field_at_1km, radiated_power
from qsved_gui.inputs.variables import VARIABLES, column_name, format_variable, layer_variable, site_values
from qsved_gui.physics.arrays import Mask
from qsved_gui.physics.ground import air_wavenumber, wavenumber
from qsved_gui.presentation.earth import earth_words
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases

CONVENTION = (
    "time factor exp(+j*omega*t); z and the dipole point down; heights are positive above the surface; "
    "SI units; fields are rms for an rms moment"
)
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
    return listed(site, ("frequency",)) + layers + ground + earth_inputs(site)


def earth_inputs(site: Site) -> list[tuple[str, str]]:
    sections = [(f"Section {number}", str(section)) for number, section in enumerate(site.path.sections, 2)]
    return listed(site.earth) + sections + listed(site.path, ("method", "terrain"))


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
    return "; ".join(parts + earth_words(site))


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


def source_equivalents(site: Site) -> list[tuple[str, str]]:
    """(label, value) of the same source as a moment, a power and a field."""
    frequency = site.frequency
    moment = site.transmitter.moment_at(frequency)
    return [
        ("Moment", units.format_value(moment, units.MOMENT)),
        ("Radiated power", units.format_value(radiated_power(moment, frequency), units.POWER)),
        ("Field at 1 km", units.format_value(field_at_1km(moment, frequency), units.ELECTRIC_FIELD)),
    ]


def length_warning(site: Site, frequency: float | None = None) -> str:
    """Says so where the antenna is too long to count as a dipole; else empty."""
    wavelengths = gateway.excess_length(Cases(site, {"frequency": frequency or site.frequency}).source)
    if not wavelengths:
        return ""
    return (
        f"The antenna is {wavelengths:.2f} wavelengths tall, so it is not short and the moment is only "
        "an estimate. Give the field at 1 km or the radiated power instead."
    )


def convergence_warning(converged: Mask) -> str:
    failed = converged.size - np.count_nonzero(converged)
    if not failed:
        return ""
    return f"The exact solver did not converge at {failed} of {converged.size} points. Do not rely on those."


def input_columns(cases: Cases) -> dict[str, Any]:
    """The inputs of every case, in row-major order, as table columns."""
    inputs: dict[str, Any] = {column_name(key): value for key, value in cases.values.items()}
    inputs["moment_a_m"] = cases.source.moment
    return {
        name: np.broadcast_to(value, cases.shape).ravel() if np.ndim(value) else float(value)
        for name, value in inputs.items()
    }
