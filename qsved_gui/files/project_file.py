"""Project files: one JSON text that holds everything the user entered."""

import json
from pathlib import Path
from typing import Any

from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.geo.raster_search import with_rasters_found
from qsved_gui.files.migrations import FORMAT_VERSION, migrate
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

SUFFIX = ".qsved"
FORMAT_NAME = "qsved-project"
MAX_BYTES = 200_000_000


def _readable(data: Any, depth: int = 0) -> str:
    """Writes JSON with one setting to a line, and lists of plain values on one line."""
    inner, outer = "\n" + "  " * (depth + 1), "\n" + "  " * depth
    if isinstance(data, dict) and data:
        lines = (f"{json.dumps(key)}: {_readable(value, depth + 1)}" for key, value in data.items())
        return "{" + inner + f",{inner}".join(lines) + outer + "}"
    if isinstance(data, list) and data and isinstance(data[0], dict):
        return "[" + inner + f",{inner}".join(_readable(item, depth + 1) for item in data) + outer + "]"
    return json.dumps(data, ensure_ascii=False, allow_nan=False)


def project_to_bytes(project: Project) -> bytes:
    """The content of a project file, in the present format."""
    data = {"format": FORMAT_NAME, "version": FORMAT_VERSION} | project.to_plain()
    return (_readable(data) + "\n").encode()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Makes a JSON object, and refuses a repeated key, of which `json` would silently keep the last."""
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"it is damaged: “{key[:40]}” is given twice")
        data[key] = value
    return data


def _decode(content: bytes) -> Any:
    """Parses the JSON of a project file. Raises InputError with the cause if that fails."""
    try:
        # json takes UTF-8, 16 and 32, with or without a byte-order mark.
        return json.loads(content, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text; if you edited it, save it as UTF-8") from None
    except json.JSONDecodeError as error:
        # A project names its format at the top, so one that is merely damaged still shows it there.
        if FORMAT_NAME not in error.doc[:1000]:
            raise InputError("it is not a QSVED project" if error.doc.strip() else "it is empty") from None
        raise InputError(
            f"it is damaged at line {error.lineno}, column {error.colno} ({error.msg})"
        ) from None
    except InputError:  # a repeated key, which the ValueError below must not catch
        raise
    except (RecursionError, ValueError):  # nested too deeply, or a number of thousands of digits
        raise InputError("it is not a QSVED project") from None


def project_from_bytes(content: bytes) -> Project:
    """Reads a project of any released format.

    An InputError gives the cause as a clause that can follow the name of the file, such as “it is empty”.
    """
    data = _decode(content)
    if not isinstance(data, dict) or data.pop("format", None) != FORMAT_NAME:
        raise InputError("it is not a QSVED project")
    version = data.pop("version", None)
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError("it is damaged: its format version is missing or not a whole number")
    if version > FORMAT_VERSION:
        raise InputError(
            f"a newer QSVED saved it, in format {version}; this one reads up to format {FORMAT_VERSION}. "
            "Update QSVED to open it"
        )
    migrate(data, int(version))
    try:
        return Project.from_plain(data)
    except InputError as error:
        raise InputError(f"it is damaged: {error}") from None


def save_project(path: str | Path, project: Project) -> None:
    """Writes a project file. If that fails, an existing file stays as it was."""
    write_atomically(path, project_to_bytes(project))


def load_project(path: str | Path) -> Project:
    """Reads a project file. Raises InputError, naming the file and the cause, if it cannot be read whole."""
    try:
        if "\0" in str(path):
            raise InputError("a file's name cannot hold a null character")
        if Path(path).stat().st_size > MAX_BYTES:
            raise InputError(f"it is larger than {MAX_BYTES // 1_000_000} MB")
        with Path(path).open("rb") as stream:
            return with_rasters_found(project_from_bytes(stream.read(MAX_BYTES)), Path(path))
    except (OSError, InputError) as error:
        raise InputError(f"Cannot open {path}: {getattr(error, 'strerror', None) or error}") from None
