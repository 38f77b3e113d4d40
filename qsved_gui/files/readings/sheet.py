"""The first step of an import: a file or pasted text as a grid of cells."""

from dataclasses import replace
from pathlib import Path

from qsved_gui.files.readings import limits
from qsved_gui.files.readings.decoding import decode
from qsved_gui.files.readings.delimited import split_text
from qsved_gui.files.readings.grid import Sheet
from qsved_gui.files.readings.workbook import read_workbook
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, finish

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_sheet(path: str | Path, encoding: str | None = None, worksheet: str | None = None) -> Sheet:
    """The cells of a file. Its content decides how it is read, not its name."""
    return finish(load_sheet(path, encoding, worksheet))


def load_sheet(path: str | Path, encoding: str | None = None, worksheet: str | None = None) -> Job[Sheet]:
    """`read_sheet` as a job, for files that take seconds."""
    content = _content(Path(path))
    name = Path(path).name.encode(errors="replace").decode()
    if content.startswith(_ZIP):
        return (yield from read_workbook(content, name, worksheet))
    if content.startswith(_OLD_OFFICE):
        raise InputError("this is an xls workbook or one with a password; save it as plain xlsx or CSV")
    decoded = decode(content, encoding)
    sheet = yield from load_text(decoded.text, name)
    return replace(sheet, encoding=decoded.encoding, encoding_is_guess=decoded.is_guess)


def load_text(text: str, name: str = "pasted text") -> Job[Sheet]:
    """The cells of pasted text."""
    if len(text) > limits.MAX_BYTES:
        raise InputError(limits.TOO_LARGE)
    rows, delimiter = yield from split_text(text)
    if not rows:
        raise InputError("there is nothing to import: all rows are empty")
    return Sheet(name, rows, delimiter)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            # A pipe has no size to ask for.
            too_large = path.stat().st_size > limits.MAX_BYTES
            content = b"" if too_large else stream.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}") from None
    if too_large or len(content) > limits.MAX_BYTES:
        raise InputError(limits.TOO_LARGE)
    return content
