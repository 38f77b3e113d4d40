"""The named grounds, the figures of the paper (Parise, 2013) and the example projects."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from qsved_gui.inputs.ground import CoverLayer, Dispersion
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.paths import shipped
from qsved_gui.physics.cache import cached
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.studies.accuracy.comparison import ComparisonSettings
from qsved_gui.studies.accuracy.sweep import SweepSettings
from qsved_gui.studies.project import Project


class Preset(NamedTuple):
    """A named set of values."""

    label: str
    help: str
    # The values by their dotted paths, as `Project.updated` takes them.
    changes: dict[str, Any]

    @property
    def ground(self) -> dict[str, Any]:
        """The values of a named ground, for a section of a path."""
        return {name: self.changes[f"site.{name}"] for name in ("conductivity", "permittivity", "cover")}


@cached
def _catalogue() -> dict[str, Any]:
    return json.loads((shipped("resources") / "presets.json").read_text(encoding="utf-8"))


@cached
def grounds() -> dict[str, Preset]:
    """The named grounds, by the key that `--ground` takes."""
    return {
        entry["key"]: Preset(
            entry["label"],
            entry["source"],
            {
                "site.conductivity": entry["conductivity"],
                "site.permittivity": entry["permittivity"],
                "site.cover": tuple(CoverLayer.parse(layer) for layer in entry.get("cover", ())),
                "site.dispersion": Dispersion(),
            },
        )
        for entry in _catalogue()["grounds"]
    }


def _paper_case(distance: float, conductivity: float, permittivity: float, **family: Any) -> dict[str, Any]:
    """The settings of one of the paper's sweeps of frequency, from k0·ρ = 0.001 to 0.36.

    `distance` is ρ in m, `conductivity` is in S/m, and `family` holds further fields of `SweepSettings`.
    """
    # The frequency in Hz at which k0·ρ is 1.
    unit_frequency = SPEED_OF_LIGHT / (2 * math.pi * distance)
    return {
        "site.frequency": 100e3,
        "site.distance": distance,
        "site.conductivity": conductivity,
        "site.permittivity": permittivity,
        "site.cover": (),
        "site.dispersion": Dispersion(),
        "site.source_height": 0.0,
        "site.receiver_depth": 0.0,
        "site.receiver_height": 0.0,
        "site.transmitter": Transmitter(),
        "sweep": SweepSettings(start=0.001 * unit_frequency, stop=0.36 * unit_frequency, **family),
    }


@cached
def figures() -> dict[str, Preset]:
    """The paper's Figures 2 to 7, by the key that `--preset` takes: in threes, and one by one as printed."""
    # By the number of the first of three figures, which show one component each: the help and the settings.
    cases = {
        2: (
            "σ = 0.01, 0.1 and 1 mS/m",
            _paper_case(90 / math.pi, 1e-5, 10.0, family="conductivity", family_values=(1e-4, 1e-3)),
        ),
        5: (
            "εr = 5, 10 and 20 (our choice; the paper's text gives none)",
            _paper_case(135 / math.pi, 1e-3, 5.0, family="permittivity", family_values=(10.0, 20.0)),
        ),
    }
    presets = {}
    for first, (help_text, case) in cases.items():
        presets[f"figures-{first}-{first + 2}"] = Preset(
            f"Figures {first} to {first + 2}: all components",
            help_text,
            case | {"comparison": ComparisonSettings()},
        )
        for number, component in enumerate(COMPONENTS, first):
            presets[f"figure-{number}"] = Preset(
                f"Figure {number}: {QUANTITIES[component].label}",
                help_text,
                case | {"comparison": ComparisonSettings(component=component, norton=False)},
            )
    return presets


@cached
def window_figures() -> dict[str, Preset]:
    """The figures as the window offers them: with the paper's two formulas, and without Norton's."""
    return {
        key: preset._replace(
            changes=preset.changes | {"comparison": preset.changes["comparison"].changed(norton=False)}
        )
        for key, preset in figures().items()
    }


def new_project() -> Project:
    """A new project: the paper's first figures on a round earth.

    Once it has a position, it has the coastline and the noise of that place.
    """
    real_earth = {
        "site.earth.shape": "round",
        "site.map_ground.coastline": True,
        "survey.receiver.noise": "automatic",
    }
    return Project().updated(window_figures()["figures-2-4"].changes | real_earth)


def examples() -> dict[Path, str]:
    """The title of each example project and file of readings, by its path."""
    return {
        shipped("resources") / "examples" / name: title for name, title in _catalogue()["examples"].items()
    }
