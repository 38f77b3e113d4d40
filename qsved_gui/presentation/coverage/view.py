"""What the Coverage tab and `qsved coverage` compute and show."""

from dataclasses import replace
from functools import partial

from qsved_gui.presentation.chart import Chart
from qsved_gui.presentation.coverage.overlay import field_overlay, night_overlays
from qsved_gui.presentation.coverage.tables import contour_listing, contour_table
from qsved_gui.presentation.coverage.words import (
    area_headlines,
    area_sentences,
    area_warnings,
    farthest_inside,
    ground_wave_extent,
    night_sentence,
)
from qsved_gui.presentation.earth import water_warning
from qsved_gui.presentation.licensed import pattern_sentences
from qsved_gui.presentation.map_chart import map_chart, map_warnings
from qsved_gui.presentation.noise import noise_sentence, noise_warning
from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.night import Coverage, Night, ground_of
from qsved_gui.studies.coverage.settings import CoverageSettings, MapLayers
from qsved_gui.studies.coverage.study import run_coverage, run_night
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver


def ground_wave_study(project: Project) -> Call:
    """The study of the project's ground-wave contours, whether it shows day or night."""
    settings = project.coverage.changed(night=False)
    # Without the usable area, the receiver only sets how far a map without contours goes.
    receiver = project.survey.receiver if settings.usable or not settings.contours else Receiver()
    return Call(run_coverage, (project.site.ignoring("distance", "bearing"), receiver, settings))


def coverage_request(project: Project) -> Request:
    """The request for the project's contours. Its result is an `Area`, or a `Night`."""
    settings = project.coverage
    if not settings.night:
        return Request(ground_wave_study(project), Call(area_presentation, (project.layers,)))
    receiver = project.survey.receiver.by_night() if settings.usable else Receiver()
    # The ground wave is the same whatever the contours are.
    without_levels = settings.changed(contours=(), sky_contours=())
    study = Call(run_night, (project.site.ignoring("distance", "bearing"), receiver, without_levels))
    return Request(study, Call(_night_presentation, (settings, project.layers)))


def area_presentation(area: Area, layers: MapLayers) -> Presentation:
    """Shows an area, rough or finished, on a map that frames its contours."""
    extent = ground_wave_extent(area)
    overlay = field_overlay(area, extent, shaded=layers.shading)
    chart = map_chart("Coverage", area.site, layers, extent, [overlay])
    return _presentation("coverage", area, chart, layers)


def night_chart(title: str, night: Night, layers: MapLayers, extent: float) -> Chart:
    """The map of the night, framed to `extent` m."""
    chart = map_chart(title, night.site, layers, extent, night_overlays(night, extent, shaded=layers.shading))
    return replace(chart, caption=[*chart.caption, night_sentence(night)])


def _night_presentation(ground: Area, settings: CoverageSettings, layers: MapLayers) -> Presentation:
    """Shows the night that goes with the ground wave, rough or finished, on a map that frames its regions."""
    night = Night(ground, settings)
    chart = night_chart("Coverage at night", night, layers, farthest_inside(night) or ground.radius)
    shown = _presentation("night", night, chart, layers)
    return replace(shown, summary=[*shown.summary, night_sentence(night)])


def _presentation(name: str, coverage: Coverage, chart: Chart, layers: MapLayers) -> Presentation:
    """Adds the words and the tables to the map `chart`."""
    ground = ground_of(coverage)
    site, receiver = ground.site, ground.receiver
    sentences, warnings = [*area_sentences(coverage), *pattern_sentences(site)], [water_warning(site)]
    if ground.settings.usable:
        sentences += filter(None, [noise_sentence(site, receiver)])
        warnings.append(noise_warning(site, receiver))
    if not ground.is_rough:
        warnings += [*area_warnings(coverage), *map_warnings(site, layers, ground_wave_extent(coverage))]
    return Presentation(
        name,
        coverage,
        chart,
        partial(contour_table, coverage),
        sentences,
        warnings,
        contour_listing(coverage),
        area_headlines(coverage),
    )
