"""What the commands print and write."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from qsved_gui.drawing.picture_size import DEFAULT_SIZE, PICTURE_KINDS, format_size, parse_size
from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.csv_export import write_csv
from qsved_gui.inputs.settings import naming
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Listing, Presentation


def add_outputs(parser: argparse.ArgumentParser, csv_help: str, pdf_help: str = "the chart") -> Any:
    group = parser.add_argument_group("output")
    group.add_argument("--csv", type=Path, metavar="FILE", help=f"Write {csv_help}.")
    group.add_argument("--png", type=Path, metavar="FILE", help="Write the chart as PNG.")
    group.add_argument("--svg", type=Path, metavar="FILE", help="Write the chart as SVG.")
    group.add_argument("--pdf", type=Path, metavar="FILE", help=f"Write {pdf_help} as PDF.")
    default = format_size(DEFAULT_SIZE)
    group.add_argument(
        "--size", default=default, metavar="WxH", help=f"Size of the chart in pixels (default {default})."
    )
    return group


def check_outputs(options: argparse.Namespace) -> None:
    """Before the work starts: no file may be written twice, nor over an input."""
    with naming("--size"):
        parse_size(options.size)
    seen: dict[Path, str] = {}
    for name, path in vars(options).items():
        if isinstance(path, Path) and (other := seen.setdefault(path.resolve(), name)) != name:
            raise ValueError(f"{path} is given for both {other} and {name}")


def write_outputs(
    options: argparse.Namespace, shown: Presentation, report: Callable[[], Report] | None = None
) -> None:
    if options.csv:
        write_csv(options.csv, shown.table())
    pictures = {kind: path for kind in PICTURE_KINDS if (path := getattr(options, kind))}
    if not pictures:
        return
    from qsved_gui.drawing.qt import start_qt

    start_qt(windowless=True)
    from qsved_gui.drawing.pictures import prepare_picture
    from qsved_gui.drawing.report_pdf import report_bytes

    assert shown.chart is not None
    for kind, path in pictures.items():
        if kind == "pdf" and report:
            write_atomically(path, report_bytes(report()))
        else:
            prepare_picture(path, shown.chart, kind, parse_size(options.size))()


def print_words(sentences: Iterable[str], warnings: Iterable[str]) -> None:
    for line in (*sentences, *(f"Warning: {warning}" for warning in warnings)):
        print(line)


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def print_listing(listing: Listing | None) -> None:
    if listing and listing.length:
        print()
        print_rows([listing.headers, *map(listing.row, range(listing.length))])
