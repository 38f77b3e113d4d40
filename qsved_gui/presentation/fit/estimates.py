"""Fitted values, and what they belong to, as short texts."""

from qsved_gui import units
from qsved_gui.studies.fit.contours import ContourReach
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import Emission, GroundModel


def _texts(estimate: Estimate) -> list[str]:
    return [
        "" if each is None else units.format_value(each, estimate.dimension, 3) for each in estimate.triple
    ]


def is_exact(estimate: Estimate) -> bool:
    return estimate.low == estimate.value == estimate.high


def estimate_text(estimate: Estimate) -> str:
    """Such as `5.1 mS/m (95 % interval 4.2 mS/m to 6.3 mS/m)` or `at least 80 mS/m (95 % bound)`."""
    value, low, high = _texts(estimate)
    if is_exact(estimate):
        return value
    if estimate.determined:
        return f"{value} (95 % interval {low} to {high})"
    if low and high:
        return f"somewhere from {low} to {high} (95 % interval)"
    if low or high:
        return f"at least {low} (95 % bound)" if low else f"at most {high} (95 % bound)"
    return "not determined"


def figure(estimate: Estimate) -> str:
    """The value alone, or its bounds where the readings support no single number."""
    value, low, high = _texts(estimate)
    if estimate.determined:
        return value
    return f"{low} to {high}" if low and high else f"≥ {low}" if low else f"≤ {high}" if high else "unknown"


def span(estimate: Estimate) -> str:
    """The interval that goes with a `figure`, such as `4.2 to 6.3 mS/m`; empty if it says nothing more."""
    _, low, high = _texts(estimate)
    if is_exact(estimate) or not estimate.determined:
        return ""
    unit = high.partition(" ")[2]
    return f"{low.removesuffix(f' {unit}')} to {high}"


def with_span(estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    return figure(estimate) + f" ({span(estimate)})" * bool(span(estimate))


def hertz(frequency: float) -> str:
    return units.format_value(float(frequency), units.FREQUENCY, 6)


def emission_name(model: GroundModel, emission: Emission) -> str:
    """What tells it from the others; empty if there are none."""
    several = model.emissions[0].frequency != model.emissions[-1].frequency
    pattern = emission.pattern[:40] or "no pattern" * any(each.pattern for each in model.emissions)
    return " at ".join(filter(None, (pattern, hertz(emission.frequency) * several)))


def for_emission(model: GroundModel, emission: Emission) -> str:
    return f" for {name}" if (name := emission_name(model, emission)) else ""


def contour_name(model: GroundModel, contour: ContourReach) -> str:
    # Contours are known by their mV/m.
    field = f"{units.format_number(contour.field * 1e3)} mV/m"
    field = field if 1e-5 <= contour.field <= 1 else units.format_value(contour.field, units.ELECTRIC_FIELD)
    return f"{field} contour{for_emission(model, contour.emission)}"


def ground_text(group: GroupFit) -> str:
    """Such as `10 mS/m to 4 km, then 2 mS/m`, with the interval where there is one ground."""
    if len(group.sections) < 2:
        return with_span(group.conductivity)
    ends = [f" to {_texts(section.start)[0]}, then " for section in group.sections if section.start]
    return "".join(
        figure(each.conductivity) + end for each, end in zip(group.sections, [*ends, ""], strict=True)
    )
