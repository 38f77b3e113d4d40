"""A survey plan as headlines, as the sentences that add to them, and as warnings and assumptions."""

import math
from collections.abc import Iterator

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.variables import VARIABLES, format_distance
from qsved_gui.presentation.earth import IN_DOUBT, sky_wave_warning, terrain_warnings, water_warning
from qsved_gui.presentation.noise import noise_assumption, noise_sentence, noise_warning
from qsved_gui.presentation.request import Headline, grave, minor
from qsved_gui.presentation.site import convergence_warning, dispersion_warnings, length_warning
from qsved_gui.presentation.spans import place_words, span_words
from qsved_gui.presentation.survey.hours import hours_sentence
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.hills import NOWHERE
from qsved_gui.studies.receiver import P372_LOWEST_FREQUENCY
from qsved_gui.studies.spans import Span
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, allowed_band
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.studies.survey.precision import COVERAGE_95, LARGEST_MEANINGFUL_FACTOR, is_meaningful
from qsved_gui.studies.survey.prediction import antenna_clearance, conductivity_band
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.stations import IN_WATER, MILD_CAUTIONS, STEEP, StationPlan
from qsved_gui.studies.survey.usable_range import UsableRange
from qsved_gui.units import counted

_MOST_SPANS = 3
# A plan is as good as the recommended one if its standard deviation is at most this many times as large.
_AS_GOOD = 1.02


def _percent(deviation: float) -> str:
    """Words the 95 % error that goes with a standard deviation of ln(unknown), to two digits."""
    percent = 100 * math.expm1(COVERAGE_95 * deviation)
    rounded = float(f"{percent:.2g}")
    return f"{rounded:g} %"


def _unknown(settings: SurveySettings) -> str:
    """The name of the value that the survey is to find, such as `conductivity`."""
    return VARIABLES[settings.unknown].label.lower()


def _has_one_frequency(plan: Plan) -> bool:
    """Whether the survey may use only the frequency that the site has."""
    return allowed_band(plan.site, plan.settings) == (plan.site.frequency, plan.site.frequency)


# Headlines.


def _range_headline(usable: UsableRange) -> Headline:
    def words(end: float) -> str:
        if not end:
            return "none"
        return f"≥ {format_distance(end)}" if end >= usable.horizon else format_distance(end)

    worst, expected = map(words, usable.ends)
    label = f"Range on {usable.site.bearing:g}°" if usable.site.is_directional else "Range"
    case = "in the worst case, with gaps" if len(usable.worst_spans) > 1 else "in the worst case"
    return Headline(label, worst, case if expected == worst else f"{case}; {expected} expected")


def _precision_headline(stations: StationPlan) -> Headline:
    label = f"Precision of the {_unknown(stations.prediction.settings)}"
    if not stations.usable_count:
        return Headline(label, "none", "no station is usable")
    basis = f"from {counted(stations.usable_count, 'usable station')}"
    if stations.deviation is None:
        return Headline(label, "…", basis)
    if not is_meaningful(stations.deviation):
        return Headline(label, "only a bound", basis)
    return Headline(label, _percent(stations.deviation), f"{basis}, 95 % confidence")


def _recommendation_headline(plan: Plan) -> Headline:
    label = "Best distances" if _has_one_frequency(plan) else "Best frequency"
    if plan.choice is None:
        return Headline(label, "…", "")
    best = plan.choice.recommendation
    if best is None:
        return Headline(label, "none", "")
    frequency = units.format_value(best.frequency, units.FREQUENCY)
    if _has_one_frequency(plan):
        return Headline(label, span_words(*best.span), f"at {frequency}")
    return Headline(label, frequency, f"with stations {place_words(*best.span)}")


def plan_headlines(plan: Plan) -> list[Headline]:
    """The range, the precision and the recommendation. A figure that is still being computed is "…"."""
    return [
        _range_headline(plan.usable_range),
        _precision_headline(plan.stations),
        _recommendation_headline(plan),
    ]


# Sentences.


def _usable_stretches(spans: list[Span], searched: Span) -> str:
    """Words where readings are usable. The last span is left open, since its end is in the headline."""
    if not spans:
        return f"at no distance {place_words(*searched)}"
    *nearer, last = spans
    words = [place_words(*span) for span in nearer[:_MOST_SPANS]]
    if len(nearer) > _MOST_SPANS:
        words.append(f"in {counted(len(spans) - _MOST_SPANS, 'more span')} beyond")
    else:
        words.append(f"from {format_distance(last[0])} on")
    return ", and again ".join(words)


