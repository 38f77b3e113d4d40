"""The three views of a survey plan, and its report."""

from qsved_gui.studies.project import Project
from qsved_gui.studies.site_notes import listed, site_inputs
from qsved_gui.studies.survey.plan import Plan, run_plan
from qsved_gui.studies.survey.settings import ReportSettings
from qsved_gui.ui.charts.survey import frequency_chart, plan_view_chart, range_chart
from qsved_gui.ui.presentation import Call, Listing, Presentation, Request
from qsved_gui.ui.views.report import MODEL_ASSUMPTIONS, Report

SURVEY_VIEWS = {"range": "Range", "frequency": "Which frequency", "stations": "Stations"}


def survey_request(project: Project, view: str) -> Request:
    return Request(
        Call(run_plan, (project.site.ignoring("distance"), project.survey)), Call(_present, (view,))
    )


def _station_listing(plan: Plan) -> Listing:
    return Listing(plan.stations.headers, len(plan.stations.stations), plan.stations.row)


def _present(plan: Plan, view: str) -> Presentation:
    words = plan.sentences(), plan.warnings()
    if view == "stations":
        return Presentation(
            view, plan, plan_view_chart(plan), plan.stations.table, *words, _station_listing(plan)
        )
    if view == "range":
        return Presentation(view, plan, range_chart(plan), plan.coverage.table, *words)
    choice = plan.choice
    return Presentation(
        view,
        plan,
        frequency_chart(plan, choice) if choice else None,
        choice.table if choice else dict,
        *words,
    )


def survey_report(plan: Plan, about: ReportSettings) -> Report:
    site, settings = plan.site, plan.settings
    source = dict(listed(site.transmitter) + site.transmitter.equivalents(site.frequency))
    charts = [
        range_chart(plan),
        *([frequency_chart(plan, plan.choice)] if plan.choice else []),
        plan_view_chart(plan),
    ]
    return Report(
        "Field survey plan",
        about,
        plan.sentences(),
        plan.warnings(),
        {
            "Ground and geometry": site_inputs(site),
            "Transmitter": list(source.items()),
            "Receiver": listed(settings.receiver),
            "Aim": listed(
                settings, [name for name in settings.names() if name not in ("receiver", "stations")]
            ),
            "Stations": listed(settings.stations),
        },
        [*MODEL_ASSUMPTIONS, *plan.assumptions()],
        charts,
        {"Stations": _station_listing(plan)},
    )
