"""The three views of a survey plan."""

from dataclasses import replace
from functools import partial

from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.presentation.survey.charts import frequency_chart, range_chart
from qsved_gui.presentation.survey.tables import frequency_table, range_table
from qsved_gui.presentation.survey.words import (
    plan_headlines,
    plan_sentences,
    plan_warnings,
)
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.plan import Plan, run_plan

SURVEY_VIEWS = {"range": "Range", "frequency": "Which frequency", "stations": "Map"}


def survey_request(project: Project, view: str, *, whole: bool = False) -> Request:
    """With `whole`, the map frames the contours and not only the stations."""
    fit = project.fit if project.fit.readings and project.layers.readings else None
    study = Call(run_plan, (project.site.ignoring("distance"), project.survey, project.coverage, fit))
    return Request(
        study, Call(_present_map, (project.layers, whole)) if view == "stations" else Call(_present, (view,))
    )


def _present_map(plan: Plan | Area, layers: MapLayers, whole: bool) -> Presentation:
    from qsved_gui.presentation.survey.report import present_map  # the map takes 0.1 s to load

    return present_map(plan, layers, whole)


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
