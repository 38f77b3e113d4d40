"""The three views of a survey plan, and its report."""

from dataclasses import replace
from functools import partial

from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Call, Presentation, Request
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
from qsved_gui.presentation.survey.tables import frequency_table, range_table, station_listing, station_sheet
from qsved_gui.presentation.survey.words import (
    plan_assumptions,
    plan_headlines,
    plan_sentences,
    plan_warnings,
    precision_headline,
    stations_sentence,
)
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.area import Area
from qsved_gui.studies.survey.map_settings import MapLayers
from qsved_gui.studies.survey.plan import Plan, run_plan
from qsved_gui.studies.survey.settings import ReportSettings

SURVEY_VIEWS = {"range": "Range", "frequency": "Which frequency", "stations": "Map"}
_PLAIN_MAP = MapLayers()
# A report gives the coverage a map of its own where that is this much wider than the stations.
_WIDER = 1.2


def survey_request(project: Project, view: str, *, whole: bool = False) -> Request:
    """With `whole`, the map frames the contours and not only the stations."""
    fit = project.fit if project.fit.readings and project.layers.readings else None
    study = Call(run_plan, (project.site.ignoring("distance"), project.survey, project.coverage, fit))
    return Request(
        study, Call(_present_map, (project.layers, whole)) if view == "stations" else Call(_present, (view,))
    )


def _map_warnings(plan: Plan, layers: MapLayers) -> list[str]:
    found = [backdrop_of(plan.site, layers)[1], *area_warnings(plan.area), *plan_warnings(plan)]
    return [*filter(None, found), *(reading_warnings(plan.readings) if plan.readings else ())]


def _present_map(plan: Plan | Area, layers: MapLayers, whole: bool) -> Presentation:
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


def _present(plan: Plan | Area, view: str) -> Presentation:
    if isinstance(plan, Area):
        return Presentation(view, plan, None, dict, (), ())
    shown = Presentation(
        view, plan, None, dict, plan_sentences(plan), plan_warnings(plan), None, plan_headlines(plan)
    )
    if view == "range":
        return replace(shown, chart=range_chart(plan), table=partial(range_table, plan.coverage))
    if plan.choice is None:
        return shown
    return replace(
        shown, chart=frequency_chart(plan, plan.choice), table=partial(frequency_table, plan.choice)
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
