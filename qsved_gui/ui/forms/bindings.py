"""How a form's field reads and changes the project."""

import math
from dataclasses import dataclass, replace
from typing import Any

from qsved_gui import units
from qsved_gui.files.presets import Preset
from qsved_gui.inputs.ground import RESISTIVITY
from qsved_gui.inputs.parameters import Choice, Parameter
from qsved_gui.inputs.variables import VARIABLES, layer_variable, site_changes, site_values
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project


@dataclass(frozen=True)
class Binding:
    """Ties a field to the setting at `path`. A subclass changes when it shows, or what it reads and edits."""

    path: str

    def parameter(self, project: Project) -> Parameter:
        """The label, help and range of the field."""
        parameter = project.describe(self.path)
        if isinstance(parameter, Choice) and any(key.startswith("layer") for key in parameter.options):
            # Offer only the layers that exist.
            missing = VARIABLES.keys() - site_values(project.site).keys() - {self.value(project)}
            return replace(
                parameter,
                options={key: label for key, label in parameter.options.items() if key not in missing},
            )
        return parameter

    def value(self, project: Project) -> Any:
        return project.get(self.path)

    def applies(self, project: Project) -> bool:
        """Whether the field shows."""
        return project.applies_at(self.path)

    def changes(self, project: Project, value: Any) -> dict[str, Any]:
        """The edit, by path, that gives the field `value`."""
        return {self.path: value}

    def typed_changes(self, project: Project, text: str, shown_as: Parameter) -> dict[str, Any]:
        """The edit that `text` asks for, typed over the value as `shown_as` shows it. Raises InputError."""
        return self.changes(project, shown_as.parse_entry(text, self.value(project)))


class Coordinate(Binding):
    """The transmitter's latitude or longitude. Either field also takes both at once."""

    PATHS = ("site.latitude", "site.longitude")

    def typed_changes(self, project: Project, text: str, shown_as: Parameter) -> dict[str, Any]:
        position = units.parse_position(text)
        if position is None:
            return super().typed_changes(project, text, shown_as)
        latitude, _ = position
        if abs(latitude) > 90:
            raise InputError("the latitude comes first, and is at most 90°")
        return dict(zip(self.PATHS, position, strict=True))


class LayeredOnly(Binding):
    """Shows only where the ground has cover layers."""

    def applies(self, project: Project) -> bool:
        return bool(project.site.cover)


class AgainstDistance(Binding):
    """Shows only while the sweep is over distance."""

    def applies(self, project: Project) -> bool:
        return project.sweep.variable == "distance" and super().applies(project)


class PhaseShown(Binding):
    """Shows only while the chart has the phase, and not the time delay in its place."""

    def applies(self, project: Project) -> bool:
        replaced = project.fields.time_delay and project.sweep.variable == "distance"
        return not replaced and super().applies(project)


class SectionsOnly(Binding):
    """Shows only where the ground may change along the path."""

    def applies(self, project: Project) -> bool:
        return project.site.has_sections


class Resistivity(Binding):
    """The conductivity at `path`, as its reciprocal."""

    _PARAMETER = replace(RESISTIVITY, blank="infinite", digits=4)

    def parameter(self, project: Project) -> Parameter:
        return self._PARAMETER

    def value(self, project: Project) -> Any:
        conductivity = super().value(project)
        return 1 / conductivity if conductivity and math.isfinite(1 / conductivity) else None

    def changes(self, project: Project, value: Any) -> dict[str, Any]:
        return {self.path: 1 / value if value else 0.0}


@dataclass(frozen=True)
class LayerValue(Binding):
    """One value of cover layer `number`, counted from 1. `path` is only its name, such as "thickness"."""

    number: int

    def parameter(self, project: Project) -> Parameter:
        return VARIABLES[layer_variable(self.number, self.path)]

    def applies(self, project: Project) -> bool:
        cover = project.site.cover
        return self.number <= len(cover) and cover[self.number - 1].applies(self.path)

    def value(self, project: Project) -> Any:
        return getattr(project.site.cover[self.number - 1], self.path)

    def changes(self, project: Project, value: Any) -> dict[str, Any]:
        variable = layer_variable(self.number, self.path)
        return {"site.cover": site_changes(project.site, {variable: value})["cover"]}


class PresetChoice(Binding):
    """Shows which preset the project matches, or else the text `custom`, and applies the one chosen."""

    def __init__(self, label: str, help_text: str, custom: str, presets: dict[str, Preset]) -> None:
        super().__init__("")
        self._presets = presets
        self._choice = Choice(
            label, help_text, {"": custom} | {key: preset.label for key, preset in presets.items()}
        )

    def parameter(self, project: Project) -> Parameter:
        return self._choice

    def applies(self, project: Project) -> bool:
        return True

    def value(self, project: Project) -> Any:
        for key, preset in self._presets.items():
            if all(project.get(path) == value for path, value in preset.changes.items()):
                return key
        return ""

    def changes(self, project: Project, value: Any) -> dict[str, Any]:
        return self._presets[value].changes if value else {}
