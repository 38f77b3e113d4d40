"""A survey plan in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.variables import VARIABLES, format_distance
from qsved_gui.presentation.earth import sky_wave_warning, terrain_warnings
from qsved_gui.presentation.request import Headline
from qsved_gui.presentation.site import convergence_warning, dispersion_warnings, length_warning
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import NEAREST
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.spans import Span
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, allowed_band
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.studies.survey.precision import COVERAGE_95, LARGEST_MEANINGFUL_FACTOR, is_meaningful
from qsved_gui.studies.survey.prediction import antenna_clearance, conductivity_band
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.stations import IN_WATER, StationPlan
from qsved_gui.studies.survey.usable_range import UsableRange
from qsved_gui.units import counted

_FCC_COUNTS = {
    "radials": "radials",
    "points": "readable points on a radial",
    "near_points": "readable points within 3 km",
}


def _percent(deviation: float) -> str:
    return f"{float(f'{100 * math.expm1(COVERAGE_95 * deviation):.2g}'):g} %"


def _precision(settings: SurveySettings, deviation: float) -> str:
    """The end of a sentence whose subject is the stations."""
    unknown = VARIABLES[settings.unknown].label.lower()
    if not is_meaningful(deviation):
        factor = f"a factor of {LARGEST_MEANINGFUL_FACTOR:.0f}"
        return f"will not find the {unknown} within {factor}; expect only a bound"
    return f"should find the {unknown} within {_percent(deviation)} (95 % confidence)"


def _span_end(coverage: UsableRange, distance: float) -> str:
    if distance < coverage.horizon:
        return format_distance(distance)
    ends_early = coverage.horizon < coverage.prediction.distance[-1]
    reason = "where flat earth ends" if ends_early else "the largest distance computed"
    return f"{format_distance(distance)} ({'where the model ends' if coverage.limit else reason})"


def _spans(coverage: UsableRange, spans: list[Span]) -> str:
    if not spans:
        return f"at no distance from {format_distance(NEAREST)} to {format_distance(coverage.horizon)}"
    words = [f"from {format_distance(start)} to {_span_end(coverage, stop)}" for start, stop in spans[:3]]
    more = f", and in {len(spans) - 3} more spans beyond" if len(spans) > 3 else ""
    return ", and again ".join(words) + more


def range_sentence(coverage: UsableRange) -> str:
    settings = coverage.prediction.settings
    label = settings.receiver.quantity.label.replace("Wave", "wave")
    low, high = (
        units.format_value(end, units.CONDUCTIVITY, 3) for end in conductivity_band(coverage.site, settings)
    )
    band = low if low == high else f"{low} to {high}"
    opening = f"On the bearing {coverage.site.bearing:g}°, in" if coverage.site.is_directional else "In"
    return (
        f"{opening} the worst case (σ = {band}), {label} can be read "
        f"{_spans(coverage, coverage.worst_spans)}. "
        f"On the expected ground it can be read {_spans(coverage, coverage.expected_spans)}."
    )


def stations_sentence(plan: StationPlan) -> str:
    prediction, total = plan.prediction, len(plan.stations)
    readable = np.count_nonzero(plan.readable[plan.place])
    span = " to ".join(format_distance(end) for end in (prediction.distance.min(), prediction.distance.max()))
    if not readable:
        return f"None of the {total} planned stations ({span}) will give a sound reading."
    if plan.deviation is None:
        return f"{total} stations are planned ({span}). Simulating their fit…"
    subject = (
        f"The {total} planned stations"
        if readable == total
        else f"The {readable} sound stations of the {total} planned"
    )
    return f"{subject} ({span}), fitted together, {_precision(prediction.settings, plan.deviation)}."


def _recommendation(plan: Plan) -> str:
    if plan.choice is None:
        return "Looking for the best frequency…"
    low, high = (units.format_value(end, units.FREQUENCY) for end in allowed_band(plan.site, plan.settings))
    band = f"at {low}" if low == high else f"from {low} to {high}"
    if plan.choice.recommendation is None:
        return f"No frequency {band} gives usable readings within reach that depend on the ground."
    frequency, (near, far), per_radial, deviation = plan.choice.recommendation
    planned = plan.stations.deviation
    as_good = planned is not None and is_meaningful(planned) and planned <= 1.02 * deviation
    return (
        f"{'Recommended' if is_meaningful(deviation) else 'The best on offer'} (allowed: {band}): "
        f"{units.format_value(frequency, units.FREQUENCY)}, from {format_distance(near)} to "
        f"{format_distance(far)}. There, {per_radial} log-spaced stations on each radial "
        f"{_precision(plan.settings, deviation)}.{' The present plan is as good.' * as_good}"
    )


def plan_sentences(plan: Plan) -> list[str]:
    return [range_sentence(plan.coverage), stations_sentence(plan.stations), _recommendation(plan)]


def _range_headline(coverage: UsableRange) -> Headline:
    worst, expected = (
        ("≥ " * (end >= coverage.horizon) + format_distance(end) if end else "none") for end in coverage.ends
    )
    bearing = f" on {coverage.site.bearing:g}°" * coverage.site.is_directional
    return f"Range{bearing}", worst, f"in the worst case; {expected} expected"


def precision_headline(plan: StationPlan) -> Headline:
    label = f"Precision of the {VARIABLES[plan.prediction.settings.unknown].label.lower()}"
    detail = f"from {counted(int(plan.readable[plan.place].sum()), 'sound station')}, 95 %"
    if plan.deviation is None:
        return label, "…", detail
    return label, _percent(plan.deviation) if is_meaningful(plan.deviation) else "only a bound", detail


def _frequency_headline(choice: FrequencyChoice | None) -> Headline:
    if choice is None or choice.recommendation is None:
        return "Best frequency", "none" if choice else "…", ""
    frequency, (near, far), _, _ = choice.recommendation
    span = f"{format_distance(near)} to {format_distance(far)}"
    return "Best frequency", units.format_value(frequency, units.FREQUENCY), span


def plan_headlines(plan: Plan) -> list[Headline]:
    return [
        _range_headline(plan.coverage),
        precision_headline(plan.stations),
        _frequency_headline(plan.choice),
    ]


def station_warnings(plan: StationPlan) -> Iterator[str]:
    concerned = {IN_WATER: plan.in_water} | {
        caution: where[plan.place] for caution, where in plan.cautions.items()
    }
    for caution, where in concerned.items():
        if count := int(where.sum()):
            yield f"{caution.capitalize()}: {count} of {len(plan.stations)} stations."
    for key, (least, count) in plan.fcc_shortfalls.items():
        yield f"47 CFR 73.186 asks for {least} or more {_FCC_COUNTS[key]}; this plan has {count}."


def _choice_warnings(choice: FrequencyChoice) -> Iterator[str]:
    site, settings, best = choice.site, choice.settings, choice.recommendation
    if np.isnan(settings.receiver.noise_level(allowed_band(site, settings)[0])):
        yield "Frequencies below 0.3 MHz were left out: the P.372 noise curves do not hold there."
    if best and best.frequency != site.frequency:
        for warning in filter(
            None, (length_warning(site, best.frequency), *dispersion_warnings(site, best.frequency))
        ):
            yield f"At the recommended frequency: {warning}"


def _earth_warnings(plan: Plan) -> Iterator[str]:
    coverage, site = plan.coverage, plan.site
    prediction, farthest = coverage.prediction, max(coverage.ends)
    if coverage.limit and farthest >= coverage.horizon:
        yield (
            f"The signal goes on beyond {format_distance(coverage.horizon)}, but the model does not: "
            f"{coverage.limit}."
        )
    if plan.if_round:
        worst, expected = (format_distance(end) for end in plan.if_round.ends)
        yield (
            f"The earth is taken as flat. On round earth the signal ends at {worst} in the worst case, and "
            f"at {expected} on the expected ground."
        )
    elif change := Cases(site, {"distance": plan.stations.prediction.distance}).curvature_db():
        yield (
            "The earth is taken as flat. Its curvature would change the stations' readings by up to "
            f"{change:.2f} dB."
        )
    if (sky := prediction.distance[prediction.sky_wave & (prediction.distance <= farthest)]).size:
        yield sky_wave_warning(sky[0])
    yield from terrain_warnings(site, max(farthest, plan.stations.prediction.distance.max()))


def plan_warnings(plan: Plan) -> list[str]:
    site, settings = plan.site, plan.settings
    found = [length_warning(site), convergence_warning(plan.coverage.prediction.converged)]
    low, high = settings.low_conductivity, settings.high_conductivity
    if not (low or 0.0) <= site.conductivity <= (math.inf if high is None else high):
        found.append("The expected conductivity lies outside your lowest and highest; the band was widened.")
    found += dispersion_warnings(site, site.frequency)
    found += (*_earth_warnings(plan), *station_warnings(plan.stations))
    found += _choice_warnings(plan.choice) if plan.choice else ()
    return [warning for warning in found if warning]


def _noise_assumption(receiver: Receiver, level: float) -> str:
    if receiver.noise == "typed":
        return f"The noise floor is {level:.1f} dBµV/m, as entered, and the same at every frequency."
    atmospheric = (
        "Atmospheric noise is left out, and is often larger at LF and MF."
        if receiver.atmospheric_noise is None
        else f"It includes atmospheric noise of Fa = {receiver.atmospheric_noise:g} dB, at every frequency."
    )
    return (
        f"The noise floor is {level:.1f} dBµV/m: median man-made noise of ITU-R P.372 and, from 10 MHz up, "
        f"galactic noise, for the vertical electric field. {atmospheric}"
    )


def plan_assumptions(plan: Plan) -> list[str]:
    receiver = plan.settings.receiver
    errors = "independent reading errors"
    if receiver.correlation_length:
        errors = f"reading errors that are correlated over {format_distance(receiver.correlation_length)}"
    found = [
        f"Distances are planned up to {format_distance(plan.coverage.horizon)} and no further.",
        _noise_assumption(receiver, plan.coverage.prediction.noise_level),
        f"The precision assumes {errors} and the same unknown on every radial. Other "
        "than the unknown and the conductivity below any cover, the ground is taken as known.",
    ]
    if receiver.measures == "wave_tilt":
        found.append("Wave tilt needs both Eρ and Ez above the noise and below the overload level.")
    if clearance := antenna_clearance(plan.site):
        found.append(f"Within {format_distance(clearance)} the antenna is too near to act as a point source.")
    return found
