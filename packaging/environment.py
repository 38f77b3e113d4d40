"""Sets up a virtual environment with the checkout installed in it, using only the standard library."""

import hashlib
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import system_packages

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON = (3, 11)


def require_recent_python() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"QSVED needs Python {OLDEST_PYTHON[0]}.{OLDEST_PYTHON[1]} or later; this is {sys.version}")


def _run(*command: "str | Path") -> None:
    # Standard output stays free for the program's own, as with `start.py field --json | ...`.
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(f"Set-up failed at: {' '.join(map(str, command))}")


def _has_pip(python: Path) -> bool:
    return (
        python.exists() and not subprocess.run([python, "-c", "import pip"], capture_output=True).returncode
    )


def prepare(folder: Path, extras: Sequence[str] = (), system_groups: Sequence[str] = ()) -> Path:
    """Installs the checkout into the environment `folder`, and returns the path of its Python.

    `extras` are those of pyproject.toml, and `system_groups` keys of `system_packages.GROUPS`. Once all is in
    place it does nothing, and needs no network.
    """
    require_recent_python()
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    # A moved checkout or an edited pyproject.toml calls for installing again.
    recipe = bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    fingerprint = hashlib.sha256(recipe).hexdigest()
    stamps = [folder / f"installed-{name}" for name in ("qsved", *extras)]
    ready = python.exists() and all(stamp.is_file() and stamp.read_text() == fingerprint for stamp in stamps)
    create = not ready and not _has_pip(python)
    system_packages.require([*(["venv"] if create else []), *system_groups])
    if ready:
        return python
    print(f"Setting up {folder}", file=sys.stderr, flush=True)
    if create:
        _run(sys.executable, "-m", "venv", "--clear", folder)
    target = f"{ROOT}[{','.join(extras)}]" if extras else ROOT
    _run(python, "-m", "pip", "install", "--disable-pip-version-check", "--editable", target)
    for stamp in stamps:
        stamp.write_text(fingerprint)
    return python
