"""Solves a sweep: the exact field and the closed formulas along one variable.

A family repeats the sweep for a few values of a second variable. Each of those is a member.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number, NumberList, Parameter
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import VARIABLES, format_variable, site_value
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.ground import air_wavenumber
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies.accuracy.comparison import Comparison, compare
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Job, Progress, finish

_VARIABLE_LABELS = {key: parameter.label for key, parameter in VARIABLES.items()}
_PREVIEW_POINTS = 24


class _Defaults(NamedTuple):
    """What a variable starts with when it is chosen for a sweep or a family, in SI units."""

    sweep: tuple[float, float]
    family: tuple[float, float]


# By the last word of a variable's key.
_DEFAULTS = {
    "frequency": _Defaults(sweep=(1e3, 1e6), family=(10e3, 1e6)),
    "distance": _Defaults(sweep=(1.0, 10e3), family=(100.0, 1000.0)),
    "conductivity": _Defaults(sweep=(1e-5, 1.0), family=(1e-4, 1e-2)),
    "permittivity": _Defaults(sweep=(1.0, 100.0), family=(5.0, 20.0)),
    "height": _Defaults(sweep=(0.01, 100.0), family=(2.0, 10.0)),
    "depth": _Defaults(sweep=(0.01, 100.0), family=(1.0, 10.0)),
    "thickness": _Defaults(sweep=(0.01, 100.0), family=(3.0, 10.0)),
}


def _defaults(variable: str) -> _Defaults:
    return _DEFAULTS[variable.split("_")[-1]]


def starting_range(variable: str) -> tuple[float, float]:
    """The ends of an axis that has just been given this variable."""
    return _defaults(variable).sweep


def _any_number(label: str, help_text: str) -> Number:
    """A stand-in, until `SweepSettings.parameter` gives the unit and the limits of the chosen variable."""
    return Number(label, help_text, units.NUMBER, 0.0, 1e300)


@dataclass(frozen=True)
class SweepSettings(Settings):
    """The swept variable with its range, and the family. Values are in their variable's SI unit."""

    variable: str = described(
        Choice("Sweep", "The variable along the x axis.", _VARIABLE_LABELS), "frequency"
    )
    start: float = described(_any_number("From", "First value of the swept variable."), 1e3)
    stop: float = described(_any_number("To", "Last value of the swept variable."), 1e6)
    spacing: str = described(
        Choice(
            "Spacing", "How the points are spread along the axis.", {"log": "Logarithmic", "linear": "Linear"}
        ),
        "log",
    )
    points: int = described(
        Number("Points", "Number of points on each curve.", units.NUMBER, 2, 20_000, integer=True), 200
    )
    family: str = described(
        Choice(
            "Family",
            "Draw more curves, for other values of this parameter.",
            {"none": "None"} | _VARIABLE_LABELS,
        ),
        "none",
    )
    family_values: tuple[float, ...] = described(
        NumberList(
            "Also at",
            "Up to five values, apart by semicolons, drawn beside the parameter's own value.",
            _any_number("", ""),
            5,
        ),
        (),
    )

    def parameter(self, name: str) -> Parameter:
        declared = self.declared(name)
        if name in ("start", "stop"):
            return replace(VARIABLES[self.variable], label=declared.label, help=declared.help)
        if name == "family_values" and self.family != "none":
            return replace(declared, item=VARIABLES[self.family])
        return declared

    def applies(self, name: str) -> bool:
        return name != "family_values" or self.family != "none"

    def check_together(self) -> None:
        if self.start >= self.stop:
            start, stop = (format_variable(self.variable, end) for end in (self.start, self.stop))
            raise InputError(f"The sweep must end above its start, but runs from {start} to {stop}")
        if self.spacing == "log" and self.start == 0:
            raise InputError("A logarithmic sweep cannot start at 0; choose linear spacing")
        if self.family == self.variable:
            raise InputError("The family must vary another parameter than the sweep")

    def changed(self, **values: Any) -> Self:
        """A copy with `values`. A new variable brings ends in its own unit, unless they are given too."""
        if (variable := values.get("variable", self.variable)) != self.variable:
            start, stop = starting_range(variable)
            implied: dict[str, Any] = {"start": start, "stop": stop}
            if variable == self.family:
                implied["family"] = "none"
            values = implied | values
        if (family := values.get("family", self.family)) != self.family:
            starting = () if family == "none" else _defaults(family).family
            values = {"family_values": starting} | values
        return super().changed(**values)

    @property
    def varies_frequency(self) -> bool:
        return "frequency" in (self.variable, self.family)

    def axis(self) -> Real:
        """The values of the swept variable, ascending. Rounding never takes one past the ends."""
        spread = np.geomspace if self.spacing == "log" else np.linspace
        return np.clip(spread(self.start, self.stop, self.points), self.start, self.stop)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A solved sweep. Its arrays have a row for each family member and a column for each `x`."""

    settings: SweepSettings
    x: Real
    comparison: Comparison

    @property
    def varied(self) -> tuple[str, ...]:
        """The keys of the swept variable and, if there is one, of the family."""
        return tuple(key for key in (self.settings.variable, self.settings.family) if key != "none")

    @cached_property
    def k0_rho(self) -> Real:
        """The distance in radians of a wave in air: the wavenumber k0 times the distance ρ."""
        cases = self.comparison.cases
        return np.broadcast_to(
            air_wavenumber(cases.values["frequency"]) * cases.values["distance"], cases.shape
        )


def sweep_cases(site: Site, settings: SweepSettings) -> Cases:
    """The cases to solve, of shape (members, x). The first member has the site's value."""
    varied = {settings.variable: settings.axis()[np.newaxis, :]}
    if settings.family != "none":
        members = (site_value(site, settings.family), *settings.family_values)
        distinct = list(dict.fromkeys(members))
        varied[settings.family] = np.array(distinct)[:, np.newaxis]
    return Cases(site, varied)


def run_sweep(
    site: Site, settings: SweepSettings, formula_ground: str = "top-layer", methods: tuple[str, ...] = ()
) -> Job[Sweep]:
    """Solves `site` along the sweep, after a coarse preview if that will take long.

    `formula_ground` is the choice of `ComparisonSettings`, and `methods` are more ways to solve the path.
    """
    cases = sweep_cases(site, settings)
    takes_long = len(cases.blocks()) > 1 and settings.points > 4 * _PREVIEW_POINTS
    # Points that differ only in distance share their work, so a preview of them would save little.
    if takes_long and settings.variable != "distance":
        coarse = settings.changed(points=_PREVIEW_POINTS)
        yield Progress(0.0, finish(run_sweep(site, coarse, formula_ground, methods)))
    comparison = yield from compare(cases, formula_ground, methods)
    return Sweep(settings, settings.axis(), comparison)