def range_sentence(usable: UsableRange) -> str:
    """Says what the worst case is, where readings begin, and where they have gaps."""
    settings = usable.prediction.settings
    quantity = settings.receiver.quantity.label.replace("Wave", "wave")
    band = span_words(*conductivity_band(usable.site, settings), units.CONDUCTIVITY)
    searched = (float(usable.prediction.distance[0]), usable.horizon)
    worst, expected = (
        _usable_stretches(spans, searched) for spans in (usable.worst_spans, usable.expected_spans)
    )
    sentences = [f"In the worst case (σ = {band}), {quantity} can be read {worst}."]
    if expected != worst and not len(usable.worst_spans) == len(usable.expected_spans) == 1:
        sentences.append(f"On the expected ground it can be read {expected}.")
    # Where the model itself sets the limit, a warning gives the cause.
    if max(usable.ends) >= usable.horizon and not usable.limit:
        is_flat_end = usable.horizon < usable.prediction.distance[-1]
        end = "where flat earth ends" if is_flat_end else "at the largest distance computed"
        sentences.append(f"The range is cut off {end}.")
    return " ".join(sentences)


def _stations_sentence(stations: StationPlan) -> str:
    distance, total = stations.prediction.distance, stations.count
    radials = counted(np.unique(stations.radial).size, "radial")
    where = f"{place_words(distance.min(), distance.max())}, on {radials}"
    if stations.usable_count == total:  # the headline has their number
        return f"Stations are planned {where}."
    return f"{counted(total, 'station')} {'is' if total == 1 else 'are'} planned {where}."


def _recommendation_sentence(plan: Plan) -> str:
    """Says how precise the recommended survey would be; empty while that is still being computed."""
    if plan.choice is None:
        return ""
    band = span_words(*allowed_band(plan.site, plan.settings), units.FREQUENCY, 4)
    best, unknown = plan.choice.recommendation, _unknown(plan.settings)
    if best is None:
        return f"At {band}, no reading within reach is usable and depends on the ground."
    if is_meaningful(best.deviation):
        outcome = f"should find the {unknown} within {_percent(best.deviation)}"
    else:
        outcome = f"will not find the {unknown} within a factor of {LARGEST_MEANINGFUL_FACTOR:.0f}"
    where = (
        "At the best distances" if _has_one_frequency(plan) else f"At the best frequency (allowed: {band})"
    )
    sentence = f"{where}, {best.per_radial} log-spaced stations on each radial {outcome}."
    planned = plan.stations.deviation
    if planned is not None and is_meaningful(planned) and planned <= _AS_GOOD * best.deviation:
        return f"{sentence} The present plan is as good."
    return sentence


def plan_sentences(plan: Plan) -> list[str]:
    """What the headlines leave unsaid, about the range, the stations and the recommendation."""
    sentences = [
        range_sentence(plan.usable_range),
        _stations_sentence(plan.stations),
        hours_sentence(plan.stations),
        _recommendation_sentence(plan),
        noise_sentence(plan.site, plan.settings.receiver),
    ]
    return list(filter(None, sentences))


# Warnings.


def station_warnings(stations: StationPlan) -> Iterator[str]:
    """Counts the stations that have each caution, and says what an FCC plan lacks."""
    # By caution, a mask of the stations that have it.
    concerned = {caution: where[stations.sample] for caution, where in stations.cautions.items()}
    del concerned[stations.sky_wave_caution]  # the plan has one warning for that, with its distance
    for caution, among in (concerned | {IN_WATER: stations.in_water}).items():
        if among.any():
            warning = f"{caution.capitalize()}: {among.sum()} of {counted(among.size, 'station')}."
            if caution == IN_WATER:
                yield minor(warning)
            elif caution == STEEP:
                yield f"{warning} {IN_DOUBT}"
            else:
                yield warning if caution in MILD_CAUTIONS else grave(warning)
    for subject, least, present in stations.fcc_shortfalls:
        yield f"47 CFR 73.186 asks for {least} or more {subject}; this plan has {present}."


