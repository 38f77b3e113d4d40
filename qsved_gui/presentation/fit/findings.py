"""The warnings of a fit in plain sentences, and the readings that they are about."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.variables import VARIABLES, format_distance
from qsved_gui.physics.arrays import Index
from qsved_gui.presentation.earth import IN_DOUBT, sky_wave_warning, terrain_warnings
from qsved_gui.presentation.fit.estimates import for_emission, hertz
from qsved_gui.presentation.request import grave, gravest_first, minor, reworded
from qsved_gui.presentation.site import dispersion_warnings, length_warning
from qsved_gui.studies.fit.group import GroupFit, SecondMinimum
from qsved_gui.studies.fit.model import LAYER_CONDUCTIVITY, LAYER_THICKNESS, SEARCH_RANGES
from qsved_gui.studies.fit.radials import line_bearings
from qsved_gui.studies.fit.stations import lines_through
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.studies.hills import NOWHERE
from qsved_gui.studies.sky_wave import is_nightly
from qsved_gui.units import counted

# What sentences call each unknown of the ground.
NAMES = {
    "conductivity": "conductivity",
    "permittivity": "relative permittivity",
    LAYER_CONDUCTIVITY: "conductivity of the cover",
    LAYER_THICKNESS: "thickness of the cover",
}
# Sentences and warnings about power and patterns speak of this many emissions at most.
MOST_WORDED_SOURCES = 6
_MOST_NAMED_LINES, _MOST_NAMED_RADIALS = 8, 3


def is_told_by_radial(result: FitResult, group: GroupFit) -> bool:
    """Whether `group` is a joint fit that does not suit the radials, so that their own fits stand for it."""
    return group is result.overall and len(result.groups) > 1 and group.diagnosis.radials_differ


def warnings_of(result: FitResult, group: GroupFit) -> list[str]:
    """The warnings for the view of one group, gravest first. The joint view has the radials' too."""
    common = [*_of_readings(result), *_of_site(result), *_of_sources(result)]
    if group is not result.overall:
        return gravest_first([*common, *group_warnings(result, group)])
    unfitted = [f"{name} has no fit of its own: {reason}." for name, reason in result.unfitted.items()]
    if is_told_by_radial(result, group):
        joint = [minor("The radials differ by more than their scatter, so no joint conductivity suits them.")]
    else:
        joint = group_warnings(result, group)
    return gravest_first([*common, *unfitted, *joint, *_of_radials(result, said=joint)])


class Suspects(NamedTuple):
    """The readings that warnings are about."""

    # The indices of the readings, by a short reason such as "far off the curve".
    by_reason: Mapping[str, Index]

    @property
    def rows(self) -> Index:
        return np.unique(np.concatenate(list(self.by_reason.values())))

    def reasons(self, row: int) -> str:
        """What is said of one reading; empty if nothing is."""
        return "; ".join(reason for reason, rows in self.by_reason.items() if row in rows)


def suspects_of(result: FitResult, group: GroupFit) -> Suspects:
    """The readings of `group` that `warnings_of` speaks of."""
    groups = [group]
    if group is result.overall:
        groups = list(result.groups[1:] if is_told_by_radial(result, group) else result.groups)
    diagnoses = [fitted.diagnosis for fitted in groups]
    by_reason = {
        "far off the curve": [diagnosis.outliers for diagnosis in diagnoses],
        "distance and position disagree": [result.misplaced],
        "solver not converged": [diagnosis.unconverged for diagnosis in diagnoses],
        "steep terrain": [diagnosis.steep for diagnosis in diagnoses],
        "beyond flat earth": [diagnosis.beyond_flat_earth for diagnosis in diagnoses],
        "sky wave possible": [diagnosis.sky_wave for diagnosis in diagnoses],
        "no frequency stated": [result.without_frequency],
    }
    return Suspects(
        {reason: np.intersect1d(np.concatenate(rows), group.rows) for reason, rows in by_reason.items()}
    )


