"""The exact field beside the closed formulas, and how wrong each formula is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.earth import PATH_METHODS
from qsved_gui.inputs.parameters import Choice, Flag, Number
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES, Phasors, ratio
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, limits
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Job, Progress

MODEL_LABELS = {
    "exact": "Exact",
    "zeroth-order": "Zeroth order",
    "second-order": "Second order",
    "norton": "Norton",
}
# The closed formulas among the models, simplest first.
FORMULAS = ("zeroth-order", "second-order", "norton")
# The relative error of arithmetic in double precision, with a margin.
ROUND_OFF = 1e-13
# A formula's error counts as resolved from this many times the exact solver's own.
_SOLVER_MARGIN = 10


def identifier(model: str) -> str:
    """A model's name as it stands in field and column names."""
    return model.replace("-", "_")


def _formula_flag(model: str, help_text: str) -> Any:
    """Declares the setting that switches one formula on or off."""
    return described(Flag(MODEL_LABELS[model], help_text), True)


@dataclass(frozen=True)
class ComparisonSettings(Settings):
    """Which formulas to compare with the exact field, and how to judge their errors."""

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
            "The formulas treat the ground as uniform. With cover layers they are given these values.",
            {"top-layer": "Top layer", "half-space": "Ground below"},
        ),
        "top-layer",
    )

    @property
    def formulas(self) -> tuple[str, ...]:
        """The formulas that are switched on, simplest first."""
        return tuple(model for model in FORMULAS if getattr(self, identifier(model)))

    @property
    def components(self) -> tuple[str, ...]:
        return COMPONENTS if self.component == "all" else (self.component,)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The field by each model on the same cases. Every array has their shape."""

    cases: Cases
    formula_ground: str
    # By "exact", a formula, or a further method for the path. A formula is computed on first use.
    models: dict[str, Phasors]
    # The exact solver's estimate of its relative error.
    solver_error: Real
    converged: Mask

    def error(self, model: str, component: str, kind: str) -> Real:
        """A formula's error in percent; NaN where the exact field is zero or the formula has no value.

        `kind` is "amplitude", which compares magnitudes, or "complex", which counts the phase too.
        """
        exact, formula = (getattr(self.models[name], component) for name in ("exact", model))
        miss = np.abs(formula - exact) if kind == "complex" else np.abs(np.abs(formula) - np.abs(exact))
        return 100 * ratio(miss, np.abs(exact)).real

    @property
    def resolution(self) -> Real:
        """The least error, in percent, that stands out from the exact solver's own."""
        return 100 * np.maximum(_SOLVER_MARGIN * self.solver_error, ROUND_OFF)


def formula_medium(cases: Cases, formula_ground: str) -> tuple[Any, Any]:
    """The σ in S/m and the εr that the formulas are given in place of layered ground."""
    return cases.media[0 if formula_ground == "top-layer" else -1]


def _formula_fields(cases: Cases, model: str, formula_ground: str) -> Phasors:
    """A formula's field for a point dipole and a receiver on flat, uniform ground; NaN where it has none."""
    distance = np.broadcast_to(cases.values["distance"], cases.shape)
    nearest, source = limits.DISTANCE[0], cases.source
    # Masts are replaced by the dipole that has their far field on this bearing.
    moment = np.nan_to_num(np.multiply(source.moment, gateway.pattern(source, cases.bearing)))
    result = gateway.fields_within_reach(
        gateway.Source(source.frequency, moment),
        gateway.Earth(Ground(*formula_medium(cases, formula_ground))),
        gateway.Receivers(np.maximum(distance, nearest)),
        model,
    )
    # Straight above the source, two points on the surface would coincide.
    undefined = (distance < nearest) | np.isnan(source.moment)
    nothing = complex(np.nan, np.nan)
    turn = np.exp(1j * gateway.phase_lead(source, cases.bearing))
    return Phasors(*(np.where(undefined, nothing, turn * getattr(result, name)) for name in COMPONENTS))


class _Models(dict[str, Phasors]):
    """The fields by model. Those of a closed formula, which is quick, are computed when first asked for."""

    def __init__(self, solved: dict[str, Phasors], cases: Cases, formula_ground: str) -> None:
        super().__init__(solved)
        self._cases, self._formula_ground = cases, formula_ground

    def __missing__(self, model: str) -> Phasors:
        return self.setdefault(model, _formula_fields(self._cases, model, self._formula_ground))


def other_methods(site: Site) -> tuple[str, ...]:
    """The methods for a path other than the one the site has chosen; none if it has no sections."""
    return tuple(method for method in PATH_METHODS if site.has_sections and method != site.path.method)


def compare(cases: Cases, formula_ground: str, methods: tuple[str, ...] = ()) -> Job[Comparison]:
    """Solves two-dimensional `cases` block by block: exactly, and by each of the path's other `methods`."""
    shape = cases.shape
    models = {model: Phasors(*np.empty((3, *shape), complex)) for model in ("exact", *methods)}
    solver_error, converged = np.empty(shape), np.empty(shape, bool)
    blocks = cases.blocks()
    for done, block in enumerate(blocks, 1):
        in_block = cases.part(block) if len(blocks) > 1 else cases
        exact = in_block.solve()
        solver_error[block], converged[block] = exact.error, exact.converged
        for model, phasors in models.items():
            result = (
                exact if model == "exact" else in_block.on(cases.site.updated({"path.method": model})).solve()
            )
            for name in COMPONENTS:
                getattr(phasors, name)[block] = getattr(result, name)
        yield Progress(done / len(blocks))
    return Comparison(cases, formula_ground, _Models(models, cases, formula_ground), solver_error, converged)
