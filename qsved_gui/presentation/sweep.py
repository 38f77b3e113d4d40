"""What the Accuracy and Fields tabs share in the charts, words and tables of a sweep.

A sweep runs along one variable, x. Its family is a second variable with a few values, the members, each of
which has curves of its own. Arrays have the shape (members, x).
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qsved_gui.files.csv_export import Columns
from qsved_gui.inputs.earth import PATH_METHODS
from qsved_gui.inputs.ground import describe_medium
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES
from qsved_gui.inputs.site import POSITION_NAMES, Site
from qsved_gui.inputs.variables import VARIABLES, format_variable, site_values
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis, Curve, Key, LineStyle, Markers
from qsved_gui.presentation.earth import reach_warning
from qsved_gui.presentation.request import Call, gravest_first, minor
from qsved_gui.presentation.site import (
    CONVENTION,
    case_columns,
    convergence_warning,
    dispersion_warnings,
    input_columns,
)
from qsved_gui.studies.accuracy.comparison import (
    MODEL_LABELS,
    Comparison,
    formula_medium,
    identifier,
    other_methods,
)
from qsved_gui.studies.accuracy.sweep import Sweep, run_sweep
from qsved_gui.studies.project import Project

MODEL_STYLES: dict[str, LineStyle] = {
    "exact": "solid",
    "second-order": "long-dash",
    "zeroth-order": "dot",
    "norton": "dash-dot",
    "integral-equation": "short-dash",
    "millington": "dash-dot-dot",
    "equivalent-distance": "sparse-dot",
}
NOT_CONVERGED = Key("Not converged", "warning", "cross")


def variable_axis(key: str, limits: tuple[float, float], *, log: bool = True) -> Axis:
    """An axis for the variable `key` of `VARIABLES`, with `limits` in SI units."""
    return Axis(VARIABLES[key].label, limits, VARIABLES[key].dimension, log)


def member_labels(sweep: Sweep) -> list[str]:
    """Words the value of each member of the family. Without a family there is one empty text."""
    family = sweep.settings.family
    if family == "none":
        return [""]
    return [format_variable(family, value) for value in sweep.comparison.cases.values[family].ravel()]


def sweep_axis(sweep: Sweep) -> Axis:
    settings = sweep.settings
    return variable_axis(settings.variable, (settings.start, settings.stop), log=settings.spacing == "log")


def k0_rho_axis(sweep: Sweep) -> Axis | None:
    """A second scale in k0·ρ, the free-space wavenumber times the distance; None if that is constant."""
    k0_rho = sweep.k0_rho
    if k0_rho[0, 0] == k0_rho[0, -1]:
        return None
    suits_all_members = np.all(k0_rho[:, -1] == k0_rho[0, -1])
    label = "k0·ρ" if suits_all_members else f"k0·ρ at {member_labels(sweep)[0]}"
    return Axis(label, (float(k0_rho[0, 0]), float(k0_rho[0, -1])), log=sweep.settings.spacing == "log")


def model_label(site: Site, model: str) -> str:
    """A model's name in a legend. On any but flat, uniform earth, "exact" would claim too much."""
    if model == "exact" and not site.is_plain:
        if site.has_sections:
            return PATH_METHODS[site.path.method]
        return "Terrain" if site.path else "Round earth"
    return (MODEL_LABELS | PATH_METHODS)[model]


def _colour(sweep: Sweep, member: int, model: str) -> int:
    """The colour of a curve. It tells the family's members apart, or without a family the path's methods."""
    if sweep.settings.family == "none" and model in PATH_METHODS:
        return 1 + other_methods(sweep.comparison.cases.site).index(model)
    return member


def model_curves(sweep: Sweep, values: dict[str, Real]) -> list[Curve]:
    """One curve for each family member and model: colour tells the member, line style the model.

    `values` has an array of shape (members, x) for each model.
    """
    return [
        Curve(
            sweep.x,
            rows[index],
            ", ".join(filter(None, (member, model_label(sweep.comparison.cases.site, model)))),
            _colour(sweep, index, model),
            MODEL_STYLES[model],
        )
        for index, member in enumerate(member_labels(sweep))
        for model, rows in values.items()
    ]


