"""`qsved section`: the field in a cross-section through air and ground."""

import argparse

from qsved_gui.commands import options as flags
from qsved_gui.commands import outputs
from qsved_gui.commands.site_options import POSITION, add_site_options, apply_site, refuse_idle_position
from qsved_gui.commands.sweep import show
from qsved_gui.presentation.fields.cross_section import cross_section_request

EXAMPLES = """Settings that are not given come from the project; without one they are 100 kHz, out to 30 m,
over 1 mS/m and permittivity 10. The output repeats them.

examples:
  qsved section --ground soil-on-rock --frequency 1MHz --distance 100m --png section.png
  qsved section --ground land --frequency 1MHz --distance 300m --mast-height 75m --power 1kW \\
      --quantity absorbed_power --height 0 --depth 30m --png heat.png --csv heat.csv"""

_SECTION = flags.flags_for("section", "quantity", "height", "depth", "spacing", "points", "flow")


def add_options(parser: argparse.ArgumentParser) -> None:
    flags.add_project_argument(parser)
    outputs.add_outputs(parser, "the quantity, the power flow and the complex fields at every point")
    flags.add_flags(parser, "cross-section, which ends at --distance", _SECTION)
    add_site_options(parser, without=("--receiver-height", "--receiver-depth", "--array-pattern"))
    flags.add_flags(parser, "transmitter position", POSITION)


def run(options: argparse.Namespace) -> None:
    project = apply_site(flags.starting_project(options), options)
    refuse_idle_position(project.site, options)
    # --distance also overrides the end that a project has stored for its picture.
    automatic_end = {"section.distance": None} if flags.given(options, "site.distance") else {}
    project = flags.apply_flags(project, options, _SECTION, automatic_end)
    show(options, project, cross_section_request(project))
