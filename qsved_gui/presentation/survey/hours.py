"""Says at which hours a plan's farthest stations can be read."""

import numpy as np

from qsved_gui.physics.arrays import Mask
from qsved_gui.presentation.noise import MONTHS, cyclic_runs, hours_words
from qsved_gui.studies.atmospheric_noise import SEASONS
from qsved_gui.studies.survey.hours import ALL_YEAR, ReadableHours, farthest_stations, readable_hours
from qsved_gui.studies.survey.stations import StationPlan


def period_words(hours: ReadableHours) -> str:
    """Words the months that the plan is for."""
    return "all year" if hours.months == ALL_YEAR else f"in {MONTHS[hours.months[0] - 1]}"


def _season_words(among: Mask) -> str:
    """Words some of the four seasons by their months."""
    return " and ".join(
        f"from {MONTHS[SEASONS[first][0] - 1]} to {MONTHS[SEASONS[last][-1] - 1]}"
        for first, last in cyclic_runs(among)
    )


def _subject(readable: int, total: int) -> str:
    if total == 1:
        return "the farthest station"
    return (
        "the farthest stations" if readable in (0, total) else f"{readable} of the {total} farthest stations"
    )


def hours_sentence(plan: StationPlan) -> str:
    """Gives the hours that suit the last station of every radial; empty if the noise does not change.

    For a whole year, it adds the seasons that have the most. A station that no hour suits, as in an array's
    null, is counted apart, so that it does not hide the hours of the others.
    """
    hours = readable_hours(plan)
    if hours is None:
        return ""
    farthest = farthest_stations(plan)
    seasons = SEASONS if hours.months == ALL_YEAR else (hours.months,)
    # Of shape (seasons, stations, 24).
    suitable = np.array([hours.during(months)[farthest] for months in seasons])
    is_ever_readable = suitable.any(axis=(0, 2))
    start = f"In the worst case, {_subject(is_ever_readable.sum(), farthest.size)} can be read"
    if not is_ever_readable.any():
        return f"{start} at no hour {'of the year' if hours.months == ALL_YEAR else period_words(hours)}."
    by_season = np.logical_and.reduce(suitable[:, is_ever_readable], axis=1)
    always, best = by_season.all(axis=0), int(by_season.sum(axis=1).argmax())
    times = [f"{hours_words(always)} {period_words(hours)}"] if always.any() else []
    if by_season[best].sum() > always.sum():
        is_as_good = np.all(by_season == by_season[best], axis=1)
        in_season = f"{hours_words(by_season[best])} {_season_words(is_as_good)}"
        times.append(in_season if times else f"{in_season}, but at no hour that holds all year")
    sentences = [f"{start} {', and '.join(times) or 'at no hour that suits them all'}."]
    if hours.needs_daylight[farthest[is_ever_readable]].any():
        sentences.append("That leaves out the night, for its sky wave.")
    if not always.all():
        assert plan.site.longitude is not None
        sentences.append(f"Noon there is at about {round(12 - plan.site.longitude / 15) % 24:02d}:00 UTC.")
    return " ".join(sentences)
