"""Decides what the standalone program leaves out, and which system libraries it takes along."""

import re
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath

# As PyInstaller lists a file: its path in the bundle, where it comes from, and its kind.
Entry = tuple[str, str, str]

# Reached only through imports that QSVED never executes.
UNUSED_MODULES = [
    *("PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools"),
    *("scipy.integrate", "scipy.interpolate", "scipy.ndimage", "scipy.signal", "scipy.stats"),
    *("_hashlib", "_ssl", "ssl"),  # OpenSSL; hashlib has its own implementations to fall back on
    *("curses", "readline", "tkinter"),
    *("pip", "pkg_resources", "pydoc_data", "setuptools"),
]
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|wayland.*|offscreen|windows|cocoa)\."
    r"|platformthemes/libqxdgdesktopportal\."
    r"|platforminputcontexts/lib(compose|ibus)"
    r"|wayland-shell-integration/libxdg-shell\."
    r"|wayland-decoration-client/"
    r"|imageformats/(lib)?q(jpeg|svg)\."
)
# The interface is English only, and nothing is drawn through OpenGL.
_UNUSED_FILES = re.compile(r"PySide6/(Qt/)?translations/|.*opengl32sw\.dll")
# Every Linux has these, in a version that matches its own loader.
_BASE_SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|mvec|dl|rt|util|pthread|resolv|gcc_s|stdc\+\+))\.so")


def is_used(entry: Entry) -> bool:
    name = PurePath(entry[0]).as_posix()
    if plugin := re.match(r"PySide6/(?:Qt/)?plugins/(.*)", name):
        return bool(_QT_PLUGINS.match(plugin[1]))
    return not _UNUSED_FILES.match(name)


def linked_closure(
    binaries: list[Entry], libraries_of: Callable[[str], Iterable[tuple[str, str | None]]]
) -> list[Entry]:
    """Linux: what is loaded by name, plus exactly the libraries that it links to, however indirectly.

    This drops what only the pruned plugins needed, and adds libxcb, libGL, libEGL and libwayland. PyInstaller
    leaves those to the system lest they clash with its graphics driver, but QSVED never loads a driver.
    """
    loaded = [
        (name, source, kind)
        for name, source, kind in binaries
        if kind == "EXTENSION" or "/plugins/" in name or name.startswith("libpython")
    ]
    linked: set[Entry] = set()
    for _, source, _ in loaded:
        for name, path in libraries_of(source):
            if _BASE_SYSTEM.match(name):
                continue
            # NumPy and SciPy each bring their own copy of some libraries, under the same name.
            copies = [entry for entry in binaries if PurePath(entry[0]).name == name]
            if copies:
                linked.update(copies)
            elif path:
                linked.add((name, path, "BINARY"))
            else:
                raise FileNotFoundError(f"{source} needs {name}, which is not installed")
    return sorted({*loaded, *linked})


def without_debug_data(entry: Entry, scratch: Path) -> Entry:
    """Linux: a self-compiled Python is mostly debug data. Wheels stay as they are: strip breaks some."""
    name, source, kind = entry
    if not (name.startswith("libpython") or "/lib-dynload/" in name):
        return entry
    stripped = scratch / PurePath(name).name
    subprocess.run(["strip", "--strip-debug", "-o", stripped, source], check=True)
    return name, str(stripped), kind


def without_dangling_links(entries: list[Entry], binaries: list[Entry]) -> list[Entry]:
    """Linux: PyInstaller links each nested library into the top folder."""
    kept = {name for name, _, _ in binaries}
    return [(name, target, kind) for name, target, kind in entries if kind != "SYMLINK" or target in kept]
