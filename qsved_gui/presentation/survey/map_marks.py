"""Stations and readings as marks on the map."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Complex, Mask
from qsved_gui.presentation.chart import Key, Markers, Shape
from qsved_gui.presentation.map_scene import Label
from qsved_gui.presentation.request import Listing
from qsved_gui.presentation.survey.tables import station_listing
from qsved_gui.studies.survey.residuals import MappedReadings
from qsved_gui.studies.survey.stations import StationPlan
from qsved_gui.units import counted

# From far below the fit to far above it. They stay apart with any colour vision.
_RESIDUAL_COLOURS = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")
# In dB: the steps between those colours that are on offer.
_RESIDUAL_STEPS = (0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0)


class Marks(NamedTuple):
    markers: list[Markers]
    legend: list[Key]


def reading_of(marker: int) -> int | None:
    """A station's marker has its number from 0 up, and a reading's from −1 down."""
    return -1 - marker if marker < 0 else None


def _marks(places: Complex, kinds: list[tuple[Key, Mask]], ids: Any, describe: Callable[[int], str]) -> Marks:
    kinds = [(key, among) for key, among in kinds if among.any()]
    markers = [
        Markers(
            places[among].real,
            places[among].imag,
            key.label,
            key.colour,
            cast(Shape, key.sample),
            ids[among],
            describe,
        )
        for key, among in kinds
    ]
    return Marks(markers, [key for key, _ in kinds])


def _station_readout(stations: Listing, index: int) -> str:
    cells = zip(stations.headers, stations.row(index), strict=True)
    return "\n".join(f"{header}: {cell}" for header, cell in cells if cell)


def station_marks(plan: StationPlan) -> Marks:
    warned, wet = np.any(list(plan.cautions.values()), axis=0)[plan.place], plan.in_water
    kinds = [
        (Key("Station", "paper", "ring"), ~warned & ~wet),
        (Key("With a warning", "warning", "ring"), warned & ~wet),
        (Key("In the water", "accent", "diamond"), wet),
    ]
    return _marks(plan.offsets, kinds, np.arange(wet.size), partial(_station_readout, station_listing(plan)))


def station_labels(plan: StationPlan) -> list[Label]:
    """The farthest first, since those near the transmitter have the least room."""
    offsets = plan.offsets
    return [Label(offsets[index], plan.stations[index].name) for index in np.argsort(-np.abs(offsets))]


def _reading_readout(mapped: MappedReadings, marker: int) -> str:
    row, readings = -1 - marker, mapped.settings.readings
    dimension = QUANTITIES[readings.quantity[row] or mapped.settings.meter].dimension
    value = (
        f"{20 * np.log10(readings.value[row]):.2f} dB"
        if readings.relative
        else units.format_value(readings.value[row], dimension)
    )
    lines = [
        f"Reading on line {readings.line[row]}: {value} at {format_distance(abs(mapped.offsets[row]))}",
        f"Residual: {mapped.residual[row]:+.2f} dB" * bool(np.isfinite(mapped.residual[row])),
        " ".join(readings.notes[row].split())[:80],
        "Click to take it back" if row in mapped.settings.excluded else "Click to exclude it",
    ]
    return "\n".join(filter(None, lines))


def reading_marks(mapped: MappedReadings) -> Marks:
    residual, placed = mapped.residual, np.isfinite(mapped.offsets)
    used = placed.copy()
    used[list(mapped.settings.excluded)] = False
    fitted = used & np.isfinite(residual)
    typical = float(np.median(np.abs(residual[fitted]))) if fitted.any() else 0.0
    step = next((step for step in _RESIDUAL_STEPS if step >= typical), _RESIDUAL_STEPS[-1])
    near, far = f"{step:g}", f"{3 * step:g}"
    labels = (f"below −{far}", f"−{far} to −{near}", f"within ±{near}", f"+{near} to +{far}", f"above +{far}")
    classes = np.digitize(residual, np.array([-3, -1, 1, 3]) * step)
    first = classes[fitted].min(initial=len(labels))
    kinds = [
        (
            Key(f"{'Residual ' * int(number == first)}{label} dB", colour, "square"),
            fitted & (classes == number),
        )
        for number, (label, colour) in enumerate(zip(labels, _RESIDUAL_COLOURS, strict=True))
    ]
    kinds += [
        (Key("Reading", "muted", "square"), used & ~fitted),
        (Key("Excluded", "ink", "cross"), placed & ~used),
    ]
    return _marks(mapped.offsets, kinds, -1 - np.arange(placed.size), partial(_reading_readout, mapped))


def reading_warnings(mapped: MappedReadings) -> list[str]:
    missing = int(np.isnan(mapped.offsets).sum())
    return [
        *[f"The map leaves out {counted(missing, 'reading')} without a position or a bearing."]
        * bool(missing),
        *[f"The readings have no residuals: {mapped.failure}."] * bool(mapped.failure),
    ]
