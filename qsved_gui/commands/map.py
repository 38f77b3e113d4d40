"""`qsved map`: the validity map, which shows where each formula holds."""

import argparse

from qsved_gui.commands import options as flags
from qsved_gui.commands import outputs
from qsved_gui.commands.site_options import add_site_options, apply_site
from qsved_gui.commands.sweep import refuse_if_varied, show
from qsved_gui.presentation.accuracy.validity_map import validity_map_request

EXAMPLES = """Settings that are not given come from the project; without one they are 1 kHz to 10 MHz and
1 m to 10 km over 1 mS/m and permittivity 10. The output repeats them.

examples:
  qsved map --ground dry-ground --tolerance 1 --png map.png --csv map.csv
  qsved map --show second-order --variable conductivity --distance 30m --png map.png"""

# The variable decides the unit of --from and --to, so it is set first.
_VARIABLE = flags.flags_for("map", "variable")
_VALUES = (
    flags.flags_for("map", "show", "lowest_frequency", "highest_frequency", "points")
    | {"--from": "map.start", "--to": "map.stop"}
    | flags.flags_for("comparison", "component", "error", "tolerance", "formula_ground")
)


def add_options(parser: argparse.ArgumentParser) -> None:
    flags.add_project_argument(parser)
    outputs.add_outputs(parser, "every formula's error at every point")
    flags.add_flags(parser, "validity map", _VARIABLE | _VALUES)
    add_site_options(parser, without=("--frequency", "--array-pattern"))


def run(options: argparse.Namespace) -> None:
    project = apply_site(flags.starting_project(options), options)
    project = flags.apply_flags(project, options, _VARIABLE)
    project = flags.apply_flags(project, options, _VALUES)
    refuse_if_varied(options, project.map.variable)
    show(options, project, validity_map_request(project))
