"""Which of the site's inputs count in each view."""

from collections.abc import Iterator

import numpy as np

from qsved_gui.inputs.transmitter import INPUTS, LICENCE, Transmitter
from qsved_gui.studies.project import Project

# The inputs that say how strong the source is.
_LEVEL = tuple(
    f"site.transmitter.{name}" for names in INPUTS.values() for name in names if name != "top_loading"
)
_SOURCE = tuple(f"site.transmitter.{name}" for name in Transmitter.names())
_RECEIVER = ("site.receiver_height", "site.receiver_depth")


def _unused_by_pattern(project: Project, tab: str, view: str) -> Iterator[str]:
    """Yields the inputs that count only for some patterns. Contours, Pattern and the sky wave have those."""
    site, transmitter = project.site, project.site.transmitter
    draws_standard = (tab, view) == ("Fields", "pattern")
    draws_sky_wave = (tab, view) == ("Fields", "curves") and project.fields.shows_sky_wave
    follows_licence = (
        draws_standard or tab == "Coverage" or (draws_sky_wave and not project.sweep.varies_frequency)
    )
    if not follows_licence:
        yield from (f"site.transmitter.{name}" for name in LICENCE)
        if transmitter.is_licensed and not (draws_sky_wave or site.physical().is_directional):
            yield "site.bearing"
    needs_q = draws_standard or (follows_licence and transmitter.array_pattern == "standard")
    if not needs_q:
        yield "site.transmitter.augmentations"
    if not needs_q and transmitter.given_as != "nominal":
        yield "site.transmitter.nominal_power"
    if tab == "Coverage" and not transmitter.level_counts:
        yield from _LEVEL


def unused_inputs(project: Project, tab: str, view: str) -> Iterator[str]:
    """Yields the paths of the inputs to hide in a `view` of the tab with the title `tab`.

    They are those that the view ignores, and a receiver depth of zero outside the Fields tab.
    """
    site, transmitter = project.site, project.site.transmitter
    if tab != "Fields" and not site.receiver_depth and project.sweep.family != "receiver_depth":
        yield "site.receiver_depth"
    if tab == "Accuracy" and not transmitter.has_masts:  # errors are ratios, so the level cancels
        yield from _SOURCE
    yield from _unused_by_pattern(project, tab, view)
    if view == "section":
        yield from _RECEIVER
    if view == "pattern":
        yield from ("site.distance", "site.source_height", "site.bearing", *_RECEIVER)
    if tab in ("Coverage", "Survey", "Fit"):
        yield "site.distance"
    if tab == "Coverage":
        yield "site.bearing"
    if tab == "Fit":
        fit = project.fit
        yield from ("site.conductivity", "site.bearing")
        if fit.readings and not np.isnan(fit.readings.frequency).any():
            yield "site.frequency"
        if not fit.known_source:
            yield from _LEVEL
