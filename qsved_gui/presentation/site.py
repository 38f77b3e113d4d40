"""A site in words and columns: the figures that follow from it, and its inputs."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.ground import COLDEST_ICE, PERMITTIVITY, CoverLayer, describe_medium
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.settings import Settings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import INPUTS, LICENCE, Transmitter, field_at_1km
from qsved_gui.inputs.variables import (
    VARIABLES,
    column_name,
    format_variable,
    layer_variable,
    media,
    site_values,
)
from qsved_gui.physics.arrays import Mask
from qsved_gui.physics.ground import air_wavenumber, wavenumber
from qsved_gui.presentation.earth import earth_columns, earth_words, map_ground_inputs
from qsved_gui.presentation.licensed import licence_columns, pattern_columns, pattern_inputs, pattern_name
from qsved_gui.presentation.request import grave
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases

# The signs and units of the fields, as tables and `qsved field` state them.
CONVENTION = (
    "time factor exp(+j*omega*t); z and the dipole point down; heights are positive above the surface; "
    "SI units; fields are rms for an rms moment"
)


def derived_figures(site: Site) -> dict[str, str]:
    """The texts of k0·ρ, |τ|, skin depth and wavelength, by label.

    k0 and k1 are the wavenumbers of the air and of the ground below any cover, τ is k0/k1, and ρ is the
    distance. The skin depth is that ground's too.
    """
    k0, ground = float(air_wavenumber(site.frequency)), Cases(site).media[-1]
    k1 = complex(wavenumber(site.frequency, *ground))
    depth = 1 / abs(k1.imag) if k1.imag else math.inf
    return {
        "k0·ρ": units.format_number(k0 * site.distance, 3),
        "|τ|": units.format_number(k0 / abs(k1), 3),
        "Skin depth": units.format_value(depth, units.LENGTH, 3) if math.isfinite(depth) else "infinite",
        "Wavelength": units.format_value(wavelength(site.frequency), units.LENGTH, 3),
    }


def _medium_names(site: Site) -> list[str]:
    return [*(f"layer {number}" for number in range(1, len(site.cover) + 1)), "the ground"]


def present_values(site: Site) -> list[str]:
    """A sentence with σ and εr at the site's frequency, for each medium that changes with frequency."""
    frequency = format_variable("frequency", site.frequency)
    return [
        f"At {frequency}, {name} ({medium.dispersion}) has "
        f"{describe_medium(float(values[0]), float(values[1]))}."
        for name, medium, values in zip(
            _medium_names(site), media(site).values(), Cases(site).media, strict=True
        )
        if medium.dispersion
    ]


def dispersion_warnings(site: Site, frequency: Any) -> list[str]:
    """Warns of each ground model that is used outside its range at `frequency`, one or several, in Hz."""
    named: list[tuple[str, Any]] = list(zip(_medium_names(site), media(site).values(), strict=True))
    named += [("a layer on the path", layer) for section in site.path.sections for layer in section.cover]
    warnings = []
    for name, medium in named:
        model = medium.dispersion
        if np.min(frequency) < model.span[0] or np.max(frequency) > model.span[1]:
            span = " to ".join(format_variable("frequency", end) for end in model.span)
            warnings.append(f"The model of {name}, {model}, holds from {span} only, and is used beyond that.")
        if model.is_too_cold:
            warnings.append(f"The model of {name}, {model}, holds down to {COLDEST_ICE:g} °C only.")
        # A model of fixed values is false. Any other gives (σ, εr), and ignores the εr that is passed in.
        if model and np.max(model.at(frequency, medium.conductivity, 1.0)[1]) >= PERMITTIVITY.high:
            warnings.append(
                f"The model of {name}, {model}, gives an εr above {PERMITTIVITY.high:,.0f}, where it is cut "
                "off."
            )
    return list(dict.fromkeys(warnings))


def listed(settings: Settings, names: Collection[str] | None = None) -> list[tuple[str, str]]:
    """(label, value) of the named fields, or all, that apply and are filled in."""
    rows = [
        (settings.parameter(name).label, settings.parameter(name).format(getattr(settings, name)))
        for name in (settings.names() if names is None else names)
        if settings.applies(name)
    ]
    return [row for row in rows if row[1]]


