"""How wrong each formula is along a sweep, in numbers and in words."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.studies.comparison import MODEL_LABELS, ComparisonSettings, identifier
from qsved_gui.studies.jobs import Table
from qsved_gui.studies.points import VARIABLES, format_variable
from qsved_gui.studies.quantities import QUANTITIES
from qsved_gui.studies.spans import spans_where
from qsved_gui.studies.sweep import Sweep

# The paper quotes its errors for k0·ρ up to this.
QUASI_STATIC_LIMIT = 0.24


def format_percent(error: float) -> str:
    if np.isnan(error):
        return "–"
    return "< 1e-9 %" if error < 1e-9 else units.format_value(error, units.PERCENT, 3)


def _largest(errors: NDArray[np.float64]) -> float:
    return float(np.fmax.reduce(errors, axis=None, initial=np.nan))


@dataclass(frozen=True, eq=False)
class Accuracy:
    sweep: Sweep
    settings: ComparisonSettings

    @cached_property
    def errors(self) -> dict[str, NDArray[np.float64]]:
        """By formula, in percent, with the axes component, family member and x."""
        error, settings = self.sweep.comparison.error, self.settings
        return {
            model: np.array([error(model, component, settings.error) for component in settings.components])
            for model in settings.formulas
        }

    def sentences(self) -> list[str]:
        if not self.errors:
            return ["No formula is selected."]
        return [self._sentence(model, errors) for model, errors in self.errors.items()]

    def _sentence(self, model: str, errors: NDArray[np.float64]) -> str:
        if np.isnan(errors).all():
            return f"{MODEL_LABELS[model]}: no error can be given at these points."
        sweep = self.sweep
        component, member, column = np.unravel_index(np.nanargmax(errors), errors.shape)
        place = [QUANTITIES[self.settings.components[component]].label, self._at(sweep.x[column])]
        place += filter(None, [sweep.members[member]])
        tolerance = units.format_value(self.settings.tolerance, units.PERCENT)
        within = self._within(np.fmax.reduce(errors, axis=(0, 1)))
        verdict = (
            f"Nowhere are all its curves within {tolerance}"
            if within == "nowhere"
            else f"All its curves are within {tolerance} {within}"
        )
        largest = format_percent(_largest(errors))
        return f"{MODEL_LABELS[model]}: largest error {largest} ({', '.join(place)}). {verdict}."

    def _at(self, x: float) -> str:
        return format_variable(self.sweep.settings.variable, x, 3)

    def _within(self, errors: NDArray[np.float64]) -> str:
        x = self.sweep.x
        spans = spans_where(x, self.settings.tolerance - errors)
        words = []
        for start, stop in spans[:2]:
            opening = "" if start == x[0] else f"from {self._at(start)} "
            closing = "" if stop == x[-1] else f"{'to' if opening else 'up to'} {self._at(stop)}"
            words.append(opening + (closing or ("on" if opening else "throughout")))
        more = f" (and in {len(spans) - 2} more)" if len(spans) > 2 else ""
        return " and ".join(words) + more if spans else "nowhere"

    def _largest_quasi_static(self, member: int, errors: NDArray[np.float64]) -> float:
        k0_rho = self.sweep.k0_rho[member]
        inside = errors[k0_rho <= QUASI_STATIC_LIMIT]
        if k0_rho[0] < QUASI_STATIC_LIMIT < k0_rho[-1]:  # the limit falls between two points
            inside = np.append(inside, np.interp(QUASI_STATIC_LIMIT, k0_rho, errors))
        return _largest(inside)

    @property
    def verdict_headers(self) -> list[str]:
        family = self.sweep.settings.family
        return [
            "Formula",
            *([] if family == "none" else [VARIABLES[family].label]),
            "Component",
            "Largest error",
            f"Largest for k0·ρ ≤ {QUASI_STATIC_LIMIT}",
            f"Within {units.format_value(self.settings.tolerance, units.PERCENT)}",
        ]

    @cached_property
    def curves(self) -> list[tuple[int, str, int]]:
        """(family member, formula, component) of each curve."""
        return [
            (member, model, component)
            for member in range(len(self.sweep.members))
            for model in self.errors
            for component in range(len(self.settings.components))
        ]

    def verdict(self, curve: int) -> list[str]:
        member, model, component = self.curves[curve]
        errors = self.errors[model][component, member]
        return [
            MODEL_LABELS[model],
            *filter(None, [self.sweep.members[member]]),
            QUANTITIES[self.settings.components[component]].label,
            format_percent(_largest(errors)),
            format_percent(self._largest_quasi_static(member, errors)),
            "–" if np.isnan(errors).all() else self._within(errors),
        ]

    def table(self) -> Table:
        settings, comparison = self.settings, self.sweep.comparison
        errors = {
            f"{component}_{identifier(model)}_{settings.error}_error_percent": self.errors[model][index]
            for index, component in enumerate(settings.components)
            for model in self.errors
        }
        return comparison.table(
            {"k0_rho": self.sweep.k0_rho}
            | errors
            | comparison.phasor_columns(("exact", *settings.formulas))
            | {"tolerance_percent": settings.tolerance}
        )
