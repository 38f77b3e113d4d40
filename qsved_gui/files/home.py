"""The folder in which QSVED keeps what it remembers."""

import os
import sys
from pathlib import Path

HOME_VARIABLE = "QSVED_HOME"


def data_folder() -> Path:
    """The folder of the preferences, the log, unsaved work and the user's answers to import questions.

    It is the one that the environment variable QSVED_HOME names, or else `qsved` in the system's folder for
    the user's application data. This function does not create it.
    """
    if named := os.environ.get(HOME_VARIABLE):
        return Path(named)
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (unlike Path.home, it never raises)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home / "AppData" / "Local", "qsved")
    if sys.platform == "darwin":
        return home / "Library" / "Application Support" / "qsved"
    usual = Path(os.environ.get("XDG_DATA_HOME", ""))
    return (usual if usual.is_absolute() else home / ".local" / "share") / "qsved"
