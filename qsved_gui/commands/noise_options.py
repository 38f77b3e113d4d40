"""The flags that choose the noise of ITU-R P.372, for the commands that have a receiver."""

import argparse
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

_TIME = flags.flags_for("survey.receiver", "month", "utc_hour")
_DECILE = flags.flags_for("survey.receiver", "upper_decile")
_BANDWIDTH = flags.flags_for("survey.receiver", "bandwidth")
_ATMOSPHERE = _TIME | _DECILE | {"--worst-by": "worst_by"}
# All flags of this module. Two set no path: they have the name of their option.
NOISE = _ATMOSPHERE | _BANDWIDTH | {"--man-made": "man_made"}
_SURROUNDINGS = ("city", "residential", "rural", "quiet-rural")


def add_noise_options(parser: argparse.ArgumentParser) -> None:
    group = flags.add_flags(parser, "noise of ITU-R P.372", _TIME | _DECILE | _BANDWIDTH)
    group.add_argument(
        "--worst-by",
        type=str.lower,
        choices=("day", "night"),
        help="Take the worst atmospheric noise of the year while the sun is up, or down.",
    )
    group.add_argument(
        "--man-made",
        type=str.lower,
        choices=_SURROUNDINGS,
        help="The surroundings, for the man-made noise (default: the project's, or rural).",
    )


def apply_noise(project: Project, options: argparse.Namespace) -> Project:
    """`project` with the flags of `add_noise_options`. Its site must have its final position and frequency.

    Any flag but --bandwidth takes P.372 in place of a typed floor. That then includes the atmospheric noise,
    at its worst by day unless a time is given.
    """
    given = flags.among_given(options, NOISE)
    if not given:
        return project
    if flags.given(options, "survey.receiver.noise_floor") is not None:
        flags.refuse(options, NOISE, "--noise-floor gives the whole noise")
    if project.site.position is None and (needing := flags.among_given(options, _ATMOSPHERE)):
        raise InputError(f"{needing[0]} needs the transmitter's position: give --latitude and --longitude")
    changes = {f"survey.receiver.{name}": value for name, value in _choices(project, options).items()}
    project = flags.apply_flags(project, options, _TIME | _DECILE | _BANDWIDTH, changes)
    receiver = project.survey.receiver.in_effect(project.site.position)
    if not receiver.applies("bandwidth"):
        flags.refuse(options, _BANDWIDTH, "a typed noise floor includes the bandwidth")
    if not receiver.applies("upper_decile"):
        flags.refuse(options, _DECILE, "the atmospheric noise is typed in or left out")
    return project


def _choices(project: Project, options: argparse.Namespace) -> dict[str, Any]:
    """The receiver's `noise` and `atmosphere`, as far as the flags change them."""
    receiver, choices = project.survey.receiver, {}
    if receiver.noise == "typed" and (options.man_made or flags.among_given(options, _ATMOSPHERE)):
        choices = {"noise": "rural", "atmosphere": "worst-day"}
    if options.man_made:
        choices["noise"] = options.man_made
    if options.worst_by:
        flags.refuse(options, _TIME, "--worst-by finds the month and the hour")
        choices["atmosphere"] = f"worst-{options.worst_by}"
    elif time_flags := flags.among_given(options, _TIME):
        if len(time_flags) < len(_TIME) and not receiver.applies("month"):
            flags.apply_flags(project, options, _TIME)  # a wrong value is the first thing to mend
            raise InputError("give both --month and --utc-hour")
        choices["atmosphere"] = "hour"
    return choices