def _choice_warnings(choice: FrequencyChoice) -> Iterator[str]:
    """Warns of frequencies that the recommendation leaves out, and of the model at the one it picks."""
    site, settings, best = choice.site, choice.settings, choice.recommendation
    low, high = allowed_band(site, settings)
    if not low <= site.frequency <= high:
        yield (
            f"The frequency lies outside the allowed band ({span_words(low, high, units.FREQUENCY, 4)}), "
            "so the recommendation is for another."
        )
    if low < (lowest := settings.receiver.lowest_frequency(site.position)):
        limit = "0.3 MHz" if lowest == P372_LOWEST_FREQUENCY else units.format_value(lowest, units.FREQUENCY)
        yield minor(f"Frequencies below {limit} were left out: the P.372 noise curves do not hold there.")
    if best and best.frequency != site.frequency:
        warnings = [length_warning(site, best.frequency), *dispersion_warnings(site, best.frequency)]
        for warning in filter(None, warnings):
            yield minor(f"At the recommended frequency: {warning}")


def _flat_earth_warning(plan: Plan) -> str:
    """Says what round earth would change: the range, or else the stations' readings; empty if neither."""
    if plan.if_round:
        worst, expected = (format_distance(end) for end in plan.if_round.ends)
        return (
            f"The earth is taken as flat. On round earth the signal ends at {worst} in the worst case, and "
            f"at {expected} on the expected ground."
        )
    if change := Cases(plan.site, {"distance": plan.stations.prediction.distance}).curvature_db():
        return (
            "The earth is taken as flat. Its curvature would change the stations' readings by up to "
            f"{change:.2f} dB."
        )
    return ""


def _sky_wave_warning(plan: Plan) -> str:
    """Warns from the nearest distance at which the sky wave may matter, within the range or at a station."""
    radial, stations = plan.usable_range.prediction, plan.stations.prediction
    in_range = radial.distance <= max(plan.usable_range.ends)
    distances = [*radial.distance[radial.sky_wave & in_range], *stations.distance[stations.sky_wave]]
    return sky_wave_warning(min(distances), plan.site.frequency) if distances else ""


def _earth_warnings(plan: Plan) -> Iterator[str]:
    usable, farthest = plan.usable_range, max(plan.usable_range.ends)
    if usable.limit and farthest >= usable.horizon:
        yield (
            f"The signal goes on beyond {format_distance(usable.horizon)}, but the model does not: "
            f"{usable.limit}."
        )
    yield _flat_earth_warning(plan)
    bearings = {plan.site.bearing, *plan.stations.bearing.round().tolist()}
    # Real hills are steep in dozens of places. The stations that stand on one have a caution instead.
    steep = NOWHERE if plan.site.follows_rasters else None
    farthest = max(farthest, plan.stations.prediction.distance.max())
    yield from terrain_warnings(plan.site, farthest, bearings, steep)
    yield _sky_wave_warning(plan)


def plan_warnings(plan: Plan) -> list[str]:
    """The warnings that all views of a plan share."""
    site, settings = plan.site, plan.settings
    warnings = [
        water_warning(site),
        length_warning(site),
        noise_warning(site, settings.receiver),
        convergence_warning(~plan.usable_range.prediction.failed),
        *dispersion_warnings(site, site.frequency),
        *_earth_warnings(plan),
        *station_warnings(plan.stations),
    ]
    low, high = settings.low_conductivity, settings.high_conductivity
    if not (low or 0.0) <= site.conductivity <= (math.inf if high is None else high):
        warnings.append(
            minor("The expected conductivity lies outside your lowest and highest; the band was widened.")
        )
    if site.map_in_use.zones:
        from qsved_gui.studies.idle_zones import idle_zone_warnings  # a plan without zones needs no map

        reach = max(plan.usable_range.horizon, plan.stations.prediction.distance.max())
        warnings += idle_zone_warnings(site, reach)
    if plan.choice:
        warnings += _choice_warnings(plan.choice)
    return list(filter(None, warnings))


# Assumptions.


def plan_assumptions(plan: Plan) -> list[str]:
    """What the plan takes for granted, for its report."""
    receiver = plan.settings.receiver
    errors = "independent reading errors"
    if receiver.correlation_length:
        errors = f"reading errors that are correlated over {format_distance(receiver.correlation_length)}"
    assumptions = [
        f"Distances are planned up to {format_distance(plan.usable_range.horizon)} and no farther.",
        noise_assumption(plan.site, receiver),
        f"The precision assumes {errors} and the same unknown on every radial. Other "
        "than the unknown and the conductivity below any cover, the ground is taken as known.",
    ]
    if receiver.measures == "wave_tilt":
        assumptions.append("Wave tilt needs both Eρ and Ez above the noise and below the overload level.")
    if clearance := antenna_clearance(plan.site):
        assumptions.append(
            f"Within {format_distance(clearance)} the antenna is too near to act as a point source."
        )
    return assumptions
