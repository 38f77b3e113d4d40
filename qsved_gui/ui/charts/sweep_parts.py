"""What the charts of a sweep have in common."""

import numpy as np

from qsved_gui.studies.comparison import MODEL_LABELS
from qsved_gui.studies.points import VARIABLES
from qsved_gui.studies.sweep import Sweep
from qsved_gui.ui.charts.description import Array, Axis, Curve, Key, LineStyle, Markers

MODEL_STYLES: dict[str, LineStyle] = {
    "exact": "solid",
    "second-order": "long-dash",
    "zeroth-order": "dot",
    "norton": "dash-dot",
}
NOT_CONVERGED = Key("Not converged", "warning", "cross")


def variable_axis(key: str, limits: tuple[float, float], *, log: bool = True) -> Axis:
    return Axis(VARIABLES[key].label, limits, VARIABLES[key].dimension, log)


def sweep_axis(sweep: Sweep) -> Axis:
    settings = sweep.settings
    return variable_axis(settings.variable, (settings.start, settings.stop), log=settings.spacing == "log")


def k0_rho_axis(sweep: Sweep) -> Axis | None:
    k0_rho = sweep.k0_rho
    if k0_rho[0, 0] == k0_rho[0, -1]:
        return None
    label = "k0·ρ" if np.all(k0_rho[:, -1] == k0_rho[0, -1]) else f"k0·ρ at {sweep.members[0]}"
    return Axis(label, (float(k0_rho[0, 0]), float(k0_rho[0, -1])), log=sweep.settings.spacing == "log")


def model_curves(sweep: Sweep, values: dict[str, Array]) -> list[Curve]:
    """One curve for each family member and model: colour tells the member, line style the model."""
    return [
        Curve(
            sweep.x,
            rows[index],
            ", ".join(filter(None, (member, MODEL_LABELS[model]))),
            index,
            MODEL_STYLES[model],
        )
        for index, member in enumerate(sweep.members)
        for model, rows in values.items()
    ]


def unconverged_markers(sweep: Sweep, values: list[Array]) -> list[Markers]:
    failed = ~sweep.comparison.converged
    if not failed.any() or not values:
        return []
    x = np.tile(np.broadcast_to(sweep.x, failed.shape)[failed], len(values))
    y = np.concatenate([rows[failed] for rows in values])
    return [Markers(x, y, NOT_CONVERGED.label, NOT_CONVERGED.colour, "cross")]


def sweep_legend(sweep: Sweep, models: tuple[str, ...]) -> list[Key]:
    family = sweep.settings.family
    keys = []
    if family != "none":
        keys = [
            Key(f"{VARIABLES[family].label} {member}", index, "block")
            for index, member in enumerate(sweep.members)
        ]
    keys += [Key(MODEL_LABELS[model], "ink" if keys else 0, MODEL_STYLES[model]) for model in models]
    return keys + ([] if sweep.comparison.converged.all() else [NOT_CONVERGED])
