"""The outcome of a fit in plain sentences."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import VARIABLES, format_distance
from qsved_gui.presentation.earth import earth_words, sky_wave_warning, terrain_warnings
from qsved_gui.presentation.site import length_warning
from qsved_gui.studies.fit.group import GroupFit, SecondMinimum
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import (
    LAYER_CONDUCTIVITY,
    LAYER_THICKNESS,
    QUANTITY_KEYS,
    SEARCH_RANGES,
    Emission,
    GroundModel,
    Observations,
)
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.units import counted

MOST_WORDED_SOURCES = 6
_NAMES = {
    "conductivity": "conductivity",
    "permittivity": "relative permittivity",
    LAYER_CONDUCTIVITY: "conductivity of the cover",
    LAYER_THICKNESS: "thickness of the cover",
}


_FIXED_WARNINGS = {
    "low_loss": "The interval of the conductivity is widened. Where the ground conducts this little, the "
    "model's limits rest on a wave through the ground, which only very deep and uniform ground carries. "
    "A lower frequency would tell more.",
    "trend": "The residuals have a trend with distance, which suggests that the ground changes along the "
    "path. The fitted ground is then an average, and its interval is too narrow.",
    "radials_differ": "The radials differ by more than their scatter: one ground and one source do not "
    "suit all.",
    "offset": "The readings of a frequency or quantity lie to one side of their curve. Check the source "
    "strength and the meter's calibration; the ground may also be layered.",
}


def fit_sentences(result: FitResult) -> list[str]:
    """Those of the whole fit, then the first of each radial behind its name."""
    of_radials = (f"{group.name}: {next(_summary(result, group))}" for group in result.groups[1:])
    return [*_summary(result, result.overall), *of_radials]


def group_sentences(result: FitResult, group: GroupFit) -> list[str]:
    return list(_summary(result, group))


def fit_warnings(result: FitResult) -> list[str]:
    of_radials = (f"{group.name}: {text}" for group in result.groups[1:] for text in group_warnings(group))
    return [*common_warnings(result), *group_warnings(result.overall), *of_radials]


def common_warnings(result: FitResult) -> Iterator[str]:
    """Those that belong to no one group."""
    site, settings, data = result.site, result.settings, result.data
    unstated = int(np.isnan(settings.readings.frequency[data.used]).sum())
    if 0 < unstated < data.used.sum():
        readings = counted(unstated, "reading")
        yield f"The site's frequency, {_hertz(site.frequency)}, is taken for {readings} without one."
    uses_source = settings.known_source and settings.applies("known_source")
    if uses_source and (warning := length_warning(site, float(data.frequency.max()))):
        yield warning
    if (misplaced := result.misplaced).size:
        yield (
            f"The stated distances of {counted(misplaced.size, 'reading')}, the first on line "
            f"{result.readings.line[misplaced[0]]}, do not fit their positions and the transmitter's. The "
            "stated ones are used; check the transmitter's position, or take the distances from positions."
        )
    if result.unsteady:
        yield (
            "The readings state different powers, but are fitted with one source strength. Give each power "
            "its own label in a pattern column."
        )
    yield from terrain_warnings(site, float(data.distance.max()))
    for name, reason in result.unfitted.items():
        yield f"{name} has no fit of its own: {reason}."


def group_warnings(group: GroupFit) -> list[str]:
    return [_warning(group, kind, figures) for kind, figures in group.findings.items()]


def _warning(group: GroupFit, kind: str, figures: Any) -> str:
    match kind:
        case "second_minimum":
            return _second_minima(group.second_minima, group.rms_db)
        case "flat_earth":
            horizon, count = figures
            return (
                f"Flat earth ends at {format_distance(horizon)}, with {counted(count, 'reading')} beyond it. "
                "The curved earth weakens the field there, which biases the fit; choose round earth."
            )
        case "curvature":
            ground = ", ".join(f"{_NAMES[key]} {_amount(key, value)}" for key, value in figures.items())
            return (
                "The earth is taken as flat, and its curvature would move the result outside its interval. "
                f"Round earth gives {ground}."
            )
        case "sky_wave":
            return f"{sky_wave_warning(figures)} Readings taken by day are safer."
        case "unconverged":
            return f"The solver did not reach its usual accuracy at {counted(figures, 'reading')}."
        case "outliers":
            lines, robust = figures
            numbers = ", ".join(map(str, lines[:8])) + " and more" * (len(lines) > 8)
            advice = "" if robust else " Check, exclude, or use the robust loss."
            return f"Far off the curve: line{'s' * (len(lines) > 1)} {numbers}.{advice}"
        case "poor_fit":
            return (
                f"The readings miss the curve by {group.rms_db:.2f} dB rms, so the model describes them "
                "poorly. Check the units, the frequency, the source and what the meter reads."
            )
        case "scatter":
            return (
                f"The readings scatter {figures:.1f} times as much as their stated uncertainty. "
                "The intervals follow the scatter."
            )
    return _FIXED_WARNINGS[kind]


def estimate_text(estimate: Estimate) -> str:
    """Such as `5.1 mS/m (95 % interval 4.2 mS/m to 6.3 mS/m)` or `at least 80 mS/m (95 % bound)`."""
    value, low, high = (
        "" if number is None else units.format_value(number, estimate.dimension, 3)
        for number in (estimate.value, estimate.low, estimate.high)
    )
    if estimate.low == estimate.value == estimate.high:
        return value
    if estimate.determined:
        return f"{value} (95 % interval {low} to {high})"
    if low and high:
        return f"somewhere from {low} to {high} (95 % interval)"
    if low or high:
        return f"at least {low} (95 % bound)" if low else f"at most {high} (95 % bound)"
    return "not determined"


def _summary(result: FitResult, group: GroupFit) -> Iterator[str]:
    """The conductivity first, then the other unknowns, the source, the readings and what was held."""
    model, data, estimates, sources = result.model, result.data[group.rows], group.estimates, group.sources
    for key, estimate in estimates.items():
        below = " below the cover" if model.site.cover and not key.startswith("layer") else ""
        yield _finding(_NAMES[key] + below, estimate)
    for emission, source in sources.items():
        yield _finding(f"unattenuated field at 1 km{_for(model, emission)}", source)
    for emission in list(group.fields_at_1km)[:MOST_WORDED_SOURCES]:
        yield from _power(result, group, emission)
    if model.relative:
        yield "The levels are relative, so they say nothing of the strength of the source."
    used = data[data.used]
    quantities = " and ".join(QUANTITIES[QUANTITY_KEYS[kind]].label for kind in np.unique(used.quantity))
    excluded = f", with {len(data) - len(used):,} excluded" if len(used) < len(data) else ""
    yield (
        f"The fit uses {len(used):,} readings of {quantities.replace('Wave', 'wave')} at "
        f"{_frequencies(used)}{excluded}. They lie {group.rms_db:.2f} dB rms from the curve."
    )
    if held := list(_held(model, used)):
        yield f"Held fixed: {'; '.join(held)}."


def emission_name(model: GroundModel, emission: Emission) -> str:
    """What tells it from the others; empty if there are none."""
    several = model.emissions[0].frequency != model.emissions[-1].frequency
    patterned = any(each.pattern for each in model.emissions)
    pattern = emission.pattern[:40] or "no pattern" * patterned
    return " at ".join(filter(None, (pattern, _hertz(emission.frequency) * several)))


def _for(model: GroundModel, emission: Emission) -> str:
    return f" for {name}" if (name := emission_name(model, emission)) else ""


def _power(result: FitResult, group: GroupFit, emission: Emission) -> Iterator[str]:
    power, which = result.power(group, emission), _for(result.model, emission)
    if emission in group.sources and group.sources[emission].determined:
        towards = "" if group is result.overall else " on this bearing"
        erp = units.format_value(power.erp.value, units.POWER, 3) if power.erp.determined else ""
        as_erp = f", or {erp} ERP" * bool(erp)
        yield f"The radiated power (EMRP){which}{towards} is {estimate_text(power.emrp)}{as_erp}."
    if power.efficiency and power.input:
        yield (
            f"With {units.format_value(power.input, units.POWER)} in, the efficiency{which} is "
            f"{estimate_text(power.efficiency)}, against a lossless short monopole."
        )


def _finding(name: str, estimate: Estimate) -> str:
    if estimate.determined:
        return f"The {name} is {estimate_text(estimate)}."
    if estimate.low is None and estimate.high is None:
        return f"The readings do not determine the {name}."
    return f"The readings only bound the {name}: it is {estimate_text(estimate)}."


def _hertz(frequency: float) -> str:
    return units.format_value(float(frequency), units.FREQUENCY, 6)


def _frequencies(data: Observations) -> str:
    frequencies = np.unique(data.frequency)
    if len(frequencies) > 3:
        return f"{len(frequencies):,} frequencies from {_hertz(frequencies[0])} to {_hertz(frequencies[-1])}"
    return " and ".join(map(_hertz, frequencies))


def _held(model: GroundModel, data: Observations) -> Iterator[str]:
    site = model.site
    if "permittivity" not in model.keys:
        yield f"relative permittivity {units.format_number(site.permittivity)}"
    layers = site.cover
    if LAYER_THICKNESS in model.keys:
        top, layers = layers[0], layers[1:]
        medium = f"relative permittivity {units.format_number(top.permittivity)}"
        if LAYER_CONDUCTIVITY not in model.keys:
            medium = f"{units.format_value(top.conductivity, units.CONDUCTIVITY)} and {medium}"
        thin, thick = (units.format_value(end, units.LENGTH) for end in SEARCH_RANGES[LAYER_THICKNESS])
        yield f"a cover of {medium}, from {thin} to {thick} thick"
    yield from (f"a cover layer, {layer}" for layer in layers)
    yield from earth_words(site)
    for name, height in (("source", site.source_height), ("receiver", site.receiver_height)):
        if height:
            yield f"{name} height {units.format_value(height, units.LENGTH)}"
    if (known := data.scales_with_source() & ~data.source_is_fitted).any():
        frequency = float(data.frequency[known].min())
        moment = units.format_value(site.transmitter.moment_at(frequency), units.MOMENT)
        yield f"the site's source, {moment} at {_hertz(frequency)}" + f" for {model.reference}" * bool(
            model.reference
        )


def _second_minima(minima: Sequence[SecondMinimum], best_rms_db: float) -> str:
    sentences: list[str] = []
    for minimum in minima:
        ground = ", ".join(f"{_NAMES[key]} {_amount(key, value)}" for key, value in minimum.values.items())
        verdict = (
            "The readings cannot rule it out, and the intervals span it."
            if minimum.acceptable
            else "It lies outside the 95 % limit, but a systematic error could change that."
        )
        sentences.append(
            f"The misfit has {'another' if sentences else 'a second'} minimum at {ground} "
            f"({minimum.rms_db:.2f} dB rms against {best_rms_db:.2f} dB). {verdict}"
        )
    return " ".join(sentences)


def _amount(key: str, value: float) -> str:
    text = units.format_value(value, VARIABLES[key].dimension, 2)
    at_end = any(math.isclose(value, end, rel_tol=0.05) for end in SEARCH_RANGES[key])
    return f"{text} (the end of the range searched)" if at_end else text
