"""Starting points: typical stations and surveys, which take the place of the paper's test case."""

import json
from typing import Any, NamedTuple

from qsved_gui.files import presets
from qsved_gui.inputs.site import Site
from qsved_gui.paths import shipped
from qsved_gui.physics.cache import cached
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.settings import StationSettings

# All starting points draw the field against distance, which suits any frequency that is typed later.
# At such distances Norton's is the only formula worth comparing.
_COMMON_VALUES = {
    "sweep.variable": "distance",
    "comparison.zeroth_order": False,
    "comparison.second_order": False,
    "comparison.component": "e_z",
    "fields.quantity": "e_z",
    "fields.remove_delay": True,
}
# These three tuples hold dotted paths of settings in a project.
_GROUND = ("site.conductivity", "site.permittivity", "site.cover", "site.dispersion")
_FIT = ("fit.meter", "fit.layer_thickness")
# What every starting point sets. The position, the path and the map's ground are never touched.
_SET_UP = (
    "site.distance",
    "sweep",
    "comparison",
    "map",
    "fields",
    "section",
    "coverage.usable",
    "survey",
)
# Of the survey, these stay where the user has entered them. The rest is the starting point's aim.
_SURVEY_ENTRIES = (
    *(f"survey.receiver.{name}" for name in Receiver.names()),
    *(f"survey.stations.{name}" for name in StationSettings.names()),
    *(f"survey.{name}" for name in ("low_conductivity", "high_conductivity", "reach", "known_source")),
)


def survey_entries(project: Project) -> dict[str, Any]:
    """By path, the settings of the meter, the noise and the stations that differ from a new project's."""
    new = presets.new_project()
    return {
        path: project.get(path)
        for path in _SURVEY_ENTRIES
        if project.get(path) != new.get(path) and project.applies_at(path)
    }


def has_papers_source(site: Site) -> bool:
    """Whether the source is still the dipole of 1 A·m with which a new project starts."""
    transmitter = site.transmitter
    return transmitter.given_as == "moment" and transmitter.moment == 1.0 and transmitter.level_counts


def _has_ground_of(site: Site, preset: presets.Preset) -> bool:
    project = Project(site)
    return all(project.get(path) == preset.changes[path] for path in _GROUND)


def has_papers_ground(site: Site) -> bool:
    """Whether the whole ground is still that of one of the paper's figures."""
    return any(_has_ground_of(site, figure) for figure in presets.figures().values())


def has_papers_conductivity(site: Site) -> bool:
    """Whether no conductivity has been entered. Imported readings may have brought a permittivity alone."""
    is_named = any(_has_ground_of(site, ground) for ground in presets.grounds().values())
    is_as_new = site.conductivity == presets.new_project().site.conductivity
    return has_papers_ground(site) or (is_as_new and not (is_named or site.cover or site.dispersion))


class StartingPoint(NamedTuple):
    """A typical kind of station or survey, whose values can set up a project."""

    label: str
    help: str
    # A whole project of this kind, from which values are taken.
    typical: Project

    def ground_changes(self) -> dict[str, Any]:
        """The typical ground alone, for `Project.updated`."""
        return {path: self.typical.get(path) for path in _GROUND}

    def changes(self, project: Project) -> dict[str, Any]:
        """The changes that set up every tab of `project`, for `Project.updated`.

        Those of `_SET_UP` are always made, but the `survey_entries` stay. So do a ground, a source, a
        receiver's height and contours that the user has entered, and a frequency that suits the station.
        """
        site, typical = project.site, self.typical
        paths = list(_SET_UP)
        # A survey of a layer needs a layer, so it also replaces entered ground that has none.
        if has_papers_conductivity(site) or (typical.site.cover and not site.cover):
            paths += _GROUND
        if has_papers_source(site):
            paths.append("site.transmitter")
        suits_station = typical.map.lowest_frequency <= site.frequency <= typical.map.highest_frequency
        if site.frequency == presets.new_project().site.frequency or not suits_station:
            paths.append("site.frequency")
        if not (site.receiver_height or site.receiver_depth):
            paths.append("site.receiver_height")
        if not project.coverage.contours:
            paths.append("coverage.contours")
        if project.coverage.sky_contours == presets.new_project().coverage.sky_contours:
            paths.append("coverage.sky_contours")
        if not project.fit.readings:
            paths += _FIT
        kept = survey_entries(project)
        if project.survey.receiver.noise == "typed":  # even a floor that equals the default
            kept["survey.receiver.noise_floor"] = project.survey.receiver.noise_floor
        return {path: typical.get(path) for path in paths} | kept


@cached
def starting_points() -> list[StartingPoint]:
    """Reads resources/starting-points.json, whose values are written as a user would type them."""
    points = []
    for entry in json.loads((shipped("resources") / "starting-points.json").read_text(encoding="utf-8")):
        project = Project().updated(presets.grounds()[entry["ground"]].changes | _COMMON_VALUES)
        for path, text in entry["values"].items():
            project = project.updated({path: project.describe(path).parse(text)})
        points.append(StartingPoint(entry["label"], entry["help"], project))
    return points
