"""The report on a survey plan."""

import numpy as np

from qsved_gui import units
from qsved_gui.presentation.coverage.tables import contour_listing
from qsved_gui.presentation.coverage.view import area_presentation
from qsved_gui.presentation.coverage.words import area_assumption, distances_heading, farthest_inside
from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.licensed import pattern_inputs
from qsved_gui.presentation.noise import receiver_inputs
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Listing, listing_of
from qsved_gui.presentation.site import listed, site_and_source_inputs
from qsved_gui.presentation.spans import span_words
from qsved_gui.presentation.survey.charts import frequency_chart, range_chart
from qsved_gui.presentation.survey.station_map import stations_extent
from qsved_gui.presentation.survey.tables import station_listing, town_cells
from qsved_gui.presentation.survey.view import stations_view
from qsved_gui.presentation.survey.words import plan_assumptions
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.survey.frequency_choice import allowed_band
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.studies.survey.prediction import conductivity_band
from qsved_gui.studies.survey.settings import ReportSettings
from qsved_gui.studies.survey.stations import StationPlan

# The contours get a map of their own where they reach more than this many times as far as the stations.
_WIDER = 1.2
# With fewer stations to a radial, as where they are scattered over the map, one table holds them all.
_LEAST_STATIONS_PER_TABLE = 4


def _inputs(plan: Plan) -> dict[str, list[tuple[str, str]]]:
    """The report's inputs: by heading, rows of (label, value)."""
    settings, placed = plan.settings, plan.settings.stations.placed
    aim = [
        ("Conductivity may be", span_words(*conductivity_band(plan.site, settings), units.CONDUCTIVITY)),
        ("Frequency may be", span_words(*allowed_band(plan.site, settings), units.FREQUENCY, 4)),
        *listed(settings, ("unknown", "reach", "known_source")),
    ]
    return site_and_source_inputs(plan.site) | {
        "Receiver": receiver_inputs(plan.site, settings.receiver),
        "Aim": aim,
        "Stations": [("Placed on the map", str(len(placed)))] if placed else listed(settings.stations),
    }


def _station_tables(plan: StationPlan) -> dict[str, Listing]:
    """A table for each radial, by heading, so that a crew has all of a radial on one page."""
    whole, radials = station_listing(plan, town_cells(plan)), plan.radial
    numbers = np.unique(radials)
    if numbers.size == 1 or radials.size < _LEAST_STATIONS_PER_TABLE * numbers.size:
        return {"Stations": whole}
    return {
        f"Stations on radial {number}": listing_of(
            whole.headers, [whole.row(index) for index in np.flatnonzero(radials == number).tolist()]
        )
        for number in numbers
    }


def survey_report(plan: Plan, about: ReportSettings, layers: MapLayers, area: Area | None = None) -> Report:
    """The report for a finished plan. With an `area`, it has the contours too."""
    on_map = stations_view(plan, layers, area)
    charts = [range_chart(plan), frequency_chart(plan, plan.choice) if plan.choice else None]
    assumptions = [*earth_assumptions(plan.site), *plan_assumptions(plan)]
    inputs, tables = _inputs(plan), _station_tables(plan.stations)
    if area:
        if area.site.transmitter.is_licensed:
            inputs["Contours"] = pattern_inputs(area.site.transmitter)
        assumptions.append(area_assumption(area))
        if farthest_inside(area) > _WIDER * stations_extent(plan):
            charts.append(area_presentation(area, layers).chart)
        if distances := contour_listing(area):
            tables[distances_heading(area)] = distances
    return Report(
        "Field survey plan",
        about,
        on_map.summary,
        on_map.warnings,
        inputs,
        assumptions,
        [chart for chart in (*charts, on_map.chart) if chart],
        tables,
        headlines=on_map.headlines,
    )
