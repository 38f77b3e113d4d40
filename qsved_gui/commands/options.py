"""Makes the flags of the commands from the descriptions of the settings, and applies them to a project.

Here and in the modules of each subject's flags, an `add_…` function declares flags, and an `apply_…` function
reads them. A flag is obeyed or refused.
"""

import argparse
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, TypeAlias

from qsved_gui.files.project_file import load_project
from qsved_gui.inputs.parameters import Choice, Flag, Number, Parameter
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

# By flag, the path in the project that it sets, or else the name under which the options hold its value.
# Each group's flags are read in this order.
Flags: TypeAlias = Mapping[str, str]


def flags_for(group: str, *names: str) -> dict[str, str]:
    """A flag for each named setting of a group, such as {"--distance": "site.distance"}."""
    return {f"--{name.replace('_', '-')}": f"{group}.{name}" for name in names}


class _OneValue(argparse.Action):
    """Stores a flag's value. If the flag is repeated, the last counts, with a note; two files are refused."""

    _earlier: Any = None

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if self._earlier not in (None, values):
            if self.metavar == "FILE":
                raise InputError(f"{option_string} is given twice, as {self._earlier} and {values}; give one")
            _note_repeat(namespace, self, str(values))
        self._earlier = values
        setattr(namespace, self.dest, values)


class _Switch(argparse.BooleanOptionalAction):
    """A flag with a --no- form. If both forms are given, the last counts, with a note."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        super().__call__(parser, namespace, values, option_string)
        if earlier not in (None, getattr(namespace, self.dest)):
            _note_repeat(namespace, self, str(option_string))


def _note_repeat(options: argparse.Namespace, action: argparse.Action, value: str) -> None:
    """Notes that `value` counts for a repeated flag, in place of any earlier note on that flag."""
    start = f"{action.option_strings[0]} is given more than once;"
    others = [note for note in options.accounts if not note.startswith(start)]
    options.accounts = [*others, f"{start} the last counts: {value}."]


def prepare(parser: argparse.ArgumentParser) -> None:
    """Sets up what all commands share. Call it before any flag is added.

    A repeated flag then never drops a value in silence: it adds to a list, or is refused if it names a file,
    or overrides with a note, as scripts with common settings need. `options.accounts` collects such notes
    and what the readers of files have to say, for `print_accounts`. `options.inputs` collects the files of
    `protect`.
    """
    parser.register("action", None, _OneValue)
    parser.set_defaults(accounts=[], inputs={})


def protect(options: argparse.Namespace, role: str, paths: Iterable[Path | str]) -> None:
    """Keeps every output from being written over `paths`. `role` names them in the refusal: "a raster".

    A flag that takes one file needs no such call.
    """
    options.inputs |= dict.fromkeys(map(Path, paths), role)


def print_accounts(options: argparse.Namespace) -> None:
    """Prints what was taken from each file. It comes last, so that a command that fails prints one line."""
    for sentence in dict.fromkeys(options.accounts):
        print(sentence, file=sys.stderr)


def _short_keys(parameter: Choice) -> list[str]:
    """The choices, with those of all layers written once, as layerN_thickness."""
    return [
        key.replace("layer1_", "layerN_")
        for key in parameter.options
        if not key.startswith("layer") or key.startswith("layer1_")
    ]


def _help(parameter: Parameter) -> str:
    """The help of a setting, with its choices or its range, and with % escaped for argparse."""
    text = parameter.help
    if isinstance(parameter, Choice):
        text += f" One of: {', '.join(_short_keys(parameter))}."
    elif isinstance(parameter, Number) and parameter.high < 1e100:
        text += f" Range: {parameter.range_text}."
    return text.replace("%", "%%")


def add_flags(parser: argparse.ArgumentParser, title: str, flags: Flags) -> Any:
    """Adds `flags` under a title of the help. Returns their group, which can take more."""
    group, defaults = parser.add_argument_group(title), Project()
    for flag, path in flags.items():
        owner, name = defaults.locate(path)
        parameter = owner.declared(name)
        if isinstance(parameter, Flag):
            group.add_argument(flag, dest=path, action=_Switch, help=_help(parameter))
        else:
            metavar = "NAME" if isinstance(parameter, Choice) else "VALUE"
            # A map's axis changes its unit with the variable, so no one range can be given.
            text = parameter.help if name in ("start", "stop") else _help(parameter)
            group.add_argument(flag, dest=path, metavar=metavar, help=text)
    return group


def add_contour_option(group: Any, purpose: str) -> None:
    """Adds --contour. `purpose` starts its help, as in "A level of Ez to outline"."""
    text = f"{purpose}, such as 0.5mV/m or 54dBuV/m. Repeat it for more."
    group.add_argument("--contour", action="append", metavar="LEVEL", help=text)


def contour_changes(project: Project, options: argparse.Namespace, path: str) -> dict[str, Any]:
    """The levels of every --contour, as a change to the list at `path`. Empty without the flag."""
    if not options.contour:
        return {}
    parameter = project.describe(path)
    with naming("--contour"):
        return {path: parameter.check([level for text in options.contour for level in parameter.parse(text)])}


def add_project_argument(parser: argparse.ArgumentParser) -> None:
    help_text = "A project file whose settings to start from."
    parser.add_argument("project", nargs="?", type=Path, metavar="PROJECT", help=help_text)


def starting_project(options: argparse.Namespace) -> Project:
    """The project file that the command was given, or else the defaults."""
    return opened_project(options, options.project) if options.project else Project()


def opened_project(options: argparse.Namespace, path: Path) -> Project:
    """Reads a project file, and protects the files that it names."""
    project = load_project(path)
    protect(options, "a raster of the project", project.site.path.rasters.paths)
    if backdrop := project.layers.backdrop:
        # The window also finds it beside the project.
        beside = path.parent / PureWindowsPath(backdrop).name
        protect(options, "the project's backdrop", [backdrop, beside])
    return project


def given(options: argparse.Namespace, key: str) -> Any:
    """The value of a flag, by its path or its name. None if it is not given, or the command lacks it."""
    return vars(options).get(key)


def apply_flags(
    project: Project, options: argparse.Namespace, flags: Flags, changes: dict[str, Any] | None = None
) -> Project:
    """Returns `project` with `changes` and then the given flags, all set at once."""
    changes = dict(changes or {})
    for flag, path in flags.items():
        if (value := given(options, path)) is not None:
            with naming(flag):
                changes[path] = value if isinstance(value, bool) else project.describe(path).parse(value)
    return project.updated(changes)


def among_given(options: argparse.Namespace, flags: Flags) -> list[str]:
    """Those of `flags` that are given."""
    return [flag for flag, key in flags.items() if given(options, key) not in (None, [])]


def refuse(options: argparse.Namespace, flags: Flags, reason: str) -> None:
    """Raises InputError if any of `flags` is given, which cannot be obeyed. `reason` completes “since …”."""
    if present := among_given(options, flags):
        raise InputError(f"{', '.join(present)} would have no effect, since {reason}")


def require(options: argparse.Namespace, flags: Flags) -> None:
    """Raises InputError unless all of `flags` are given."""
    if missing := [flag for flag, key in flags.items() if given(options, key) is None]:
        raise InputError(f"{', '.join(missing)} must be given")
