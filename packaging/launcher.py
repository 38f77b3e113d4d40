"""The entry point of the standalone program: adapts the process to the bundle, then runs `qsved`."""

import os
import sys
from pathlib import Path

from qsved_gui.cli import main

BUNDLE = Path(__file__).parent


def _adapt_linux() -> None:
    # The loader has read its path by now. Left set, it would force our libraries on the browser we open.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original
    # Plugins of the desktop's own Qt do not fit ours, which PySide6 finds unaided.
    for name in ("QT_PLUGIN_PATH", "QT_QPA_PLATFORM_PLUGIN_PATH"):
        os.environ.pop(name, None)
    os.environ.setdefault("FONTCONFIG_FILE", str(BUNDLE / "fonts" / "fonts.conf"))
    # As an ordinary Python does; in the C locale Qt prints a warning at every start.
    if os.environ.get("LC_CTYPE", os.environ.get("LANG", "")) in ("", "C", "POSIX"):
        os.environ["LC_CTYPE"] = "C.UTF-8"


def _adapt_windows() -> None:
    # PySide6 fails at import without a PATH, and Qt's plugins look along it for the bundled libraries.
    os.environ["PATH"] = os.pathsep.join(filter(None, [str(BUNDLE), os.environ.get("PATH")]))
    os.environ["QT_PLUGIN_PATH"] = str(BUNDLE / "PySide6" / "plugins")


def adapt_environment() -> None:
    """Does the work of PyInstaller's start-up hook for PySide6, which qsved.spec leaves out."""
    if sys.platform == "linux":
        _adapt_linux()
    elif sys.platform == "win32":
        _adapt_windows()
    else:
        os.environ["QT_PLUGIN_PATH"] = str(BUNDLE / "PySide6" / "Qt" / "plugins")


def _borrow_console() -> None:
    """Lets the windowed qsved.exe print when it is given a command in a terminal."""
    if sys.platform == "win32" and sys.stdout is None and sys.argv[1:]:
        import ctypes

        parent_process = -1
        if ctypes.windll.kernel32.AttachConsole(parent_process):
            sys.stdout = sys.stderr = open("CONOUT$", "w", encoding="utf-8")  # noqa: PTH123, SIM115


if __name__ == "__main__":
    adapt_environment()
    _borrow_console()
    sys.exit(main())
