"""A survey plan on its map, and as a report."""

from dataclasses import replace
from functools import partial

from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation
from qsved_gui.presentation.site import listed
from qsved_gui.presentation.survey.area_view import area_presentation, source_and_site
from qsved_gui.presentation.survey.charts import frequency_chart, range_chart
from qsved_gui.presentation.survey.coverage import (
    area_assumption,
    area_headlines,
    area_sentences,
    area_warnings,
    contour_listing,
    farthest_inside,
)
from qsved_gui.presentation.survey.map_chart import backdrop_of, map_chart, stations_extent
from qsved_gui.presentation.survey.map_marks import reading_warnings
from qsved_gui.presentation.survey.tables import station_listing, station_sheet
from qsved_gui.presentation.survey.words import (
    plan_assumptions,
    plan_headlines,
    plan_sentences,
    plan_warnings,
    precision_headline,
    stations_sentence,
)
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.studies.survey.settings import ReportSettings

_PLAIN_MAP = MapLayers()
# A report gives the coverage a map of its own where that is this much wider than the stations.
_WIDER = 1.2


def _map_warnings(plan: Plan, layers: MapLayers) -> list[str]:
    found = [backdrop_of(plan.site, layers)[1], *area_warnings(plan.area), *plan_warnings(plan)]
    return [*filter(None, found), *(reading_warnings(plan.readings) if plan.readings else ())]


def present_map(plan: Plan | Area, layers: MapLayers, whole: bool) -> Presentation:
    if isinstance(plan, Area):
        return replace(area_presentation(plan, layers), listing=None)
    return Presentation(
        "stations",
        plan,
        map_chart(plan.area, plan, layers, whole=whole),
        partial(station_sheet, plan.stations),
        [*area_sentences(plan.area), stations_sentence(plan.stations)],
        _map_warnings(plan, layers),
        station_listing(plan.stations),
        [*area_headlines(plan.area)[:2], precision_headline(plan.stations)],
    )


def survey_report(plan: Plan, about: ReportSettings, layers: MapLayers = _PLAIN_MAP) -> Report:
    site, settings, area = plan.site, plan.settings, plan.area
    is_wider = farthest_inside(area) > _WIDER * stations_extent(plan)
    charts = [
        range_chart(plan),
        *([frequency_chart(plan, plan.choice)] if plan.choice else []),
        *([map_chart(area, plan, layers, whole=True)] if is_wider else []),
        map_chart(area, plan, layers, whole=False),
    ]
    stations = settings.stations
    has_contours = bool(area.settings.contours) or (area.settings.usable and site.is_directional)
    return Report(
        "Field survey plan",
        about,
        [*plan_sentences(plan), *area_sentences(area)],
        _map_warnings(plan, layers),
        {
            **source_and_site(site),
            "Receiver": listed(settings.receiver),
            "Aim": listed(
                settings, [name for name in settings.names() if name not in ("receiver", "stations")]
            ),
            "Stations": [("Placed on the map", str(len(stations.placed)))]
            if stations.placed
            else listed(stations),
        },
        [*earth_assumptions(site), *plan_assumptions(plan), area_assumption(area)],
        charts,
        {"Stations": station_listing(plan.stations)}
        | ({"Contour distances": contour_listing(area)} if has_contours else {}),
        headlines=plan_headlines(plan),
    )
