"""The charts of a survey plan: the range, and the choice of frequency."""

from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.variables import VARIABLES, format_distance, format_variable
from qsved_gui.presentation import heatmaps
from qsved_gui.presentation.chart import (
    Axis,
    Band,
    Chart,
    Curve,
    Heatmap,
    Key,
    Markers,
    Panel,
    Rule,
    Shade,
    enclosing,
)
from qsved_gui.presentation.earth import BOUNDARY, boundary_rules
from qsved_gui.presentation.site import caption
from qsved_gui.presentation.spans import span_words
from qsved_gui.presentation.sweep import NOT_CONVERGED, variable_axis
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, allowed_band
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.studies.survey.prediction import conductivity_band

# The borders between the colours of the frequency chart. The contrast is the change of a reading when the
# unknown doubles, in standard deviations of one reading.
_CONTRAST_LEVELS = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0)


def _caption(plan: Plan, *varied: str) -> list[str]:
    return [caption(plan.site, ("distance", *varied), with_source=True)]


def range_chart(plan: Plan) -> Chart:
    """The signal against distance, with the levels between which it can be read.

    A curve shows it on the expected ground, and a band over the conductivities that the ground may have.
    """
    usable, receiver = plan.usable_range, plan.settings.receiver
    prediction = usable.prediction
    offset = receiver.level_offset  # from dBµV/m to the meter's unit
    # `signals` has the shape (signals, grounds, distances). Ground 0 is the expected one.
    distance, signals = prediction.distance, prediction.signals + offset
    is_tilt = receiver.measures == "wave_tilt"
    names = ("Eρ", "Ez") if is_tilt else (receiver.quantity.label,)
    noise, overload = prediction.noise_level + offset, receiver.overload_level + offset
    needed = noise + receiver.required_snr
    # The axis holds the noise and the needed level, but a signal only while it is near the usable ones.
    on_axis = [noise - 10, needed + 10, np.clip(signals, noise - 30, max(overload, needed) + 20)]
    failed = prediction.failed
    boundaries = boundary_rules(plan.site, (distance[0], distance[-1]))
    beyond = [Shade(usable.horizon, distance[-1], "muted")] if usable.horizon < distance[-1] else []
    panel = Panel(
        Axis("Field", enclosing(on_axis), unit="dBµV/m" if is_tilt else receiver.quantity.level_unit),
        curves=[
            Curve(distance, signal[0], names[index], index, width=2.0) for index, signal in enumerate(signals)
        ],
        markers=[Markers(distance[failed], signals[0, 0, failed], NOT_CONVERGED.label, "warning", "cross")],
        bands=[
            Band(distance, signal.min(axis=0), signal.max(axis=0), index)
            for index, signal in enumerate(signals)
        ],
        rules=[
            Rule("y", noise, "ink", "dot"),
            Rule("y", needed, "ink", "long-dash"),
            Rule("y", overload, "warning", "dash-dot"),
            *boundaries,
        ],
        shades=[*(Shade(*span, "good") for span in usable.worst_spans), *beyond],
    )
    band = span_words(*conductivity_band(plan.site, plan.settings), units.CONDUCTIVITY)
    legend = [
        *(Key(f"{name}, expected ground", index) for index, name in enumerate(names)),
        Key(f"σ = {band}", 0, "tint"),
        Key("Noise floor", "ink", "dot"),
        Key(f"Noise + {receiver.required_snr:g} dB", "ink", "long-dash"),
    ]
    if overload <= panel.y.limits[1]:
        legend.append(Key("Overload", "warning", "dash-dot"))
    legend.append(Key("Usable in the worst case", "good", "tint"))
    if beyond:
        legend.append(Key(f"Beyond flat earth ({format_distance(usable.horizon)})", "muted", "tint"))
    if boundaries:
        legend.append(BOUNDARY)
    if failed.any():
        legend.append(NOT_CONVERGED)
    x_axis = variable_axis("distance", (distance[0], distance[-1]))
    return Chart("Field against distance", x_axis, [[panel]], legend, _caption(plan))


def _contrast_readout(choice: FrequencyChoice, frequency: float, distance: float) -> list[str]:
    prediction = choice.predictions[heatmaps.nearest(choice.gathered("frequency"), frequency)]
    index = heatmaps.nearest(prediction.distance, distance)
    place = (
        f"{format_variable('frequency', prediction.frequency)}, {format_distance(prediction.distance[index])}"
    )
    if np.isnan(prediction.noise_level):
        return [place, "The P.372 noise curves do not hold here"]
    return [
        place,
        f"Change per doubling: {prediction.sensitivity[index] * np.log(2):+.2f} dB",
        f"Scatter of a reading: {units.format_value(prediction.scatter[index], units.DECIBEL, 3)}",
        f"Worst-case margin over noise: {prediction.weakest[index] - prediction.noise_level:.0f} dB",
        *([] if prediction.usable[index] else ["Not usable"]),
    ]


def frequency_chart(plan: Plan, choice: FrequencyChoice) -> Chart:
    """How much a reading tells about the unknown, over frequency and distance."""
    frequency, distance = choice.gathered("frequency"), choice.predictions[0].distance
    contrast = choice.contrast
    # In dB, of shape (frequencies, distances). A reading is usable where it is not negative.
    slack = np.array([prediction.slack for prediction in choice.predictions])
    shown = heatmaps.as_image(frequency, distance, slack) >= 0
    picture = np.abs(heatmaps.as_image(frequency, distance, contrast))
    classes = np.where(shown, np.digitize(picture, _CONTRAST_LEVELS), -1)
    usable_contrast = np.where(slack >= 0, contrast, np.nan)
    unknown = VARIABLES[plan.settings.unknown].label.lower()
    heatmap = Heatmap(
        classes,
        heatmaps.ramp(len(_CONTRAST_LEVELS) + 1),
        "Change ÷ scatter of a reading",
        heatmaps.level_labels(_CONTRAST_LEVELS),
        partial(_contrast_readout, choice),
        [
            heatmaps.contour(frequency, distance, usable_contrast, level, f"{abs(level):g}")
            for level in (1, -1, 10, -10)
        ],
    )
    legend = [
        Key("Too weak, too strong or beyond the model", "blank", "block"),
        Key("Reach", "muted", "long-dash"),
    ]
    rules = [Rule("y", plan.settings.reach, "muted", "long-dash")]
    band = allowed_band(plan.site, plan.settings)
    if band != (frequency[0], frequency[-1]):
        rules += [Rule("x", end, "muted", "dot") for end in set(band)]
        legend.append(Key("Allowed band" if band[0] < band[1] else "Allowed frequency", "muted", "dot"))
    curves = []
    if best := choice.recommendation:
        curves = [Curve(np.full(2, best.frequency), np.array(best.span), "Recommended", 1, width=5.0)]
        legend.append(Key("Recommended", 1))
    panel = Panel(
        variable_axis("distance", (distance[0], distance[-1])),
        curves,
        rules=rules,
        heatmap=heatmap,
        blank="" if shown.any() else "No frequency gives a usable reading at any distance",
    )
    return Chart(
        f"How much a reading changes when the {unknown} doubles",
        variable_axis("frequency", (frequency[0], frequency[-1])),
        [[panel]],
        legend,
        _caption(plan, "frequency"),
    )
