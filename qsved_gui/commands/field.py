"""`qsved field`."""

import argparse
import cmath
import json
import math

from qsved_gui import units
from qsved_gui.commands import options as flags
from qsved_gui.commands.outputs import print_rows, print_words
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES
from qsved_gui.physics import MODELS
from qsved_gui.presentation.earth import field_warnings
from qsved_gui.presentation.request import grave, gravest_first
from qsved_gui.presentation.site import (
    CONVENTION,
    caption,
    case_columns,
    derived_figures,
    dispersion_warnings,
    input_columns,
    length_warning,
    present_values,
)
from qsved_gui.studies.accuracy.comparison import FORMULAS
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fields.absorption import ABSORPTIONS
from qsved_gui.studies.project import Project

EXAMPLES = """examples:
  qsved field --frequency 100kHz --distance 30m --conductivity 1mS/m --permittivity 10
  qsved field --frequency 1MHz --distance 5km --ground ice-on-sea --receiver-height 2m --power 1kW --json"""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        default="exact",
        choices=MODELS,
        help="Default: exact. rational-fit is the paper's own reference method. "
        "All but exact take neither heights nor layers; "
        "`qsved sweep` shows what ignoring those costs.",
    )
    parser.add_argument("--json", action="store_true", help="Print JSON, with each component as [re, im].")
    flags.add_site_options(parser)


def run(options: argparse.Namespace) -> None:
    site = flags.apply_site(Project(), options).site
    needs_conductivity = options.resistivity is None and site.dispersion.model != "table"
    ground = ("--conductivity",) * needs_conductivity + ("--permittivity",) * site.applies("permittivity")
    flags.require(options, "--frequency", "--distance", *(() if options.ground else ground))
    flags.require(options, *("--bearing",) * site.is_directional)
    cases = Cases(site)
    cases.require_reach()
    result = cases.solve(options.model)
    phasors = {name: complex(getattr(result, name)) for name in COMPONENTS}
    error = None if options.model in FORMULAS else float(result.error)
    warnings = [length_warning(site), *dispersion_warnings(site, site.frequency)]
    if not result.converged:
        warnings.append(grave("The solver did not converge here. Do not rely on this result."))
    if options.model == "exact":
        warnings += field_warnings(cases, result.e_z)
    elif cases.beyond_horizon:
        warnings.append("This distance lies beyond flat earth; the real field is weaker.")
    warnings = gravest_first(warnings)
    inside = ABSORPTIONS if site.receiver_depth else {}
    absorbed = {key: float(each.of(result, cases.conductivity_there())) for key, each in inside.items()}
    if options.json:
        data = {name: [value.real, value.imag] for name, value in phasors.items()}
        record = {
            "model": options.model,
            "error": error,
            "converged": bool(result.converged),
            "warnings": warnings,
        } | {f"{key}_{inside[key].dimension.column_suffix}": value for key, value in absorbed.items()}
        print(
            json.dumps(
                data | record | input_columns(cases) | case_columns(cases) | {"convention": CONVENTION},
                indent=2,
            )
        )
        return
    print(f"Model {options.model}; {caption(site, with_source=True)}")
    print("; ".join(f"{label} = {value}" for label, value in derived_figures(site).items()))
    print_rows([("", "Real", "Imaginary", "Amplitude", "Level", "Phase"), *map(_row, phasors.items())])
    lines = [
        f"{inside[key].label}: {units.format_value(value, inside[key].dimension, 6)}"
        for key, value in absorbed.items()
    ]
    print_words(lines + present_values(site), ())
    print_words([] if error is None else [f"Estimated relative error: {error:.0e}"], warnings)
    print(f"Convention: {CONVENTION}")


def _row(component: tuple[str, complex]) -> tuple[str, ...]:
    quantity, value = QUANTITIES[component[0]], component[1]
    return (
        f"{quantity.label} ({quantity.dimension.symbol})",
        f"{value.real: .10e}",
        f"{value.imag: .10e}",
        f"{abs(value):.10e}",
        f"{quantity.level(value):.2f} {quantity.level_unit}" if value else "–",
        f"{math.degrees(cmath.phase(value)):.3f}°" if value else "–",
    )
