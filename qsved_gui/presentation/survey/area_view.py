"""The coverage alone, without a plan: on screen and as a report."""

from functools import partial

from qsved_gui.inputs.site import Site
from qsved_gui.presentation.earth import (
    curvature_warning,
    earth_assumptions,
    map_ground_inputs,
    terrain_warnings,
)
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation
from qsved_gui.presentation.site import (
    dispersion_warnings,
    length_warning,
    listed,
    site_inputs,
    source_equivalents,
    source_inputs,
)
from qsved_gui.presentation.survey.coverage import (
    area_assumption,
    area_headlines,
    area_sentences,
    area_sky_warnings,
    area_warnings,
    contour_listing,
    contour_table,
    farthest_inside,
)
from qsved_gui.presentation.survey.map_chart import backdrop_of, map_chart
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.survey.settings import ReportSettings


def source_and_site(site: Site) -> dict[str, list[tuple[str, str]]]:
    """The first groups of a report's inputs."""
    return {
        "Ground and geometry": site_inputs(site) + map_ground_inputs(site),
        "Transmitter": list(dict(source_inputs(site.transmitter) + source_equivalents(site)).items()),
    }


def _warnings(area: Area, layers: MapLayers) -> list[str]:
    site, farthest = area.site, farthest_inside(area) or area.radius
    found = [
        backdrop_of(site, layers)[1],
        length_warning(site),
        *dispersion_warnings(site, site.frequency),
        *area_warnings(area),
        curvature_warning(Cases(site, {"distance": farthest})),
        *area_sky_warnings(area),
        *terrain_warnings(site, farthest),
    ]
    return list(filter(None, found))


def area_presentation(area: Area, layers: MapLayers) -> Presentation:
    return Presentation(
        "coverage",
        area,
        map_chart(area, None, layers, whole=True),
        partial(contour_table, area),
        area_sentences(area),
        [] if area.is_rough else _warnings(area, layers),
        contour_listing(area),
        area_headlines(area)[:3],
    )


def area_report(shown: Presentation, about: ReportSettings) -> Report:
    area = shown.result
    assert shown.chart is not None and shown.listing is not None
    return Report(
        "Ground-wave coverage",
        about,
        shown.summary,
        shown.warnings,
        source_and_site(area.site) | ({"Receiver": listed(area.receiver)} if area.settings.usable else {}),
        [*earth_assumptions(area.site), area_assumption(area)],
        [shown.chart],
        {"Contour distances": shown.listing},
        headlines=shown.headlines,
    )
