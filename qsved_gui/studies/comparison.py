"""The exact field beside the closed formulas, and how wrong each formula is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.physics import Ground, fields, limits
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.parameters import Choice, Flag, Number
from qsved_gui.studies.points import CONVENTION, Points, layer_variable
from qsved_gui.studies.quantities import COMPONENTS, QUANTITIES, Phasors, ratio
from qsved_gui.studies.settings import Settings, described
from qsved_gui.studies.site import describe_medium

MODEL_LABELS = {
    "exact": "Exact",
    "zeroth-order": "Zeroth order",
    "second-order": "Second order",
    "norton": "Norton",
}
# Simplest first.
FORMULAS = ("zeroth-order", "second-order", "norton")
ROUND_OFF = 1e-13


def identifier(model: str) -> str:
    """A model's name as it stands in field and column names."""
    return model.replace("-", "_")


def _formula_flag(model: str, help_text: str) -> Any:
    return described(Flag(MODEL_LABELS[model], help_text), True)


@dataclass(frozen=True)
class ComparisonSettings(Settings):
    zeroth_order: bool = _formula_flag("zeroth-order", "Show the classic quasi-static formulas (τ = 0).")
    second_order: bool = _formula_flag("second-order", "Show the formulas (38) to (40) of Parise (2013).")
    norton: bool = _formula_flag("norton", "Show Norton's ground wave with its near-field terms.")
    component: str = described(
        Choice(
            "Component",
            "The field components whose error is judged.",
            {"all": "All three"} | {name: QUANTITIES[name].label for name in COMPONENTS},
        ),
        "all",
    )
    error: str = described(
        Choice(
            "Error",
            "Amplitude error compares magnitudes, as the paper does. Complex error counts the phase too.",
            {"amplitude": "Amplitude", "complex": "Complex"},
        ),
        "amplitude",
    )
    tolerance: float = described(
        Number("Tolerance", "The largest error you accept.", units.PERCENT, 1e-6, 100.0), 5.0
    )
    log_scale: bool = described(Flag("Log scale", "Draw errors on a logarithmic axis."), True)
    formula_ground: str = described(
        Choice(
            "Formulas use",
            "The formulas know only homogeneous ground. With cover layers they are given these values.",
            {"top-layer": "Top layer", "half-space": "Ground below"},
        ),
        "top-layer",
    )

    @property
    def formulas(self) -> tuple[str, ...]:
        return tuple(model for model in FORMULAS if getattr(self, identifier(model)))

    @property
    def components(self) -> tuple[str, ...]:
        return COMPONENTS if self.component == "all" else (self.component,)


@dataclass(frozen=True, eq=False)
class Comparison:
    points: Points
    formula_ground: str
    models: dict[str, Phasors]
    solver_error: NDArray[np.float64]
    converged: NDArray[np.bool_]

    def error(self, model: str, component: str, kind: str) -> NDArray[np.float64]:
        """A formula's error in percent; NaN where the exact field is zero or the formula has no value."""
        exact, formula = (getattr(self.models[name], component) for name in ("exact", model))
        miss = np.abs(formula - exact) if kind == "complex" else np.abs(np.abs(formula) - np.abs(exact))
        return 100 * ratio(miss, np.abs(exact)).real

    @property
    def resolution(self) -> NDArray[np.float64]:
        """The least error, in percent, that stands out from the exact solver's own."""
        return 100 * np.maximum(10 * self.solver_error, ROUND_OFF)

    def broken_assumptions(self) -> str:
        """What the formulas assume that does not hold here, and what they were given; else empty."""
        values, sentences = self.points.values, []
        raised = [name for name in ("source", "receiver") if np.any(values[f"{name}_height"])]
        if raised:
            subject = "both stand" if len(raised) == 2 else f"the {raised[0]} stands"
            sentences.append(
                f"The formulas assume both points on the surface, but {subject} above it; "
                "they were given heights of 0."
            )
        if self.points.site.cover:
            medium = _formula_medium(self.points, self.formula_ground)
            place = "the top layer" if self.formula_ground == "top-layer" else "the ground below the layers"
            given = "as varied" if any(np.ndim(value) for value in medium) else describe_medium(*medium)
            sentences.append(
                f"The formulas assume homogeneous ground, but this is layered; "
                f"they were given {place} ({given})."
            )
        return " ".join(sentences)

    def warnings(self, *, formulas_shown: bool = True) -> list[str]:
        found = [self.broken_assumptions() if formulas_shown else "", convergence_warning(self.converged)]
        return [warning for warning in found if warning]

    def table(self, values: dict[str, Any]) -> dict[str, Any]:
        """`values`, given per point, between the inputs and the record of how they were computed."""
        columns = self.points.columns()
        # What varies comes first, so that a spreadsheet opens on the data.
        varying = {name: column for name, column in columns.items() if np.ndim(column)}
        return (
            varying
            | {name: np.ravel(value) if np.ndim(value) else value for name, value in values.items()}
            | {"exact_relative_error": self.solver_error.ravel(), "converged": self.converged.ravel()}
            | columns
            | ({"formula_ground": self.formula_ground} if self.points.site.cover else {})
            | {"convention": CONVENTION}
        )

    def phasor_columns(self, models: Sequence[str]) -> dict[str, Any]:
        return {
            f"{name}_{identifier(model)}_{part}_{QUANTITIES[name].dimension.column_suffix}": take(
                getattr(self.models[model], name)
            )
            for name in COMPONENTS
            for model in models
            for part, take in (("re", np.real), ("im", np.imag))
        }


def convergence_warning(converged: NDArray[np.bool_]) -> str:
    failed = converged.size - np.count_nonzero(converged)
    if not failed:
        return ""
    return f"The exact solver did not converge at {failed} of {converged.size} points. Do not rely on those."


def _formula_medium(points: Points, formula_ground: str) -> tuple[Any, Any]:
    on_top = points.site.cover and formula_ground == "top-layer"
    keys = [layer_variable(1, name) if on_top else name for name in ("conductivity", "permittivity")]
    return points.values[keys[0]], points.values[keys[1]]


def _formula_fields(points: Points, model: str, formula_ground: str) -> Phasors:
    distance = np.broadcast_to(points.values["distance"], points.shape)
    nearest = limits.DISTANCE[0]
    result = fields(
        points.values["frequency"],
        np.maximum(distance, nearest),
        Ground(*_formula_medium(points, formula_ground)),
        model=model,
        moment=points.moment,
    )
    # Straight above the source, two points on the surface would coincide.
    nothing = complex(np.nan, np.nan)
    return Phasors(*(np.where(distance < nearest, nothing, getattr(result, name)) for name in COMPONENTS))


def compare(points: Points, formula_ground: str) -> Job[Comparison]:
    """Computes every model on two-dimensional `points`, block by block."""
    shape = points.shape
    models = {model: Phasors(*np.empty((3, *shape), complex)) for model in MODEL_LABELS}
    solver_error, converged = np.empty(shape), np.empty(shape, bool)
    blocks = points.blocks()
    for done, block in enumerate(blocks, 1):
        part = points.part(block)
        exact = part.exact()
        solver_error[block], converged[block] = exact.error, exact.converged
        for model, whole in models.items():
            result = exact if model == "exact" else _formula_fields(part, model, formula_ground)
            for name in COMPONENTS:
                getattr(whole, name)[block] = getattr(result, name)
        yield Progress(done / len(blocks))
    return Comparison(points, formula_ground, models, solver_error, converged)
