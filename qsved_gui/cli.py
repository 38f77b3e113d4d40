"""The `qsved` command. It imports only what the chosen command needs."""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

# The matrices are small, so more threads would only spin. NumPy reads this when the imports below load it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from qsved_gui import __version__
from qsved_gui.physics.errors import InputError
from qsved_gui.streams import guarded_streams

COMMANDS = {
    "field": "the field at one point",
    "sweep": "errors of the formulas, or the fields, along frequency, distance or another variable",
    "map": "where each formula holds, over frequency and distance or conductivity",
    "section": "a picture of the field over distance, height and depth",
    "plan": "range, frequency and stations of a survey, from a project file",
    "coverage": "the field over an area and its contours, on a map with coastlines",
    "noise": "the atmospheric and man-made noise at a position, by ITU-R P.372",
    "fit": "the ground that explains a file of readings",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str = "", usage: str | None = None) -> None:
        # No abbreviations: a new option must never change the meaning of an old script.
        super().__init__(
            prog,
            usage,
            description,
            epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _with_negative_values(arguments: Sequence[str]) -> list[str]:
    """Joins `--height -2m` into one argument, since argparse would take -2m for an option."""
    joined: list[str] = []
    for argument in arguments:
        if re.match(r"-[0-9.]", argument) and joined and re.fullmatch(r"--[a-z0-9-]+", joined[-1]):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _run_command(name: str, arguments: Sequence[str]) -> int:
    from qsved_gui.commands import options as flags

    command = importlib.import_module(f"qsved_gui.commands.{name}")
    parser = _Parser(f"qsved {name}", f"Computes {COMMANDS[name]}.", command.EXAMPLES)
    flags.prepare(parser)
    command.add_options(parser)
    # Usage would otherwise list every flag twice.
    given = argparse.HelpFormatter("")
    given.add_usage(None, [action for action in parser._actions if not action.option_strings], [], "")
    parser.usage = " ".join(["%(prog)s", *given.format_help().split(), "[options]"])
    options = parser.parse_args(_with_negative_values(arguments))
    command.run(options)
    flags.print_accounts(options)
    return 0


def _run_window(arguments: Sequence[str]) -> int:
    listing = "\n".join(f"  {name:<10}{text}" for name, text in COMMANDS.items())
    parser = _Parser(
        "qsved",
        "The field of a vertical electric dipole over lossy ground. Without a command, opens the window.",
        f"commands, which need no display (each has its own --help):\n{listing}",
        "qsved [PROJECT] | qsved COMMAND [options] | qsved --self-test | qsved --version",
    )
    parser.add_argument("project", nargs="?", type=Path, metavar="PROJECT", help="a .qsved file to open")
    parser.add_argument(
        "--self-test", action="store_true", help="check the solver, the window and the exports"
    )
    parser.add_argument("--version", action="version", version=f"QSVED {__version__}")
    options, unknown = parser.parse_known_args(arguments)
    if options.project and not options.project.exists():
        raise InputError(
            f"“{options.project}” is neither a file nor one of the commands {', '.join(COMMANDS)}"
        )
    if unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if options.self_test:
        if options.project:
            parser.error("--self-test takes no project")
        from qsved_gui.ui.self_test import run_self_test

        return run_self_test()
    from qsved_gui.ui.application import run_window

    return run_window(options.project)


def _run(arguments: Sequence[str]) -> int:
    try:
        if arguments and arguments[0] in COMMANDS:
            return _run_command(arguments[0], arguments[1:])
        return _run_window(arguments)
    finally:  # after --help too, which leaves by SystemExit
        sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    with guarded_streams():
        try:
            return _run(sys.argv[1:] if arguments is None else arguments)
        except BrokenPipeError:  # as after `| head`
            return 141
        except (InputError, OSError) as error:
            with suppress(OSError):  # with nobody to read the reason, the status still tells
                print(f"qsved: {' '.join(str(error).splitlines())}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            return 130