def site_and_source_inputs(site: Site) -> dict[str, list[tuple[str, str]]]:
    """The first two groups of a report's inputs, by their headings."""
    ground = listed(site, ("frequency",))
    ground += [(f"Cover layer {number}", str(layer)) for number, layer in enumerate(site.cover, 1)]
    ground += listed(
        site, ("conductivity", "permittivity", "source_height", "receiver_height", "latitude", "longitude")
    )
    if site.dispersion:
        ground.append(("Dispersion", site.dispersion.typed()))
    # The quantity that was entered may be among the equivalents too. The dict keeps it once.
    equivalents = source_equivalents(site) if site.transmitter.level_counts else []
    source = dict(source_inputs(site.transmitter) + equivalents)
    return {
        "Ground and geometry": ground + depth_input(site) + earth_inputs(site) + map_ground_inputs(site),
        "Transmitter": list(source.items()),
    }


def depth_input(site: Site) -> list[tuple[str, str]]:
    """(label, value) of the receiver's depth, if it is buried."""
    return listed(site, ("receiver_depth",)) if site.receiver_depth else []


def earth_inputs(site: Site) -> list[tuple[str, str]]:
    """(label, value) of the earth's shape, the path's sections, its method and its terrain."""
    # Section 1 is the site's own ground.
    sections = [(f"Section {number}", str(section)) for number, section in enumerate(site.path.sections, 2)]
    return listed(site.earth) + sections + listed(site.path, ("method", "terrain", "rasters"))


def _medium_words(medium: Site | CoverLayer, prefix: str, fixed: Mapping[str, str]) -> list[str]:
    """A medium's values for a caption. Their texts are in `fixed`, under keys that start with `prefix`."""
    symbols = (
        {"conductivity": "σ0 ="} if medium.dispersion else {"conductivity": "σ =", "permittivity": "εr ="}
    )
    words = [
        f"{symbol} {fixed[prefix + name]}"
        for name, symbol in (symbols | {"thickness": "thickness"}).items()
        if prefix + name in fixed
    ]
    return [*words, str(medium.dispersion)] if medium.dispersion else words


def caption(site: Site, varied: Collection[str] = (), *, with_source: bool = False) -> str:
    """The values that a chart holds fixed, on one line.

    `varied` has the keys of the variables to leave out. The source is given if it has masts or `with_source`.
    """
    fixed = {
        key: format_variable(key, value) for key, value in site_values(site).items() if key not in varied
    }
    phrases = [
        f"{symbol} = {fixed[key]}" for key, symbol in (("frequency", "f"), ("distance", "ρ")) if key in fixed
    ]
    phrases += _medium_words(site, "", fixed)
    for number, layer in enumerate(site.cover, 1):
        phrases.append(
            f"layer {number}: {', '.join(_medium_words(layer, layer_variable(number, ''), fixed))}"
        )
    # A receiver is either raised or buried. Varying its height or its depth decides which.
    buried = (site.receiver_depth and "receiver_height" not in varied) or "receiver_depth" in varied
    heights = [
        key for key in ("source_height", "receiver_depth" if buried else "receiver_height") if key in fixed
    ]
    if len(heights) == 2 and not any(getattr(site, key) for key in heights):
        phrases.append("source and receiver on the surface")
    else:
        phrases += [f"{VARIABLES[key].label.lower()} {fixed[key]}" for key in heights]
    if site.is_directional and "bearing" not in varied:
        phrases.append(f"bearing {site.bearing:g}°")
    if with_source or site.transmitter.has_masts:
        phrases += [f"{label.lower()} {value}" for label, value in level_and_mast(site.transmitter)]
    if site.transmitter.has_masts and site.transmitter.towers:
        phrases.append(units.counted(len(site.transmitter.towers), "tower"))
    if name := pattern_name(site):
        phrases.append(name)
    return "; ".join(phrases + earth_words(site))


def level_and_mast(transmitter: Transmitter) -> list[tuple[str, str]]:
    """(label, value) of the source's level where that counts, and of its single mast if it has one."""
    left_out = {"given_as", "towers", *LICENCE}
    if not transmitter.level_counts:
        left_out |= set(INPUTS[transmitter.given_as])
    return listed(transmitter, [name for name in transmitter.names() if name not in left_out])


