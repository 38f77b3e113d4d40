"""`qsved field`: the field at one point, as text or JSON."""

import argparse
import cmath
import json
import math
from typing import Any, NamedTuple

from qsved_gui import units
from qsved_gui.commands import options as flags
from qsved_gui.commands.licence_options import LICENCE
from qsved_gui.commands.outputs import print_rows, print_words
from qsved_gui.commands.site_options import (
    POSITION,
    SKY_WAVE_PATH,
    add_site_options,
    apply_site,
    ground_flags_needed,
)
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics import MODELS, Fields
from qsved_gui.presentation.earth import field_warnings
from qsved_gui.presentation.licensed import licensed_lines, licensed_record, pattern_warnings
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
from qsved_gui.presentation.sky_wave import sky_wave_columns, sky_wave_notes, sky_wave_of, sky_wave_sentence
from qsved_gui.studies import gateway, sky_wave
from qsved_gui.studies.accuracy.comparison import FORMULAS
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fields.absorption import ABSORPTIONS
from qsved_gui.studies.project import Project

EXAMPLES = """examples:
  qsved field --frequency 100kHz --distance 30m --conductivity 1mS/m --permittivity 10
  qsved field --frequency 1MHz --distance 5km --ground ice-on-sea --receiver-height 2m --power 1kW --json
  qsved field --frequency 1MHz --distance 724km --ground land --field-at-1km 260mV/m --earth round \\
      --latitude 40 --longitude -100 --bearing 45 --sky-wave"""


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
    add_site_options(parser)
    flags.add_flags(parser, "transmitter position", POSITION)
    flags.add_flags(parser, "at night", flags.flags_for("fields", "sky_wave"))


class _Point(NamedTuple):
    """The one case that is asked for."""

    # With the pattern that the options name, which the sky wave and the licensed field follow.
    site: Site
    # The physical antenna, and its fields by `model`. None are given beyond the ground wave's reach.
    cases: Cases
    model: str
    fields: Fields | None
    with_sky_wave: bool


def run(options: argparse.Namespace) -> None:
    """Solves the one case that the options describe, and prints its field.

    Where the sky wave is asked for, it is also given beyond the reach of the ground wave.
    """
    site = apply_site(Project(), options).site
    _require_inputs(options, site)
    if options.model != "exact":
        flags.refuse(options, LICENCE, "only the exact model knows a pattern")
    cases, with_sky_wave = Cases(site.physical()), bool(flags.given(options, "fields.sky_wave"))
    if with_sky_wave:
        with naming("--sky-wave"):
            flags.require(options, SKY_WAVE_PATH)
            sky_wave.require_known(site, site.frequency)
        gateway.require_source(Cases(site).source)
    if not with_sky_wave or cases.farthest < 0:
        cases.require_reach()
    fields = None if cases.out_of_reach else cases.solve(options.model)
    point = _Point(site, cases, options.model, fields, with_sky_wave)
    if options.json:
        _print_json(point)
    else:
        _print_text(point)


def _require_inputs(options: argparse.Namespace, site: Site) -> None:
    """Refuses to let a default stand in for anything that decides the field."""
    flags.require(
        options, flags.flags_for("site", "frequency", "distance") | ground_flags_needed(options, site)
    )
    if site.is_directional:
        flags.require(options, flags.flags_for("site", "bearing"))


def _phasors(result: Fields) -> dict[str, complex]:
    return {name: complex(getattr(result, name)) for name in COMPONENTS}


def _absorbed(cases: Cases, result: Fields) -> dict[str, float]:
    """The current density and absorbed power, by key of `ABSORPTIONS`; empty for a receiver in the air."""
    if not cases.site.receiver_depth:
        return {}
    conductivity = cases.conductivity_there()
    return {key: float(absorption.of(result, conductivity)) for key, absorption in ABSORPTIONS.items()}


def _warnings(point: _Point) -> list[str]:
    site, cases, fields = point.site, point.cases, point.fields
    warnings = [length_warning(site), *dispersion_warnings(site, site.frequency)]
    if site.transmitter.is_licensed:
        warnings += pattern_warnings(site, sky_wave=point.with_sky_wave)
    if point.with_sky_wave:
        warnings += sky_wave_notes(Cases(site))
    if fields is None:
        advice = " (--earth round)" if site.is_plain else ""
        missing = f"The ground wave is not given: {cases.why_no_farther}{advice}."
        return gravest_first([grave(missing), *warnings])
    if not fields.converged:
        warnings.append(grave("The solver did not converge here. Do not rely on this result."))
    if point.model == "exact":
        warnings += field_warnings(cases, fields.e_z, None if point.with_sky_wave else "e_z")
    elif cases.beyond_horizon:
        warnings.append("This distance lies beyond flat earth; the real field is weaker.")
    return gravest_first(warnings)


def _ground_wave_record(point: _Point) -> dict[str, Any]:
    """The JSON keys of the ground wave. Those of one that cannot be computed are null."""
    if point.fields is None:
        return dict.fromkeys(COMPONENTS) | {"model": point.model, "error": None, "converged": None}
    absorbed = _absorbed(point.cases, point.fields)
    return {
        **{name: [value.real, value.imag] for name, value in _phasors(point.fields).items()},
        "model": point.model,
        "error": None if point.model in FORMULAS else float(point.fields.error),
        "converged": bool(point.fields.converged),
        **{f"{key}_{ABSORPTIONS[key].dimension.column_suffix}": value for key, value in absorbed.items()},
        **licensed_record(point.site),
    }


def _print_json(point: _Point) -> None:
    record = {
        **_ground_wave_record(point),
        **(sky_wave_columns(Cases(point.site)) if point.with_sky_wave else {}),
        "warnings": _warnings(point),
        **input_columns(point.cases),
        **case_columns(point.cases),
        "convention": CONVENTION,
    }
    print(json.dumps(record, indent=2))


def _sky_wave_lines(cases: Cases) -> list[str]:
    """The regulation's sky wave for each share of the time, with its Ez, and then how it was found."""
    lines = []
    for percent in sky_wave.PERCENTS:
        field, e_z = (float(sky_wave_of(cases, percent, reads_ez=reads_ez)) for reads_ez in (False, True))
        loop_words, e_z_words = (units.format_value(value, units.ELECTRIC_FIELD) for value in (field, e_z))
        lines.append(f"Sky wave, {percent} % of the time: {loop_words} for a loop; Ez {e_z_words}")
    return [*lines, sky_wave_sentence(cases)]


def _print_text(point: _Point) -> None:
    site, fields, lines = point.cases.site, point.fields, []
    print(f"Model {point.model}; {caption(point.site if fields is None else site, with_source=True)}")
    print("; ".join(f"{label} = {value}" for label, value in derived_figures(site).items()))
    if fields is not None:
        rows = [_row(name, value) for name, value in _phasors(fields).items()]
        print_rows([("", "Real", "Imaginary", "Amplitude", "Level", "Phase"), *rows])
        lines += [
            f"{ABSORPTIONS[key].label}: {units.format_value(value, ABSORPTIONS[key].dimension, 6)}"
            for key, value in _absorbed(point.cases, fields).items()
        ]
        lines += present_values(site)
        if point.model not in FORMULAS:
            lines.append(f"Estimated relative error: {float(fields.error):.0e}")
        lines += licensed_lines(point.site)
    if point.with_sky_wave:
        lines += _sky_wave_lines(Cases(point.site))
    print_words(lines, _warnings(point))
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
