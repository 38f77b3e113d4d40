"""Stations and readings as marks on the map."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Complex, Index, Mask
from qsved_gui.presentation.chart import Colour, Key, Markers, Shape
from qsved_gui.presentation.map_chart import Overlay
from qsved_gui.presentation.map_scene import Label
from qsved_gui.presentation.request import Listing, minor
from qsved_gui.presentation.survey.tables import station_listing
from qsved_gui.studies.survey.residuals import MappedReadings
from qsved_gui.studies.survey.stations import StationPlan
from qsved_gui.units import counted

# From far below the fit to far above it. They stay apart with any colour vision.
_RESIDUAL_COLOURS = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")
# In dB: the steps between those colours that are on offer.
_RESIDUAL_STEPS = (0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0)


class _MarkKind(NamedTuple):
    """One symbol of the legend, and the places that are marked with it."""

    label: str
    colour: Colour
    shape: Shape
    # Which of the places get this mark.
    among: Mask


def reading_of(marker: int) -> int | None:
    """The row of the reading that a marker stands for; None for a station.

    Stations' markers are numbered from 0 up, and readings' from −1 down.
    """
    return -1 - marker if marker < 0 else None


def _marks(places: Complex, kinds: list[_MarkKind], ids: Index, describe: Callable[[int], str]) -> Overlay:
    """Marks `places` by kind, and leaves unused kinds out of the legend. `ids` has one for each place."""
    kinds = [kind for kind in kinds if kind.among.any()]
    markers = [
        Markers(places[among].real, places[among].imag, label, colour, shape, ids[among], describe)
        for label, colour, shape, among in kinds
    ]
    return Overlay(markers=markers, legend=[Key(kind.label, kind.colour, kind.shape) for kind in kinds])


def _station_readout(stations: Listing, index: int) -> str:
    cells = zip(stations.headers, stations.row(index), strict=True)
    return "\n".join(f"{header}: {cell}" for header, cell in cells if cell)


def station_overlay(plan: StationPlan) -> Overlay:
    """Marks and names each station."""
    offsets, in_water = plan.offsets, plan.in_water
    warned = np.any(list(plan.cautions.values()), axis=0)[plan.sample]
    kinds = [
        _MarkKind("Station", "paper", "ring", ~warned & ~in_water),
        _MarkKind("With a warning", "warning", "ring", warned & ~in_water),
        _MarkKind("In the water", "accent", "diamond", in_water),
    ]
    marks = _marks(offsets, kinds, np.arange(offsets.size), partial(_station_readout, station_listing(plan)))
    # The farthest are named first, since those near the transmitter have the least room.
    farthest_first = np.argsort(-np.abs(offsets))
    return marks._replace(
        labels=[Label(offsets[index], plan.stations[index].name) for index in farthest_first]
    )


def _reading_readout(mapped: MappedReadings, marker: int) -> str:
    row, readings = -1 - marker, mapped.settings.readings
    if readings.relative:
        value = f"{20 * np.log10(readings.value[row]):.2f} dB"
    else:
        dimension = QUANTITIES[readings.quantity[row] or mapped.settings.meter].dimension
        value = units.format_value(readings.value[row], dimension)
    lines = [
        f"Reading on line {readings.line[row]}: {value} at {format_distance(abs(mapped.offsets[row]))}",
        f"Residual: {mapped.residual[row]:+.2f} dB" if np.isfinite(mapped.residual[row]) else "",
        " ".join(readings.notes[row].split())[:80],
        "Click to take it back" if row in mapped.settings.excluded else "Click to exclude it",
    ]
    return "\n".join(filter(None, lines))


def _residual_kinds(mapped: MappedReadings, fitted: Mask) -> list[_MarkKind]:
    """Sorts the `fitted` readings into five classes of residual, whose widths follow the median one."""
    if not fitted.any():
        return []
    typical = float(np.median(np.abs(mapped.residual[fitted])))
    step = next((step for step in _RESIDUAL_STEPS if step >= typical), _RESIDUAL_STEPS[-1])
    near, far = f"{step:g}", f"{3 * step:g}"
    labels = [f"below −{far}", f"−{far} to −{near}", f"within ±{near}", f"+{near} to +{far}", f"above +{far}"]
    classes = np.digitize(mapped.residual, np.array([-3, -1, 1, 3]) * step)
    # Only the first entry of the legend says what the numbers are.
    first_shown = classes[fitted].min()
    labels[first_shown] = f"Residual {labels[first_shown]}"
    return [
        _MarkKind(f"{label} dB", colour, "square", fitted & (classes == number))
        for number, (label, colour) in enumerate(zip(labels, _RESIDUAL_COLOURS, strict=True))
    ]


def reading_overlay(mapped: MappedReadings) -> Overlay:
    """Marks each reading in the colour of its residual."""
    placed = np.isfinite(mapped.offsets)
    used = placed.copy()
    used[list(mapped.settings.excluded)] = False
    fitted = used & np.isfinite(mapped.residual)
    kinds = [
        *_residual_kinds(mapped, fitted),
        _MarkKind("Reading", "muted", "square", used & ~fitted),
        _MarkKind("Excluded", "ink", "cross", placed & ~used),
    ]
    return _marks(mapped.offsets, kinds, -1 - np.arange(placed.size), partial(_reading_readout, mapped))


def reading_warnings(mapped: MappedReadings) -> list[str]:
    """Says which readings the map cannot show, and why they have no residuals if so."""
    warnings = []
    if missing := int(np.isnan(mapped.offsets).sum()):
        warnings.append(
            minor(f"The map leaves out {counted(missing, 'reading')} without a position or a bearing.")
        )
    if mapped.failure:
        warnings.append(minor(f"The readings have no residuals: {mapped.failure}."))
    return warnings
