"""What the commands print and write."""

import argparse
import os
import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from qsved_gui.drawing.picture_size import DEFAULT_SIZE, PICTURE_KINDS, format_size, parse_size
from qsved_gui.files.atomic import check_target, write_atomically
from qsved_gui.files.csv_export import write_csv
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Listing, Presentation, gravest_first, headline_text
from qsved_gui.streams import spelled

# In characters. A table's header is wrapped only if it is wider than both this and its cells.
_WIDEST_UNWRAPPED_HEADER = 16


class _Target(str):
    """The name of an output file as typed. A `Path` would lose the slash that makes it a folder's."""

    __slots__ = ()


def add_output(group: Any, flag: str, help_text: str) -> None:
    """Adds a flag that names a file to write, which `check_outputs` will then check."""
    group.add_argument(flag, type=_Target, metavar="FILE", help=help_text)


def add_outputs(parser: argparse.ArgumentParser, csv_help: str, pdf_help: str = "the chart") -> Any:
    """Adds the flags for output files, and returns their group of the help."""
    group = parser.add_argument_group("output")
    add_output(group, "--csv", f"Write {csv_help}.")
    add_output(group, "--png", "Write the chart as PNG.")
    add_output(group, "--svg", "Write the chart as SVG.")
    add_output(group, "--pdf", f"Write {pdf_help} as PDF.")
    group.add_argument(
        "--size", metavar="WxH", help=f"Size of the chart in pixels (default {format_size(DEFAULT_SIZE)})."
    )
    group.add_argument(
        "--force", action="store_true", help="Replace an output file even if it holds readings."
    )
    return group


def _picture_size(options: argparse.Namespace) -> tuple[int, int]:
    with naming("--size"):
        return DEFAULT_SIZE if options.size is None else parse_size(options.size)


def check_outputs(options: argparse.Namespace, kept: Readings | None = None) -> None:
    """Refuses, before the work starts, to write a file twice, over an input, or unasked over readings.

    `kept` are the readings that the CSV will hold.
    """
    _picture_size(options)  # refuses a bad --size
    # By the name of its option, each file to read (a Path) or to write (a _Target).
    files = {name: value for name, value in vars(options).items() if isinstance(value, Path | _Target)}
    name_by_file: dict[str, str] = {}
    for name, file in files.items():
        first_name = name_by_file.setdefault(_identity(file), name)
        if first_name != name:
            raise InputError(f"{file} is given for both {first_name} and {name}")
    present = filter(os.path.exists, options.inputs)
    role_by_file = {_identity(path): options.inputs[path] for path in present}
    for name, file in files.items():
        if isinstance(file, _Target):
            if role := role_by_file.get(_identity(file)):
                raise InputError(f"{file} is given for both {role} and {name}")
            _check_output(name, file, options.force, kept if name == "csv" else None)


def _identity(file: Path | str) -> str:
    """The same text for every way to name one file."""
    return os.path.normcase(os.path.realpath(file))


def _check_output(name: str, file: _Target, force: bool, kept: Readings | None) -> None:
    """Refuses the file of the option `name` if it cannot be written, or if that would lose readings."""
    separators = r"[/\\]" if os.altsep else "/"
    if re.split(separators, file)[-1] in ("", ".", ".."):
        raise InputError(f"--{name}: “{file}” names a folder; give the name of a file")
    check_target(Path(file))
    if force or not Path(file).exists():
        return
    from qsved_gui.files.overwriting import holds_readings  # it loads the whole importer

    if holds_readings(Path(file), kept):
        raise InputError(
            f"--{name}: {file} holds readings, which would be lost; choose another name, or give --force"
        )


def note_without_picture(
    options: argparse.Namespace, styles: Mapping[str, str], kinds: Sequence[str]
) -> None:
    """Notes each flag that shapes a picture although no picture of one of `kinds` is asked for.

    `styles` holds such flags with their keys. They change no number, so they are not refused.
    """
    if not any(getattr(options, kind) for kind in kinds):
        for flag, key in {"--size": "size", **styles}.items():
            if vars(options).get(key) is not None:
                print(
                    f"{flag} shapes the chart, but none of --{', --'.join(kinds)} is given.", file=sys.stderr
                )


def write_outputs(
    options: argparse.Namespace, shown: Presentation, report: Callable[[], Report] | None = None
) -> None:
    """Writes the CSV and the pictures that the options name. With a `report`, the PDF is that."""
    if options.csv:
        write_csv(options.csv, shown.table())
    pictures = {kind: path for kind in PICTURE_KINDS if (path := getattr(options, kind))}
    if not pictures:
        return
    # Qt is loaded only now, so that a command which draws nothing does without it.
    from qsved_gui.drawing.qt import start_qt

    start_qt(windowless=True)
    from qsved_gui.drawing.pictures import prepare_picture
    from qsved_gui.drawing.report_pdf import report_bytes

    assert shown.chart is not None
    for kind, path in pictures.items():
        if kind == "pdf" and report:
            write_atomically(path, report_bytes(report()))
        else:
            write_picture = prepare_picture(path, shown.chart, kind, _picture_size(options))
            write_picture()


def print_words(sentences: Iterable[str], warnings: Iterable[str]) -> None:
    """Prints the sentences and then the warnings, gravest first, one to a line."""
    for line in (*sentences, *(f"Warning: {warning}" for warning in gravest_first(warnings))):
        print(line)


def print_result(shown: Presentation) -> None:
    """Prints what the window shows beside the chart: the headlines, the summary and the warnings."""
    print_words([*map(headline_text, shown.headlines), *shown.summary], shown.warnings)


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    """Prints cells in aligned columns. A cell may have several lines."""
    encoding = sys.stdout.encoding or "utf-8"
    lines = [
        line
        for row in rows
        for line in zip_longest(*(spelled(cell, encoding).split("\n") for cell in row), fillvalue="")
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def print_listing(listing: Listing | None) -> None:
    """Prints a table after an empty line. A header that is much wider than its cells is wrapped."""
    if not (listing and listing.length):
        return
    rows = [listing.row(index) for index in range(listing.length)]
    widths = [max(map(len, "\n".join(cells).split("\n"))) for cells in zip(*rows, strict=True)]
    headers = [
        textwrap.fill(header, max(width, _WIDEST_UNWRAPPED_HEADER))
        for header, width in zip(listing.headers, widths, strict=True)
    ]
    print()
    print_rows([headers, *rows])
