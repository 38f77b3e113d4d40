"""The folder in which QSVED keeps what it remembers."""

import os
import sys
from pathlib import Path


def data_folder() -> Path:
    """The same place as Qt's generic data location, found without loading Qt."""
    if named := os.environ.get("QSVED_HOME"):
        return Path(named)
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (never raises)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home / "AppData" / "Local", "qsved")
    if sys.platform == "darwin":
        return home / "Library" / "Application Support" / "qsved"
    usual = Path(os.environ.get("XDG_DATA_HOME", ""))
    return (usual if usual.is_absolute() else home / ".local" / "share") / "qsved"
