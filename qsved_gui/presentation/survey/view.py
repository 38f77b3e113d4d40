"""The three views of a survey plan, and its report."""

from functools import partial

from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.presentation.site import listed, site_inputs, source_equivalents, source_inputs
from qsved_gui.presentation.survey.charts import frequency_chart, plan_view_chart, range_chart
from qsved_gui.presentation.survey.tables import frequency_table, range_table, station_listing, station_sheet
from qsved_gui.presentation.survey.words import plan_assumptions, plan_sentences, plan_warnings
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.plan import Plan, run_plan
from qsved_gui.studies.survey.settings import ReportSettings

SURVEY_VIEWS = {"range": "Range", "frequency": "Which frequency", "stations": "Stations"}


def survey_request(project: Project, view: str) -> Request:
    return Request(
        Call(run_plan, (project.site.ignoring("distance"), project.survey)), Call(_present, (view,))
    )


def _present(plan: Plan, view: str) -> Presentation:
    words = plan_sentences(plan), plan_warnings(plan)
    if view == "stations":
        return Presentation(
            view,
            plan,
            plan_view_chart(plan),
            partial(station_sheet, plan.stations),
            *words,
            station_listing(plan.stations),
        )
    if view == "range":
        return Presentation(view, plan, range_chart(plan), partial(range_table, plan.coverage), *words)
    choice = plan.choice
    return Presentation(
        view,
        plan,
        frequency_chart(plan, choice) if choice else None,
        partial(frequency_table, choice) if choice else dict,
        *words,
    )


def survey_report(plan: Plan, about: ReportSettings) -> Report:
    site, settings = plan.site, plan.settings
    source = dict(source_inputs(site.transmitter) + source_equivalents(site))
    charts = [
        range_chart(plan),
        *([frequency_chart(plan, plan.choice)] if plan.choice else []),
        plan_view_chart(plan),
    ]
    return Report(
        "Field survey plan",
        about,
        plan_sentences(plan),
        plan_warnings(plan),
        {
            "Ground and geometry": site_inputs(site),
            "Transmitter": list(source.items()),
            "Receiver": listed(settings.receiver),
            "Aim": listed(
                settings, [name for name in settings.names() if name not in ("receiver", "stations")]
            ),
            "Stations": listed(settings.stations),
        },
        [*earth_assumptions(site), *plan_assumptions(plan)],
        charts,
        {"Stations": station_listing(plan.stations)},
    )