def unconverged_markers(sweep: Sweep, values: list[Real]) -> list[Markers]:
    """Crosses on each of `values`, with the shape (members, x), where the solver did not converge."""
    failed = ~sweep.comparison.converged
    if not failed.any() or not values:
        return []
    x = np.tile(np.broadcast_to(sweep.x, failed.shape)[failed], len(values))
    y = np.concatenate([rows[failed] for rows in values])
    return [Markers(x, y, NOT_CONVERGED.label, NOT_CONVERGED.colour, "cross")]


def sweep_legend(sweep: Sweep, models: tuple[str, ...]) -> list[Key]:
    """The legend that goes with `model_curves` and `unconverged_markers`."""
    family = sweep.settings.family
    keys = []
    if family != "none":
        keys = [
            Key(f"{VARIABLES[family].label} {member}", index, "block")
            for index, member in enumerate(member_labels(sweep))
        ]
    keys += [
        Key(
            model_label(sweep.comparison.cases.site, model),
            "ink" if keys else _colour(sweep, 0, model),
            MODEL_STYLES[model],
        )
        for model in models
    ]
    return keys + ([] if sweep.comparison.converged.all() else [NOT_CONVERGED])


def _broken_assumptions(comparison: Comparison) -> Iterator[str]:
    """A warning for each thing that the formulas assume and that does not hold here."""
    cases = comparison.cases
    raised = [name for name in ("source", "receiver") if np.any(cases.values[f"{name}_height"])]
    if raised:
        yield f"The formulas treat the raised {' and '.join(raised)} as on the surface."
    if np.any(cases.values["receiver_depth"]):
        yield "The formulas treat the buried receiver as on the surface."
    if cases.site.transmitter.has_masts:
        antenna = "array" if cases.site.transmitter.is_array else "mast"
        yield f"The formulas treat the {antenna} as a point dipole with the same far field."
    if cases.site.cover:
        medium = formula_medium(cases, comparison.formula_ground)
        place = "the top layer" if comparison.formula_ground == "top-layer" else "the ground below the layers"
        given = "as varied" if any(np.ndim(value) for value in medium) else describe_medium(*medium)
        yield f"The formulas treat the layered ground as uniform, like {place} ({given})."
    if cases.site.has_path:
        yield "The formulas take the ground in the form for the whole path, and ignore its changes and hills."


def comparison_warnings(comparison: Comparison, *, formulas_shown: bool = True) -> list[str]:
    """The warnings of a comparison, gravest first; with `formulas_shown`, what the formulas ignore too."""
    return gravest_first(
        [
            convergence_warning(comparison.converged),
            reach_warning(comparison.cases),
            *dispersion_warnings(comparison.cases.site, comparison.cases.values["frequency"]),
            *map(minor, _broken_assumptions(comparison) if formulas_shown else ()),
        ]
    )


def comparison_table(comparison: Comparison, values: Columns) -> Columns:
    """A CSV table: the inputs, then `values` with one for each point, then how they were computed."""
    columns = input_columns(comparison.cases)
    # What varies comes first, so that a spreadsheet opens on the data.
    varying = {name: column for name, column in columns.items() if np.ndim(column)}
    return (
        varying
        | {name: np.ravel(value) if np.ndim(value) else value for name, value in values.items()}
        | {"exact_relative_error": comparison.solver_error.ravel(), "converged": comparison.converged.ravel()}
        | columns
        | case_columns(comparison.cases)
        | ({"formula_ground": comparison.formula_ground} if comparison.cases.site.cover else {})
        | {"convention": CONVENTION}
    )


def phasor_columns(comparison: Comparison, models: Sequence[str]) -> Columns:
    """The real and imaginary parts of each component by each of `models`."""
    return {
        f"{name}_{identifier(model)}_{re_or_im}_{QUANTITIES[name].dimension.column_suffix}": take(
            getattr(comparison.models[model], name)
        )
        for name in COMPONENTS
        for model in models
        for re_or_im, take in (("re", np.real), ("im", np.imag))
    }


def marked_spot(site: Site, *variables: str) -> tuple[float, ...]:
    """Where the form's own values lie on the axes of `variables`."""
    return tuple(site_values(site).get(variable, math.nan) for variable in variables)


def sweep_call(project: Project, site: Site, methods: tuple[str, ...] = ()) -> Call:
    """The study behind Accuracy and Fields, without the values of `site` that it does not use."""
    site = site.ignoring(project.sweep.variable, *POSITION_NAMES)
    return Call(run_sweep, (site, project.sweep, project.comparison.formula_ground, methods))
