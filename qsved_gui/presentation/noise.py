"""The receiver's noise in words: which noise was used, and at which hours a signal is above it."""

import math
from collections.abc import Collection

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Mask
from qsved_gui.presentation.request import minor
from qsved_gui.presentation.site import listed
from qsved_gui.studies.receiver import P372_LOWEST_FREQUENCY, Receiver, Time
from qsved_gui.studies.spans import runs

# Not those of `calendar`, which follow the locale.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
EXTENDED_MAN_MADE = "The man-made noise is extended below 0.3 MHz, where its curves end."


def time_words(time: Time) -> str:
    return f"{MONTHS[time.month - 1]} at {time.utc_hour:02d}:00 UTC"


def cyclic_runs(holds: Mask) -> list[tuple[int, int]]:
    """The first and the last index of each run of True in a cycle, such as a day. One may span its end."""
    spans = runs(holds)
    if len(spans) > 1 and holds[0] and holds[-1]:
        return [*spans[1:-1], (spans[-1][0], spans[0][1])]
    return spans


def hours_words(hours: Mask) -> str:
    """Words some of the 24 hours UTC, as in "from 14:00 to 21:00 UTC"."""
    if np.all(hours):
        return "at any hour"
    if np.count_nonzero(~hours) == 1:
        return f"at any hour but {hours.argmin():02d}:00 UTC"
    spans = [
        f"at {first:02d}:00" if first == last else f"from {first:02d}:00 to {last:02d}:00"
        for first, last in cyclic_runs(hours)
    ]
    return f"{' and '.join(spans)} UTC" if spans else "at no hour"


def _atmospheric_words(site: Site, receiver: Receiver) -> str:
    """Names the atmospheric noise that counts; empty if none does."""
    year = receiver.atmospheric_year(site.frequency, site.position)
    if year is None or site.position is None:
        is_typed = receiver.atmosphere == "typed" and receiver.atmospheric_noise is not None
        return f"atmospheric noise of Fa = {receiver.atmospheric_noise:g} dB" if is_typed else ""
    noise = f"{'upper-decile' if receiver.upper_decile else 'median'} atmospheric noise"
    time = time_words(receiver.time_among(year, site.position))
    if receiver.atmosphere == "hour":
        return f"{noise} in {time}"
    return f"the year's worst {noise} by {receiver.atmosphere.removeprefix('worst-')} ({time})"


def noise_source(site: Site, receiver: Receiver) -> str:
    """Names the noise that is used at the site's frequency, in a phrase."""
    receiver = receiver.in_effect(site.position)
    if receiver.noise == "typed":
        return "typed floor"
    man_made = f"ITU-R P.372 {receiver.noise.replace('-', ' ')}"
    bandwidth = units.format_value(receiver.bandwidth, units.FREQUENCY)
    return f"{man_made} with {_atmospheric_words(site, receiver) or 'no atmospheric noise'}, in {bandwidth}"


def noise_sentence(site: Site, receiver: Receiver) -> str:
    """Gives the noise floor and its source, if it follows from the position; else empty."""
    if not (receiver.needs_position and site.position):
        return ""
    level = receiver.noise_level(site.frequency, site.position)
    return f"The noise floor is {level:.1f} dBµV/m: {noise_source(site, receiver)}."


def noise_note(site: Site, receiver: Receiver) -> str:
    """The noise floor, for a line in the form; empty at a frequency where that is not known."""
    level = receiver.noise_level(site.frequency, site.position)
    if math.isnan(level):
        return ""
    floor = f"Noise floor {level:.1f} dBµV/m"
    if receiver.needs_position and not site.position:
        return f"{floor}. Atmospheric noise needs the transmitter's position."
    return f"{floor} at a rural site" if receiver.noise == "automatic" and site.position else floor


def noise_warning(site: Site, receiver: Receiver) -> str:
    """Warns where the atmospheric noise is asked for but cannot be given; else empty."""
    if receiver.in_effect(site.position).needs_position and not site.position:
        return minor("Atmospheric noise is left out, since the transmitter has no position.")
    return ""


def _mapped_noise_assumption(site: Site, receiver: Receiver) -> str:
    """Adds to `noise_sentence` what the floor is made of."""
    figure = receiver.noise_figures(site.frequency, site.position).atmospheric
    assumption = (
        f"The atmospheric noise, Fa = {figure:.1f} dB, is that of ITU-R P.372 at the transmitter, for the "
        "vertical electric field. It adds in power to the median man-made noise and, from 10 MHz up, the "
        "galactic noise. A nearby storm or power line may be much louder."
    )
    return f"{assumption} {EXTENDED_MAN_MADE}" if site.frequency < P372_LOWEST_FREQUENCY else assumption


def noise_assumption(site: Site, receiver: Receiver) -> str:
    """Says what the noise floor takes for granted, for a report."""
    receiver = receiver.in_effect(site.position)
    if receiver.atmospheric_year(site.frequency, site.position) is not None:
        return _mapped_noise_assumption(site, receiver)
    floor = f"The noise floor is {receiver.noise_level(site.frequency, site.position):.1f} dBµV/m"
    if receiver.noise == "typed":
        return f"{floor}, as entered, and the same at every frequency."
    if typed := _atmospheric_words(site, receiver):
        atmospheric = f"It includes {typed}, at every frequency."
    else:
        atmospheric = "Atmospheric noise is left out, and is often larger at LF and MF."
    return (
        f"{floor}: median man-made noise of ITU-R P.372 and, from 10 MHz up, galactic noise, for the "
        f"vertical electric field. {atmospheric}"
    )


def receiver_inputs(
    site: Site, receiver: Receiver, names: Collection[str] | None = None
) -> list[tuple[str, str]]:
    """The receiver's rows among a report's inputs, with automatic noise as what it means at the site."""
    return listed(receiver.in_effect(site.position), names)