def source_inputs(transmitter: Transmitter) -> list[tuple[str, str]]:
    """(label, value) of the source as it was entered: its level, its mast or towers, and its pattern."""
    terms = listed(transmitter, ("given_as",)) if transmitter.level_counts else []
    towers = [
        (f"Tower {number}", ", ".join(f"{label.lower()} {value}" for label, value in listed(tower)))
        for number, tower in enumerate(transmitter.towers if transmitter.has_masts else (), 1)
    ]
    return terms + level_and_mast(transmitter) + towers + pattern_inputs(transmitter)


def differences(old: Settings, new: Settings) -> list[str]:
    """Label and old value of each setting that has changed."""
    changes = []
    for name in old.names():
        before, after = getattr(old, name), getattr(new, name)
        if isinstance(before, Settings):
            changes += differences(before, after) if before != after else []
        elif before != after:
            parameter = old.parameter(name)
            changes.append(f"{parameter.label.lower()} {parameter.format(before) or 'empty'}")
    return changes


def source_equivalents(site: Site) -> list[tuple[str, str]]:
    """(label, value) of the same source as a moment, a power and a field."""
    frequency = site.frequency
    moment = float(site.transmitter.moment_at(frequency))
    if math.isnan(moment):
        return []
    return [
        ("Moment", units.format_value(moment, units.MOMENT)),
        ("Radiated power", units.format_value(float(site.transmitter.power_at(frequency)), units.POWER)),
        ("Field at 1 km", units.format_value(field_at_1km(moment, frequency), units.ELECTRIC_FIELD)),
    ]


def length_warning(site: Site, frequency: float | None = None) -> str:
    """A warning if the antenna is too long to count as a dipole at `frequency` in Hz; else empty."""
    wavelengths = gateway.excess_length(Cases(site, {"frequency": frequency or site.frequency}).source)
    if not wavelengths:  # it is 0 for a short antenna, and else the whole length
        return ""
    return (
        f"The antenna is {wavelengths:.2f} wavelengths tall, so it is not short and the moment is only "
        "an estimate. Give it as a mast instead."
    )


def convergence_warning(converged: Mask) -> str:
    """A warning, listed before the ordinary ones, if any point did not converge; else empty."""
    failed = converged.size - np.count_nonzero(converged)
    if not failed:
        return ""
    return grave(
        f"The exact solver did not converge at {failed} of {converged.size} points. Do not rely on those."
    )


def _per_case(cases: Cases, values: Mapping[str, Any]) -> dict[str, Any]:
    """Spreads each array over all cases, in row-major order. A single number stays one."""
    return {
        name: np.broadcast_to(value, cases.shape).ravel() if np.ndim(value) else float(value)
        for name, value in values.items()
    }


def input_columns(cases: Cases) -> dict[str, Any]:
    """The inputs of every case, in row-major order, as table columns."""
    inputs = {column_name(key): value for key, value in cases.values.items()}
    return _per_case(cases, inputs | {"moment_a_m": cases.source.moment})


def model_columns(site: Site) -> dict[str, Any]:
    """The constant columns that tell which antenna, ground model and earth a table is for."""
    transmitter = site.transmitter
    columns: dict[str, Any] = {
        f"{prefix}dispersion": medium.dispersion.typed()
        for prefix, medium in media(site).items()
        if medium.dispersion
    }
    if transmitter.has_masts:
        names = ("towers",) if transmitter.towers else ("mast_height", "mast_loading", "top_loading")
        texts = {name: transmitter.declared(name).typed(getattr(transmitter, name)) for name in names}
        columns |= {name: text for name, text in texts.items() if text and transmitter.applies(name)}
    if transmitter.is_licensed:
        columns |= pattern_columns(site) | licence_columns(transmitter)
    return columns | earth_columns(site)


def case_columns(cases: Cases) -> dict[str, Any]:
    """`model_columns`, with the bearing where it counts, and σ and εr of each dispersive medium by case."""
    columns: dict[str, Any] = {"bearing_deg": cases.bearing} if cases.site.is_directional else {}
    for (prefix, medium), values in zip(media(cases.site).items(), cases.media, strict=True):
        if medium.dispersion:
            columns |= zip(
                (f"{prefix}conductivity_at_f_s_per_m", f"{prefix}permittivity_at_f"), values, strict=True
            )
    return _per_case(cases, columns) | model_columns(cases.site)


def source_name(site: Site) -> str:
    """What kind of source it is, for a chart's title."""
    if site.transmitter.is_array:
        return "an array"
    return "a mast" if site.transmitter.has_masts else "a vertical electric dipole"
