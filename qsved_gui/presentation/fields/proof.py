"""A proof's radials in the Pattern view: their marks, their words and their columns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from qsved_gui.files.csv_export import Columns
from qsved_gui.inputs.variables import format_distance
from qsved_gui.presentation.chart import Colour, Markers, Shape
from qsved_gui.presentation.licensed import field_text
from qsved_gui.presentation.polar import east_north
from qsved_gui.presentation.request import Headline, grave, minor
from qsved_gui.units import counted

if TYPE_CHECKING:  # the fit is loaded only once there are readings
    from qsved_gui.studies.fields.proof import Proof, ProvedRadial

_MOST_NAMED = 8


def _comparison(radial: "ProvedRadial") -> str:
    """The radial's field beside its limit."""
    field = radial.field
    if not field.determined:
        return f"at least {field_text(field.low or 0.0, 3)}, against {field_text(radial.limit, 3)}"
    doubt = ", within its 95 % interval" if radial.exceeds and not radial.surely_exceeds else ""
    return f"{field_text(field.value)}, against {field_text(radial.limit)}{doubt}"


def _markers(radials: Sequence["ProvedRadial"], label: str, colour: Colour, shape: Shape) -> Markers:
    def describe(index: int) -> str:
        return f"{radials[index].name[:40]}\n{_comparison(radials[index])}"

    places = east_north([radial.field.value for radial in radials], [radial.bearing for radial in radials])
    return Markers(*places, label, colour, shape, np.arange(len(radials)), describe)


def markers(proof: "Proof") -> list[Markers]:
    """A mark for each radial, and another kind for each that exceeds the standard pattern."""
    within = [radial for radial in proof.radials if not radial.exceeds]
    above = [radial for radial in proof.radials if radial.exceeds]
    kinds = [
        _markers(within, "Proof", "ink", "disc"),
        _markers(above, "Proof, above the standard pattern", "warning", "triangle"),
    ]
    return [kind for kind in kinds if kind.x.size]


def headlines(proof: "Proof") -> list[Headline]:
    """The verdict, if any radial is judged."""
    if not proof.radials:
        return []
    above, size = sum(radial.exceeds for radial in proof.radials), counted(len(proof.radials), "radial")
    if above:
        return [Headline("Proof", f"{above} of {size}", "above the standard pattern")]
    return [Headline("Proof", size, "all within the standard pattern")]


def sentences(proof: "Proof") -> list[str]:
    """How the proof was analysed."""
    if not proof.radials:
        return []
    near = f", without {counted(proof.too_near, 'reading')} nearer than {format_distance(proof.start)}"
    texts = [f"Each radial is fitted as from a point source{near if proof.too_near else ''}."]
    if proof.pattern:
        texts.append(
            f"Of the readings' patterns, “{proof.pattern[:30]}” is taken, as the most like this one."
        )
    return texts


def warnings(proof: "Proof") -> list[str]:
    """A warning for each radial that exceeds the standard pattern, and one of what cannot be judged."""
    if proof.failure:
        return [minor(f"The readings cannot be held against the standard pattern: {proof.failure}.")]
    texts = [
        grave(f"{radial.name[:40]} exceeds the standard pattern: {_comparison(radial)}.")
        for radial in proof.radials
        if radial.exceeds
    ]
    if proof.unjudged:
        names = [name[:40] for name in proof.unjudged[:_MOST_NAMED]]
        more = ", …" if len(proof.unjudged) > _MOST_NAMED else ""
        texts.append(f"Not judged, for want of a bearing or of readings: {', '.join(names)}{more}.")
    return texts


def columns(proof: "Proof") -> Columns:
    """The radials as columns of a table with a row for each degree. Each stands in the nearest row."""
    bearing, field, exceeds = np.full(360, np.nan), np.full(360, np.nan), [""] * 360
    # Of two radials in one row, the one that comes nearer to its limit is written last, and stays.
    for radial in sorted(proof.radials, key=lambda radial: radial.field.value / radial.limit):
        row = round(radial.bearing) % 360
        bearing[row], field[row] = radial.bearing, radial.field.value
        exceeds[row] = "yes" if radial.exceeds else "no"
    return {"proof_bearing_deg": bearing, "proof_v_per_m": field, "proof_exceeds_standard": exceeds}
