"""What the Coverage tab and `qsved coverage` compute and show."""

from functools import partial

from qsved_gui.presentation.coverage.overlay import field_overlay
from qsved_gui.presentation.coverage.tables import contour_listing, contour_table
from qsved_gui.presentation.coverage.words import (
    area_headlines,
    area_sentences,
    area_warnings,
    farthest_inside,
)
from qsved_gui.presentation.earth import water_warning
from qsved_gui.presentation.map_chart import map_chart, map_warnings
from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.coverage.study import run_coverage
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver


def ground_wave_study(project: Project) -> Call:
    """The study of the project's ground-wave contours, whether it shows day or night."""
    settings = project.coverage.changed(night=False)
    # Without the usable area, the receiver only sets how far a map without contours goes.
    receiver = project.survey.receiver if settings.usable or not settings.contours else Receiver()
    return Call(run_coverage, (project.site.ignoring("distance", "bearing"), receiver, settings))


def coverage_request(project: Project) -> Request:
    """The request for the project's contours. Its result is an `Area`."""
    return Request(ground_wave_study(project), Call(area_presentation, (project.layers,)))


def area_presentation(area: Area, layers: MapLayers) -> Presentation:
    """Shows an area, rough or finished, on a map that frames its contours."""
    extent = farthest_inside(area) or area.radius
    chart = map_chart(
        "Coverage", area.site, layers, extent, [field_overlay(area, extent, shaded=layers.shading)]
    )
    warnings = [water_warning(area.site)]
    if not area.is_rough:
        warnings += [*area_warnings(area), *map_warnings(area.site, layers, extent)]
    return Presentation(
        "coverage",
        area,
        chart,
        partial(contour_table, area),
        area_sentences(area),
        warnings,
        contour_listing(area),
        area_headlines(area),
    )