def _of_readings(result: FitResult) -> Iterator[str]:
    """Warns of what is missing or at odds in the readings themselves."""
    if unstated := result.without_frequency.size:
        frequency = hertz(result.site.frequency)
        yield f"The site's frequency, {frequency}, is taken for {counted(unstated, 'reading')} without one."
    if (misplaced := result.misplaced).size:
        yield grave(
            f"The stated distances of {counted(misplaced.size, 'reading')}, the first on line "
            f"{result.readings.line[misplaced[0]]}, do not fit their positions and the transmitter's. The "
            "stated ones are used; check the transmitter's position, or take the distances from positions."
        )
    if result.unsteady:
        yield grave(
            "The readings state different powers, but are fitted with one source strength. Give each power "
            "its own label in a pattern column."
        )


def _of_site(result: FitResult) -> Iterator[str]:
    """Warns of settings of the site that the fit ignores, or for which its model is doubtful."""
    site, settings, data = result.site, result.settings, result.data
    if settings.known_source and settings.applies("known_source"):
        yield length_warning(site, float(data.frequency.max()))
    if site.map_in_use and not (settings.has_sections or result.model.site.map_in_use):
        yield "The fit leaves out the map's ground, since some readings have no bearing."
    yield from dispersion_warnings(site, data.frequency)
    path_in_use = result.overall.site_changes.get("path", site.path)
    bearing = np.nan_to_num(line_bearings(result.model.site, data))
    fitted = result.model.site.changed(path=path_in_use)
    yield from terrain_warnings(fitted, float(data.distance.max()), np.unique(bearing).tolist(), NOWHERE)
    if fitted.follows_rasters:
        lines = lines_through(np.nan_to_num(data.bearing), data.distance)
        if lines.is_coarse:
            yield (
                "The readings lie on so many bearings that each takes the terrain of a line up to "
                f"{format_distance(lines.aside)} beside it."
            )


def _of_sources(result: FitResult) -> Iterator[str]:
    """Warns of a disputed shared source, of an input power that is too low, and of a doubtful rms."""
    if any(level.disputed for level in result.shared.values()):
        yield grave(
            "The radials' own source strengths differ by more than their intervals, so sharing one biases "
            "their grounds. The antenna may be directional."
        )
    for emission in list(result.overall.fields_at_1km)[:MOST_WORDED_SOURCES]:
        power, which = result.power(result.overall, emission), for_emission(result.model, emission)
        if power.least_input_needed and power.input:
            needed, given = (
                units.format_value(watts, units.POWER, 3) for watts in (power.least_input_needed, power.input)
            )
            yield grave(
                f"The field{which} needs at least {needed} in, but the input power is {given}, so there is "
                "no efficiency. Check that power, the antenna's height and the meter's calibration."
            )
    for emission, pattern in list(result.patterns.items())[:MOST_WORDED_SOURCES]:
        rms = f"The rms of the field at 1 km{for_emission(result.model, emission)}"
        if pattern.has_too_few_radials:
            radials = counted(len(np.unique(pattern.bearings)), "radial")
            yield f"{rms} rests on {radials}; 47 CFR 73.151 wants at least six."
        if not pattern.surrounds:
            yield f"{rms} is not the antenna's, since the radials do not lie all round."


def _of_radials(result: FitResult, said: Sequence[str]) -> Iterator[str]:
    """The warnings of the radials that are not `said` already. One that several share names them all."""
    radials_with: dict[str, list[str]] = {}
    for group in result.groups[1:]:
        for warning in group_warnings(result, group):
            radials_with.setdefault(warning, []).append(group.name)
    for warning, names in radials_with.items():
        if warning not in said:
            yield reworded(warning, f"{_first_few(names, _MOST_NAMED_RADIALS)}: {warning}")


def _first_few(names: Sequence[str], most: int) -> str:
    named = ", ".join(names[:most])
    return f"{named} and {len(names) - most:,} more" if len(names) > most else named


def group_warnings(result: FitResult, group: GroupFit) -> list[str]:
    """The warnings of one group's own fit, gravest first."""
    return gravest_first(
        [*_of_ground(group), *_of_residuals(result, group), *_of_model(result, group)],
    )


def _of_ground(group: GroupFit) -> Iterator[str]:
    """Warns of further minima of the misfit, and of an interval that was widened."""
    for index, minimum in enumerate(group.second_minima):
        yield _second_minimum("another" if index else "a second", minimum, group.rms_db)
    if group.diagnosis.low_loss:
        yield minor(
            "The interval of the conductivity is widened. Where the ground conducts this little, the "
            "model's limits rest on a wave through the ground, which only very deep and uniform ground "
            "carries. A lower frequency would tell more."
        )


