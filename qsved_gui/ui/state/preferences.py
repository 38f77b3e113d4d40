"""What is remembered between runs. Anything damaged reads as if it had never been set."""

import os
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QSettings

from qsved_gui.files.home import data_folder

T = TypeVar("T")
_RECENT_FILES = 8


class Preferences:
    """Reads and writes the values in `preferences.ini`, by key."""

    def __init__(self) -> None:
        self._store = QSettings(str(data_folder() / "preferences.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: T) -> T:
        """The stored value, or `default` if there is none of its type."""
        try:
            value = self._store.value(key)
        except (TypeError, ValueError, RuntimeError, EOFError):
            return default
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: Any) -> None:
        self._store.setValue(key, value)
        self._store.sync()

    @property
    def folder(self) -> Path:
        """Where the last file was opened or saved."""
        folder = self.get("folder", "")
        return Path(folder if os.path.isdir(folder) else ".").absolute()  # noqa: PTH112 (never raises)

    @folder.setter
    def folder(self, path: Path) -> None:
        self.set("folder", str(path))

    @property
    def recent_files(self) -> list[Path]:
        return [Path(name) for index in range(_RECENT_FILES) if (name := self.get(f"recent/{index}", ""))]

    def remember_file(self, path: Path) -> None:
        """Puts `path` first among the recent files."""
        newest_first = list(dict.fromkeys([path, *self.recent_files]))
        for index, recent in enumerate(newest_first[:_RECENT_FILES]):
            self.set(f"recent/{index}", str(recent))
