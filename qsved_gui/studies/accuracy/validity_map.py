"""Where each formula holds, over frequency and a second variable."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number, Parameter
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.inputs.site import DISTANCE, FREQUENCY, Site
from qsved_gui.inputs.variables import VARIABLES
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies.accuracy.comparison import (
    FORMULAS,
    MODEL_LABELS,
    Comparison,
    ComparisonSettings,
    compare,
)
from qsved_gui.studies.accuracy.sweep import starting_range
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Job, Progress, part_of

# The points along each axis of the preview grids.
_COARSE_SIZES = (9, 25)


@dataclass(frozen=True)
class ValidityMapSettings(Settings):
    """What the validity map shows, and its axes. `start` and `stop` are in the SI unit of `variable`."""

    show: str = described(
        Choice(
            "Map of",
            "The simplest formula that stays within the tolerance, or one formula's error.",
            {"simplest": "Simplest formula"} | {model: f"{MODEL_LABELS[model]} error" for model in FORMULAS},
        ),
        "simplest",
    )
    lowest_frequency: float = described(
        replace(FREQUENCY, label="Frequency from", help="Left edge of the validity map."), 1e3
    )
    highest_frequency: float = described(
        replace(FREQUENCY, label="Frequency to", help="Right edge of the validity map."), 10e6
    )
    variable: str = described(
        Choice(
            "Against",
            "The variable along the map's y axis.",
            {key: VARIABLES[key].label for key in ("distance", "conductivity")},
        ),
        "distance",
    )
    start: float = described(replace(DISTANCE, label="From", help="Lower edge of the validity map."), 1.0)
    stop: float = described(replace(DISTANCE, label="To", help="Upper edge of the validity map."), 10e3)
    points: int = described(
        Number("Points", "Number of points along each axis.", units.NUMBER, 5, 400, integer=True), 100
    )

    def parameter(self, name: str) -> Parameter:
        declared = self.declared(name)
        if name in ("start", "stop"):
            return replace(VARIABLES[self.variable], label=declared.label, help=declared.help)
        return declared

    def check_together(self) -> None:
        if self.lowest_frequency >= self.highest_frequency or self.start >= self.stop:
            raise InputError("Each axis of the map must end above its start")
        if self.start == 0:
            raise InputError("The map's axes are logarithmic and cannot start at 0")

    def changed(self, **values: Any) -> Self:
        """A copy with `values`. A new variable brings ends in its own unit, unless they are given too."""
        if (variable := values.get("variable", self.variable)) != self.variable:
            start, stop = starting_range(variable)
            values = {"start": start, "stop": stop} | values
        return super().changed(**values)


@dataclass(frozen=True, eq=False)
class ValidityGrid:
    """The solved points of a validity map, with a row for each frequency and a column for each `y`."""

    variable: str
    frequency: Real
    y: Real
    comparison: Comparison


def run_validity_map(
    site: Site, settings: ValidityMapSettings, formula_ground: str = "top-layer"
) -> Job[ValidityGrid]:
    """Solves `site` on the map's grid, and first on coarse ones, which it offers as previews."""
    sizes = [size for size in _COARSE_SIZES if 2 * size <= settings.points] + [settings.points]
    # Each grid takes a share of the progress in proportion to its points.
    shares = np.cumsum([0, *np.square(sizes)]) / np.square(sizes).sum()
    for size, before, after in zip(sizes, shares, shares[1:], strict=False):
        frequency = np.geomspace(settings.lowest_frequency, settings.highest_frequency, size)
        y = np.geomspace(settings.start, settings.stop, size)
        cases = Cases(site, {"frequency": frequency[:, np.newaxis], settings.variable: y[np.newaxis, :]})
        comparison = yield from part_of(compare(cases, formula_ground), before, after)
        grid = ValidityGrid(settings.variable, frequency, y, comparison)
        if size < settings.points:
            yield Progress(after, grid)
    return grid


def simplest_within(errors: list[Real], tolerance: float) -> Index:
    """At each point, the index of the first of `errors` within the tolerance, or their count if none is."""
    inside = [error <= tolerance for error in errors]
    return np.argmax([*inside, np.ones_like(inside[0])], axis=0)


@dataclass(frozen=True, eq=False)
class ValidityMap:
    """The errors on a grid, judged as `settings` say. `show` is "simplest" or the key of a formula."""

    grid: ValidityGrid
    settings: ComparisonSettings
    show: str

    @cached_property
    def errors(self) -> dict[str, Real]:
        """Each formula's error in percent, the largest over the chosen components."""
        error, settings = self.grid.comparison.error, self.settings
        return {
            model: np.fmax.reduce(
                [error(model, component, settings.error) for component in settings.components]
            )
            for model in FORMULAS
        }

    @cached_property
    def simplest(self) -> NDArray[np.str_]:
        """The simplest model within the tolerance at each point."""
        models = np.array([*FORMULAS, "exact"])
        return models[simplest_within(list(self.errors.values()), self.settings.tolerance)]