def _second_minimum(which: str, minimum: SecondMinimum, best_rms_db: float) -> str:
    where = (
        f"The misfit has {which} minimum at {_ground_values(minimum.values)} "
        f"({minimum.rms_db:.2f} dB rms against {best_rms_db:.2f} dB)."
    )
    if minimum.acceptable:
        return grave(f"{where} The readings cannot rule it out, and the intervals span it.")
    return f"{where} It lies outside the 95 % limit, but a systematic error could change that."


def _of_residuals(result: FitResult, group: GroupFit) -> Iterator[str]:
    """Warns where the readings depart from the curve in a way that scatter does not explain."""
    diagnosis = group.diagnosis
    if diagnosis.poor_fit:
        yield grave(
            f"The readings miss the curve by {group.rms_db:.2f} dB rms, so the model describes them "
            "poorly. Check the units, the frequency, the source and what the meter reads."
        )
    if diagnosis.radials_differ:
        advice = "" if len(result.groups) > 1 else " Fit each radial on its own."
        yield grave(
            "The radials differ by more than their scatter: one ground and one source do not suit all."
            + advice
        )
    if diagnosis.boundaries:
        places = " and ".join(map(format_distance, diagnosis.boundaries))
        yield grave(
            f"The residuals have a trend that scatter does not explain: the ground changes near {places}. "
            "One ground is then an average, and the field at 1 km is biased. Fit sections."
        )
    if diagnosis.outliers.size:
        lines = [str(line) for line in result.readings.line[diagnosis.outliers]]
        noun, pronoun = ("line", "it") if len(lines) == 1 else ("lines", "them")
        advice = "" if result.settings.robust else f" Check or exclude {pronoun}, or discount outliers."
        yield f"Far off the curve: {noun} {_first_few(lines, _MOST_NAMED_LINES)}.{advice}"
    if diagnosis.trend:
        yield (
            "The residuals have a trend with distance. The intervals take it as scatter. If the ground "
            "changes along the path instead, the fitted ground is an average."
        )
    if diagnosis.offset:
        yield (
            "The readings of a frequency or quantity lie to one side of their curve. Check the source "
            "strength and the meter's calibration; the ground may also be layered."
        )
    if diagnosis.excess_scatter:
        yield minor(
            f"The readings scatter {diagnosis.excess_scatter:.1f} times as much as their stated uncertainty. "
            "The intervals follow the scatter."
        )


def _of_model(result: FitResult, group: GroupFit) -> Iterator[str]:
    """Warns of readings at which the model is doubtful: unconverged, steep, curved earth, or sky wave."""
    diagnosis, data = group.diagnosis, result.data
    if failed := diagnosis.unconverged.size:
        yield grave(f"The solver did not reach its usual accuracy at {counted(failed, 'reading')}.")
    if steep := diagnosis.steep.size:
        yield f"The terrain is too steep for the method at {counted(steep, 'reading')}. {IN_DOUBT}"
    if beyond := diagnosis.beyond_flat_earth.size:
        yield (
            f"Flat earth ends at {format_distance(diagnosis.flat_earth_end)}, with "
            f"{counted(beyond, 'reading')} beyond it. The curved earth weakens the field there, which biases "
            "the fit; choose round earth."
        )
    if diagnosis.round_earth_ground:
        yield (
            "The earth is taken as flat, and its curvature would move the result noticeably. "
            f"Round earth gives {_ground_values(dict(diagnosis.round_earth_ground))}."
        )
    if diagnosis.sky_wave.size:
        nearest, highest = data.distance[diagnosis.sky_wave].min(), data.frequency[diagnosis.sky_wave].max()
        advice = " Readings taken by day are safer." if is_nightly(highest) else ""
        yield sky_wave_warning(float(nearest), float(highest)) + advice


def _ground_values(values: Mapping[str, float]) -> str:
    """Words values of the ground by their keys, such as `conductivity 2 mS/m, relative permittivity 80`."""

    def amount(key: str, value: float) -> str:
        text = units.format_value(value, VARIABLES[key].dimension, 2)
        is_at_end = any(math.isclose(value, end, rel_tol=0.05) for end in SEARCH_RANGES[key])
        return f"{text} (the end of the range searched)" if is_at_end else text

    return ", ".join(f"{NAMES[key]} {amount(key, value)}" for key, value in values.items())
