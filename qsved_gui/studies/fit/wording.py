"""The outcome of a fit in plain sentences."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from qsved_gui import units
from qsved_gui.studies.fit.estimates import Estimate, SecondMinimum
from qsved_gui.studies.fit.model import LAYER_CONDUCTIVITY, LAYER_THICKNESS, SEARCH_RANGES, GroundModel
from qsved_gui.studies.fit.observations import QUANTITY_KEYS, Observations
from qsved_gui.studies.points import VARIABLES
from qsved_gui.studies.quantities import QUANTITIES

_NAMES = {
    "conductivity": "conductivity",
    "permittivity": "relative permittivity",
    LAYER_CONDUCTIVITY: "conductivity of the cover",
    LAYER_THICKNESS: "thickness of the cover",
}


def summary(
    model: GroundModel,
    data: Observations,
    estimates: Mapping[str, Estimate],
    sources: Mapping[float, Estimate],
    rms_db: float,
) -> Iterator[str]:
    """The conductivity first, then the other unknowns, the source, the readings and what was held."""
    for key, estimate in estimates.items():
        below = " below the cover" if model.site.cover and not key.startswith("layer") else ""
        yield _finding(_NAMES[key] + below, estimate)
    for frequency, source in sources.items():
        at = f" for {_hertz(frequency)}" if len(sources) > 1 else ""
        yield _finding(f"unattenuated field at 1 km{at}", source)
    used = data[data.used]
    quantities = " and ".join(QUANTITIES[QUANTITY_KEYS[kind]].label for kind in np.unique(used.quantity))
    excluded = f", with {len(data) - len(used):,} excluded" if len(used) < len(data) else ""
    yield (
        f"The fit uses {len(used):,} readings of {quantities.replace('Wave', 'wave')} at "
        f"{_frequencies(used)}{excluded}. They lie {rms_db:.2f} dB rms from the curve."
    )
    if held := list(_held(model, used)):
        yield f"Held fixed: {'; '.join(held)}."


def _finding(name: str, estimate: Estimate) -> str:
    if estimate.determined:
        return f"The {name} is {estimate.text}."
    if estimate.low is None and estimate.high is None:
        return f"The readings do not determine the {name}."
    return f"The readings only bound the {name}: it is {estimate.text}."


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
    for name, height in (("source", site.source_height), ("receiver", site.receiver_height)):
        if height:
            yield f"{name} height {units.format_value(height, units.LENGTH)}"
    if model.known_source and data.scales_with_source().any():
        frequency = float(data.frequency[data.scales_with_source()].min())
        moment = units.format_value(site.transmitter.moment_at(frequency), units.MOMENT)
        yield f"the site's source, {moment} at {_hertz(frequency)}"


def second_minima(minima: Sequence[SecondMinimum], best_rms_db: float) -> str:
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
