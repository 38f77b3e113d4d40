"""`qsved field`: the field at one point, as text or JSON."""

import argparse
import cmath
import json
import math

from qsved_gui import units
from qsved_gui.commands import options as flags
from qsved_gui.commands.outputs import print_rows, print_words
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES
from qsved_gui.inputs.site import Site
from qsved_gui.physics import MODELS, Fields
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
    flags.add_flags(parser, "transmitter position", flags.POSITION)


def run(options: argparse.Namespace) -> None:
    """Solves the one case that the options describe, and prints its field."""
    site = flags.apply_site(Project(), options).site
    _require_inputs(options, site)
    flags.refuse_idle_position(site, options)
    cases = Cases(site)
    cases.require_reach()
    result = cases.solve(options.model)
    if options.json:
        _print_json(cases, options.model, result)
    else:
        _print_text(cases, options.model, result)


def _require_inputs(options: argparse.Namespace, site: Site) -> None:
    """Refuses to let a default stand in for anything that decides the field."""
    required = ["--frequency", "--distance"]
    if not options.ground and options.resistivity is None and site.dispersion.model != "table":
        required.append("--conductivity")
    if not options.ground and site.applies("permittivity"):
        required.append("--permittivity")
    flags.require(options, *required)
    if site.is_directional:
        flags.require(options, "--bearing")


def _phasors(result: Fields) -> dict[str, complex]:
    return {name: complex(getattr(result, name)) for name in COMPONENTS}


def _absorbed(cases: Cases, result: Fields) -> dict[str, float]:
    """The current density and absorbed power, by key of `ABSORPTIONS`; empty for a receiver in the air."""
    if not cases.site.receiver_depth:
        return {}
    conductivity = cases.conductivity_there()
    return {key: float(absorption.of(result, conductivity)) for key, absorption in ABSORPTIONS.items()}


def _warnings(cases: Cases, model: str, result: Fields) -> list[str]:
    site = cases.site
    warnings = [length_warning(site), *dispersion_warnings(site, site.frequency)]
    if not result.converged:
        warnings.append(grave("The solver did not converge here. Do not rely on this result."))
    if model == "exact":
        warnings += field_warnings(cases, result.e_z)
    elif cases.beyond_horizon:
        warnings.append("This distance lies beyond flat earth; the real field is weaker.")
    return gravest_first(warnings)


def _print_json(cases: Cases, model: str, result: Fields) -> None:
    absorbed = _absorbed(cases, result)
    record = {
        **{name: [value.real, value.imag] for name, value in _phasors(result).items()},
        "model": model,
        "error": None if model in FORMULAS else float(result.error),
        "converged": bool(result.converged),
        "warnings": _warnings(cases, model, result),
        **{f"{key}_{ABSORPTIONS[key].dimension.column_suffix}": value for key, value in absorbed.items()},
        **input_columns(cases),
        **case_columns(cases),
        "convention": CONVENTION,
    }
    print(json.dumps(record, indent=2))


def _print_text(cases: Cases, model: str, result: Fields) -> None:
    site = cases.site
    print(f"Model {model}; {caption(site, with_source=True)}")
    print("; ".join(f"{label} = {value}" for label, value in derived_figures(site).items()))
    rows = [_row(name, value) for name, value in _phasors(result).items()]
    print_rows([("", "Real", "Imaginary", "Amplitude", "Level", "Phase"), *rows])
    lines = [
        f"{ABSORPTIONS[key].label}: {units.format_value(value, ABSORPTIONS[key].dimension, 6)}"
        for key, value in _absorbed(cases, result).items()
    ]
    lines += present_values(site)
    if model not in FORMULAS:
        lines.append(f"Estimated relative error: {float(result.error):.0e}")
    print_words(lines, _warnings(cases, model, result))
    print(f"Convention: {CONVENTION}")


def _row(component: str, value: complex) -> tuple[str, ...]:
    """One component's cells in the printed table. A zero has no level and no phase."""
    quantity = QUANTITIES[component]
    return (
        f"{quantity.label} ({quantity.dimension.symbol})",
        f"{value.real: .10e}",
        f"{value.imag: .10e}",
        f"{abs(value):.10e}",
        f"{quantity.level(value):.2f} {quantity.level_unit}" if value else "–",
        f"{math.degrees(cmath.phase(value)):.3f}°" if value else "–",
    )
