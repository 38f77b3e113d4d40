"""The three views of a survey plan."""

from dataclasses import replace
from functools import partial

from qsved_gui.inputs.site import Site
from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.presentation.survey.charts import frequency_chart, range_chart
from qsved_gui.presentation.survey.tables import (
    frequency_table,
    range_table,
    station_listing,
    station_sheet,
    town_cells,
)
from qsved_gui.presentation.survey.words import plan_headlines, plan_sentences, plan_warnings
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.plan import Plan, run_plan

SURVEY_VIEWS = {"range": "Range", "frequency": "Which frequency", "stations": "Station map"}


def surveyed_site(project: Project) -> Site:
    """The site that a plan is for. A meter reads the physical array, whichever pattern the contours take."""
    return project.site.physical().ignoring("distance")


def survey_request(project: Project, view: str, charts_frequencies: bool = True) -> Request:
    """The request for one of `SURVEY_VIEWS`. All have the same study, whose result is a `Plan`.

    A caller who will draw no chart of the frequencies saves work by turning `charts_frequencies` off.
    """
    fit = project.fit if project.fit.readings and project.layers.readings else None
    study = Call(run_plan, (surveyed_site(project), project.survey, fit, charts_frequencies))
    if view == "stations":
        return Request(study, Call(stations_view, (project.layers,)))
    return Request(study, Call(_range_view if view == "range" else _frequency_view))


def _words_only(plan: Plan, name: str) -> Presentation:
    """What the three views share: the plan's words, with no chart and an empty CSV table."""
    return Presentation(
        name,
        plan,
        chart=None,
        table=dict,
        summary=plan_sentences(plan),
        warnings=plan_warnings(plan),
        headlines=plan_headlines(plan),
    )


def _range_view(plan: Plan) -> Presentation:
    shown = _words_only(plan, "range")
    return replace(shown, chart=range_chart(plan), table=partial(range_table, plan.usable_range))


def _frequency_view(plan: Plan) -> Presentation:
    shown, choice = _words_only(plan, "frequency"), plan.choice
    if choice is None or len(choice.predictions) == 1:  # the preview of a fixed frequency spans no axis
        return shown
    return replace(shown, chart=frequency_chart(plan, choice), table=partial(frequency_table, choice))


def _towns(plan: Plan) -> list[str]:
    """The cells of the nearest towns. A preview does not wait for them, but keeps their column."""
    if plan.site.position and plan.choice is None:
        return ["…"] * plan.stations.count
    return town_cells(plan.stations)


def stations_view(plan: Plan, layers: MapLayers, area: Area | None = None) -> Presentation:
    """Shows the stations on a map. With an `area`, its field and contours lie under them."""
    from qsved_gui.presentation.survey import station_map  # the map's libraries take 0.1 s to load

    shown = _words_only(plan, "stations")
    return replace(
        shown,
        chart=station_map.stations_chart(plan, layers, area),
        table=partial(station_sheet, plan.stations),
        summary=[*shown.summary, *(station_map.contour_sentences(area) if area else ())],
        warnings=[*shown.warnings, *station_map.station_map_warnings(plan, layers, area)],
        listing=station_listing(plan.stations, _towns(plan)),
    )
