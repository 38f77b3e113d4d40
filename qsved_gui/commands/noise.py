"""`qsved noise`: the noise of ITU-R P.372 at a position, as text or JSON."""

import argparse
import json
import math

from qsved_gui import units
from qsved_gui.commands import options as flags
from qsved_gui.commands.noise_options import add_noise_options, apply_noise
from qsved_gui.commands.outputs import print_rows, print_words
from qsved_gui.commands.site_options import POSITION
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.noise import EXTENDED_MAN_MADE, noise_source, time_words
from qsved_gui.studies.atmospheric_noise import HIGHEST_FREQUENCY, LOWEST_FREQUENCY, noise_year
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import P372_LOWEST_FREQUENCY, Receiver, noise_field

EXAMPLES = """The frequency must be from 10 kHz to 30 MHz. Give a month and an hour, or --worst-by.

examples:
  qsved noise --frequency 1MHz --latitude 40 --longitude -105 --month 7 --utc-hour 0 --json
  qsved noise --frequency 137kHz --latitude 52 --longitude 0 --worst-by night --bandwidth 10Hz"""

_PLACE = flags.flags_for("site", "frequency") | POSITION


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print JSON.")
    flags.add_flags(parser, "frequency and position", _PLACE)
    add_noise_options(parser)


def _project(options: argparse.Namespace) -> Project:
    """The site and the receiver that the options describe. No default stands in for a place or a time."""
    project = flags.apply_flags(Project(), options, _PLACE)
    flags.require(options, _PLACE)
    if project.site.position is None:
        raise InputError("--latitude and --longitude must not be empty")
    if not LOWEST_FREQUENCY <= project.site.frequency <= HIGHEST_FREQUENCY:
        raise InputError("--frequency: the atmospheric noise of ITU-R P.372 holds from 10 kHz to 30 MHz")
    project = apply_noise(project, options)
    if not (options.worst_by or project.survey.receiver.atmosphere == "hour"):
        raise InputError("give --month and --utc-hour, or --worst-by day or night")
    return project


def run(options: argparse.Namespace) -> None:
    """Prints each part of the noise, and the floor that they make together."""
    project = _project(options)
    site, receiver = project.site, project.survey.receiver
    assert site.position is not None
    chosen_year = receiver.atmospheric_year(site.frequency, site.position)
    assert chosen_year is not None
    time = receiver.time_among(chosen_year, site.position)
    median, upper = (
        float(year[time.month - 1, time.utc_hour]) for year in noise_year(site.position, site.frequency)
    )
    figures = receiver.noise_figures(site.frequency, site.position)
    if options.json:
        record = {
            "atmospheric_fa_db": median,
            "atmospheric_upper_decile_fa_db": upper,
            "man_made_fa_db": figures.man_made,
            "galactic_fa_db": figures.galactic if math.isfinite(figures.galactic) else None,
            "total_fa_db": float(figures.total),
            "noise_floor_dbuv_per_m": receiver.noise_level(site.frequency, site.position),
            "noise_source": noise_source(site, receiver),
            "frequency_hz": site.frequency,
            "bandwidth_hz": receiver.bandwidth,
            "latitude_deg": site.latitude,
            "longitude_deg": site.longitude,
            **time._asdict(),
            "warnings": _warnings(site),
        }
        print(json.dumps(record, indent=2))
        return
    frequency = units.format_value(site.frequency, units.FREQUENCY)
    print(f"Noise at {frequency}, at {site.latitude:g}°, {site.longitude:g}°, in {time_words(time)}")
    parts = {
        "Atmospheric, median": median,
        "Atmospheric, upper decile": upper,
        "Man-made": figures.man_made,
        "Galactic": figures.galactic,
        "Noise floor": figures.total,
    }
    _print_parts(parts, site, receiver)
    print_words([f"The floor is {noise_source(site, receiver)}."], _warnings(site))


def _print_parts(parts: dict[str, float], site: Site, receiver: Receiver) -> None:
    """Prints the Fa and the field of each of the `parts` that is not left out."""
    bandwidth = units.format_value(receiver.bandwidth, units.FREQUENCY)
    rows = [
        (label, f"{figure:6.1f}", f"{noise_field(figure, site.frequency, receiver.bandwidth):6.1f}")
        for label, figure in parts.items()
        if math.isfinite(figure)
    ]
    print_rows([("", "Fa (dB)", f"Field in {bandwidth} (dBµV/m)"), *rows])


def _warnings(site: Site) -> list[str]:
    is_extended = site.frequency < P372_LOWEST_FREQUENCY
    return [EXTENDED_MAN_MADE] if is_extended else []
